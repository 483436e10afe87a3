package figure

import (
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

func (t *triangle) legend() []key {
	var keys []key
	if len(t.layers) > 1 {
		for _, l := range t.layers {
			name := l.name
			if l.cautions != nil {
				name += " (" + strings.Join(l.cautions, "; ") + ")"
			}
			keys = append(keys, key{name, func(c draw.Canvas, box vg.Rectangle) {
				c.SetColor(l.fills[1])
				c.Fill(box.Path())
				c.StrokeLine2(l.curve, box.Min.X, (box.Min.Y+box.Max.Y)/2, box.Max.X, (box.Min.Y+box.Max.Y)/2)
			}})
		}
		if len(t.scales) > 1 {
			keys = append(keys, key{text: "68% and 95% regions"})
		}
		return keys
	}
	l := t.layers[0]
	for _, line := range append([]string{l.name}, l.cautions...) {
		keys = append(keys, key{text: line})
	}
	for i, share := range []string{"68%", "95%"}[:2*min(len(t.scales)-1, 1)] {
		keys = append(keys, key{share, func(c draw.Canvas, box vg.Rectangle) {
			c.SetColor(l.fills[1-i])
			c.Fill(box.Path())
		}})
	}
	return keys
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
	const leading, sampleWidth, sampleRoom = 1.3, 1.7, 2.1 // in ems
	keys, n := t.legend(), len(t.scales)
	ems := vg.Length(0)
	for i := range keys {
		keys[i].text = strings.ReplaceAll(keys[i].text, "$", "")
		w := textStyle(labelSize, 0, 0).Width(keys[i].text) / labelSize
		if keys[i].sample != nil {
			w += sampleRoom
		}
		ems = max(ems, w)
	}
	var size vg.Length
	for rows := 1; rows <= max(n-1, 1); rows++ {
		side := panelSide * vg.Length(rows)
		size = max(size, min((c.Max.X-t.origin.X-side-2*margin)/ems, (side-margin/2)/(leading*vg.Length(len(keys)))))
	}
	size = min(size, labelSize*(0.6+vg.Length(n)/8), 2*labelSize)
	at := c.Max.Sub(vg.Point{X: margin + ems*size, Y: margin})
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
