package draw

import (
	"image"
	"math"

	"github.com/NimbleMarkets/ntcharts/canvas/graph"
	"github.com/NimbleMarkets/ntcharts/canvas/runes"
)

// Plot draws data in braille dots, two across and four down in each cell.
type Plot struct {
	Canvas
	X, Y Axis
}

// Plot gives all of c to the data, with no axes.
func (c Canvas) Plot(x, y Axis) Plot { return Plot{c, x.opened(), y.opened()} }

// Chart draws labelled axes and returns the plot inside them. The labels of y take at least
// margin columns, which lines up charts that stand above each other. A low chart has no x axis.
func (c Canvas) Chart(x, y Axis, margin int) Plot {
	x, y = x.opened(), y.opened()
	h := c.H
	if h >= 6 {
		h--
	}
	ticks := y.ticks(min((h+2)/3, 3+h/6))
	if len(ticks) < 2 {
		ticks = y.ticks(4)
	}
	for _, t := range ticks {
		margin = max(margin, len(t.label))
	}
	p := Plot{c.Sub(margin+1, 0, c.W, h), x, y}
	for row := range h {
		c.Set(margin, row, '│', Style{Ink: Rule})
	}
	for _, t := range ticks {
		if row := p.RowOf(t.value); row >= 0 && row < h && c.at(margin, row) != nil && c.at(margin, row).r != '┤' {
			c.Right(margin, row, Muted.Text(t.label))
			c.Set(margin, row, '┤', Style{Ink: Rule})
		}
	}
	c.Sub(margin+1, h, c.W, c.H-h).Ruler(x)
	return p
}

// Ruler labels the axis along c's first row.
func (c Canvas) Ruler(a Axis) {
	p := c.Plot(a, a)
	free := 0
	for _, t := range p.X.ticks(min(c.W/9, 8)) {
		x := min(max(p.ColumnOf(t.value)-len(t.label)/2, 0), c.W-len(t.label))
		if x >= free {
			free = c.Print(x, 0, Muted.Text(t.label)) + 1
		}
	}
}

// dot is the position of a value among n dots. Values far outside stay near, so lines stay short.
func dot(a Axis, v float64, n int) int {
	f := a.fraction(v)
	if math.IsNaN(f) {
		return -n - 4
	}
	return int(math.Round(min(max(f, -1), 2) * float64(n-1)))
}

func (p Plot) point(x, y float64) image.Point {
	return image.Pt(dot(p.X, x, 2*p.W), 4*p.H-1-dot(p.Y, y, 4*p.H))
}

// ColumnOf is the column that holds x.
func (p Plot) ColumnOf(x float64) int { return dot(p.X, x, 2*p.W) >> 1 }

// RowOf is the row that holds y.
func (p Plot) RowOf(y float64) int { return (4*p.H - 1 - dot(p.Y, y, 4*p.H)) >> 2 }

// dotBits has the bit of each dot in a braille pattern, by column and row.
var dotBits = [2][4]rune{{0x01, 0x02, 0x04, 0x40}, {0x08, 0x10, 0x20, 0x80}}

// mark adds a dot. A cell has one colour, so what is drawn in Rule gives way to any other ink.
func (p Plot) mark(at image.Point, s Style) {
	c := p.at(at.X>>1, at.Y>>2)
	if c == nil {
		return
	}
	// A dot on a block keeps the fill as its paper.
	if s.Paper = c.style.Paper; p.Colours == Colours256 && !p.ASCII && c.r >= '▀' && c.r <= '█' {
		s.Paper = c.style.Ink
	}
	switch {
	case !runes.IsBraillePattern(c.r) || c.style.Ink == Rule && s.Ink != Rule:
		c.r = runes.BrailleBlockOffset
	case s.Ink == Rule && c.style.Ink != Rule:
		return
	}
	c.r |= dotBits[at.X&1][at.Y&3]
	c.style = s
}

// Dot marks one point.
func (p Plot) Dot(x, y float64, s Style) { p.mark(p.point(x, y), s) }

// Segment joins two points, unless either is NaN.
func (p Plot) Segment(x0, y0, x1, y1 float64, s Style) {
	if math.IsNaN(x0 + y0 + x1 + y1) {
		return
	}
	a, b := p.point(x0, y0), p.point(x1, y1)
	if b.X-a.X > 2 || a.X-b.X > 2 {
		for _, at := range graph.GetLinePoints(a, b) {
			p.mark(at, s)
		}
		return
	}
	// Dense curves are made of thousands of such narrow strokes, which need no list of points.
	if a.Y > b.Y {
		a, b = b, a
	}
	p.mark(a, s)
	p.mark(a.Add(b).Div(2), s)
	for y := max(a.Y+1, 0); y < min(b.Y, 4*p.H); y++ {
		p.mark(image.Pt(a.X+int(math.Round(float64((b.X-a.X)*(y-a.Y))/float64(b.Y-a.Y))), y), s)
	}
	p.mark(b, s)
}

// Line joins the points in order. NaN leaves a gap, and a point between two gaps is a dot.
func (p Plot) Line(xs, ys []float64, s Style) {
	for i := range min(len(xs), len(ys)) {
		p.Dot(xs[i], ys[i], s)
		if i > 0 {
			p.Segment(xs[i-1], ys[i-1], xs[i], ys[i], s)
		}
	}
}

// Level draws a dotted line across the plot at y.
func (p Plot) Level(y float64) {
	row := p.point(p.X.Min, y).Y
	for x := 0; x < 2*p.W; x += 2 {
		p.mark(image.Pt(x, row), Style{Ink: Rule})
	}
}

// Upright draws a line of r from top to bottom at x.
func (p Plot) Upright(x float64, r rune, s Style) {
	for y := range p.H {
		p.Set(p.ColumnOf(x), y, r, s)
	}
}
