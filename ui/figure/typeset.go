package figure

import (
	"math"

	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"

	"cogtui/ui/internal/tex"
)

// typesetter is a text.Handler for one line with formulae. It draws outlines, so that a figure
// looks the same in every format, on a machine without the font.
type typesetter struct{}

// The room that a line takes above and below its baseline, in ems.
const ascent, descent = 0.75, 0.25

func (typesetter) Cache() *font.Cache         { return font.DefaultCache }
func (typesetter) Lines(line string) []string { return []string{line} }

func (typesetter) Extents(f font.Font) font.Extents {
	return font.Extents{Ascent: ascent * f.Size, Descent: descent * f.Size, Height: 1.2 * f.Size}
}

func (typesetter) Box(line string, f font.Font) (width, height, depth vg.Length) {
	var p pen
	p.atoms(tex.Parse(line), 0, f.Size)
	return p.x, ascent * f.Size, descent * f.Size
}

func (typesetter) Draw(c vg.Canvas, line string, style text.Style, at vg.Point) {
	var p pen
	size := style.Font.Size
	if p.atoms(tex.Parse(line), 0, size); len(p.path) == 0 {
		return
	}
	offset := vg.Point{X: vg.Length(style.XAlign) * p.x, Y: (vg.Length(style.YAlign) + descent) * size}
	sin, cos := math.Sincos(style.Rotation)
	place := func(q vg.Point) vg.Point {
		q = q.Add(offset)
		return at.Add(vg.Point{X: q.X*vg.Length(cos) - q.Y*vg.Length(sin), Y: q.X*vg.Length(sin) + q.Y*vg.Length(cos)})
	}
	for i := range p.path {
		part := &p.path[i]
		part.Pos = place(part.Pos)
		for k := range part.Control {
			part.Control[k] = place(part.Control[k])
		}
	}
	c.SetColor(style.Color)
	c.Fill(p.path)
}

// pen gathers the outlines of a line from left to right.
type pen struct {
	x      vg.Length
	path   vg.Path
	buffer sfnt.Buffer
}

func (p *pen) atoms(atoms []tex.Atom, y, size vg.Length) {
	const script = 0.7
	for _, a := range atoms {
		start := p.x
		if a.Char != 0 {
			p.glyph(a, y, size)
		}
		p.atoms(a.Group, y, size)
		if a.Bar {
			p.path = append(p.path, vg.Rectangle{Min: vg.Point{X: start, Y: y + 0.72*size}, Max: vg.Point{X: p.x, Y: y + 0.76*size}}.Path()...)
		}
		base := p.x
		p.atoms(a.Sub, y-0.22*size, script*size)
		end := p.x
		if p.x = base; len(a.Over) > 0 {
			p.x += 0.05 * size
			p.atoms(a.Over, y+0.4*size, script*size)
		}
		if p.x = max(p.x, end); p.x > base {
			p.x += 0.05 * size
		}
		p.x += vg.Length(a.Space) * size
	}
}

func (p *pen) glyph(a tex.Atom, y, size vg.Length) {
	const units = 2048 // to an em
	want := font.Font{Typeface: plot.DefaultFont.Typeface, Variant: "Serif"}
	if a.Italic {
		want.Style = xfont.StyleItalic
	}
	face := font.DefaultCache.Lookup(want, size).Face
	// A character that the font lacks gets glyph 0, an empty box, and a glyph in error gets nothing.
	index, _ := face.GlyphIndex(&p.buffer, a.Char)
	advance, _ := face.GlyphAdvance(&p.buffer, index, fixed.I(units), xfont.HintingNone)
	segments, _ := face.LoadGlyph(&p.buffer, index, fixed.I(units), nil)
	scale := size / (64 * units)
	point := func(q fixed.Point26_6) vg.Point {
		return vg.Point{X: p.x + vg.Length(q.X)*scale, Y: y - vg.Length(q.Y)*scale}
	}
	var last vg.Point
	for _, s := range segments {
		to := point(s.Args[0])
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			p.path.Move(to)
		case sfnt.SegmentOpLineTo:
			p.path.Line(to)
		case sfnt.SegmentOpQuadTo:
			// PDF has only cubic curves.
			control := to.Scale(2.0 / 3)
			to = point(s.Args[1])
			p.path.CubeTo(control.Add(last.Scale(1.0/3)), control.Add(to.Scale(1.0/3)), to)
		case sfnt.SegmentOpCubeTo:
			to = point(s.Args[2])
			p.path.CubeTo(point(s.Args[0]), point(s.Args[1]), to)
		}
		last = to
	}
	p.x += vg.Length(advance) * scale
}
