package figure

import (
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// key is a line of a legend, with the sample that it explains, if any.
type key struct {
	text   string
	sample func(c draw.Canvas, box vg.Rectangle)
}

// legend names the runs and the reference model. A panel that stands alone leaves its caption to say
// what the regions hold.
func (t *triangle) legend(alone bool) (keys []key) {
	pairs := len(t.scales) > 1
	swatch := func(fill color.Color, line *draw.LineStyle) func(draw.Canvas, vg.Rectangle) {
		return func(c draw.Canvas, box vg.Rectangle) {
			if pairs && fill != nil {
				c.SetColor(fill)
				c.Fill(box.Path())
			}
			if middle := (box.Min.Y + box.Max.Y) / 2; line != nil {
				c.StrokeLine2(*line, box.Min.X, middle, box.Max.X, middle)
			}
		}
	}
	if alone || len(t.layers) > 1 {
		for _, l := range t.layers {
			name := l.name
			if l.cautions != nil {
				name += " (" + strings.Join(l.cautions, "; ") + ")"
			}
			keys = append(keys, key{name, swatch(l.fills[1], &l.curve)})
		}
		if pairs && !alone {
			keys = append(keys, key{text: "68% and 95% regions"})
		}
	} else {
		l := t.layers[0]
		for _, line := range append([]string{l.name}, l.cautions...) {
			keys = append(keys, key{text: line})
		}
		if pairs {
			keys = append(keys, key{"68%", swatch(l.fills[1], nil)}, key{"95%", swatch(l.fills[0], nil)})
		}
	}
	if t.mark != "" {
		keys = append(keys, key{t.mark, func(c draw.Canvas, box vg.Rectangle) {
			if swatch(nil, &markStyle)(c, box); len(slices.DeleteFunc(slices.Clone(t.scales), func(s scale) bool { return s.mark == nil })) > 1 {
				c.DrawGlyph(markDot, box.Min.Add(box.Max).Scale(0.5))
			}
		}})
	}
	return keys
}

// The layout of a legend, in ems.
const leading, sampleWidth, sampleRoom = 1.3, 1.7, 2.1

// emsOf is the width of a legend.
func emsOf(keys []key) (ems vg.Length) {
	for _, k := range keys {
		w := textStyle(labelSize, 0, 0).Width(k.text) / labelSize
		if k.sample != nil {
			w += sampleRoom
		}
		ems = max(ems, w)
	}
	return ems
}

// legendRoom is the width beside the top panel that a legend needs at the least.
func (t *triangle) legendRoom() vg.Length {
	if len(t.layers) > 1 {
		return 1.8 * panelSide
	}
	return panelSide
}

// paintLegend fills the empty corner, at a size that keeps it clear of the panels.
func (t *triangle) paintLegend(c draw.Canvas) {
	keys, n := t.legend(false), len(t.scales)
	ems := emsOf(keys)
	var size vg.Length
	for rows := 1; rows <= max(n-1, 1); rows++ {
		side := panelSide * vg.Length(rows)
		size = max(size, min((c.Max.X-t.origin.X-side-2*margin)/ems, (side-margin/2)/(leading*vg.Length(len(keys)))))
	}
	size = min(size, labelSize*(0.6+vg.Length(n)/8), 2*labelSize)
	paintKeys(c, keys, c.Max.Sub(vg.Point{X: margin + ems*size, Y: margin}), size)
}

// paintKeys writes a legend down from its top left corner.
func paintKeys(c draw.Canvas, keys []key, at vg.Point, size vg.Length) {
	for _, k := range keys {
		from := at
		if k.sample != nil {
			k.sample(c, vg.Rectangle{Min: at.Sub(vg.Point{Y: 0.85 * size}), Max: at.Add(vg.Point{X: sampleWidth * size, Y: -0.1 * size})})
			from.X += sampleRoom * size
		}
		c.FillText(textStyle(size, text.XLeft, text.YTop), from, k.text)
		at.Y -= leading * size
	}
}
