package figure

import (
	"math"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// panel is one square of a triangle.
type panel struct {
	draw.Canvas
	corner vg.Point // lower left
}

func (p panel) at(u, v float64) vg.Point {
	return p.corner.Add(vg.Point{X: vg.Length(u) * panelSide, Y: vg.Length(v) * panelSide})
}

func (p panel) marginal(curve []spot, style draw.LineStyle) {
	const headroom = 0.92
	points := make([]vg.Point, len(curve))
	for i, s := range curve {
		points[i] = p.at(s.u, headroom*s.v)
	}
	p.StrokeLines(style, points)
}

func (p panel) path(outlines [][]spot) (path vg.Path) {
	for _, outline := range outlines {
		path.Move(p.at(outline[0].u, outline[0].v))
		for _, s := range outline[1:] {
			path.Line(p.at(s.u, s.v))
		}
		path.Close()
	}
	return path
}

// frame draws the border, with ticks that point inwards.
func (p panel) frame(x, y scale) {
	const length = 0.03
	p.SetLineStyle(frameStyle)
	p.Stroke(vg.Rectangle{Min: p.at(0, 0), Max: p.at(1, 1)}.Path())
	for _, t := range x.ticks {
		p.StrokeLines(frameStyle, []vg.Point{p.at(t.at, 0), p.at(t.at, length)})
	}
	for _, t := range y.ticks {
		p.StrokeLines(frameStyle, []vg.Point{p.at(0, t.at), p.at(length, t.at)})
	}
}

func (p panel) labelBelow(s scale, slant bool) {
	numbers, offset := textStyle(tickSize, text.XCenter, text.YTop), vg.Point{Y: -4}
	if slant {
		numbers, offset = textStyle(tickSize, text.XRight, text.YCenter), vg.Point{X: 2, Y: -6}
		numbers.Rotation = math.Pi / 4
	}
	for _, t := range s.ticks {
		p.FillText(numbers, p.at(t.at, 0).Add(offset), t.text)
	}
	style := fitted(s.label, textStyle(labelSize, text.XCenter, text.YBottom), panelSide-4)
	p.FillText(style, vg.Point{X: p.at(0.5, 0).X, Y: margin + 2}, s.label)
}

func (p panel) labelLeft(s scale) {
	for _, t := range s.ticks {
		p.FillText(textStyle(tickSize, text.XRight, text.YCenter), p.at(0, t.at).Sub(vg.Point{X: 4}), t.text)
	}
	style := fitted(s.label, textStyle(labelSize, text.XCenter, text.YTop), panelSide-4)
	style.Rotation = math.Pi / 2
	p.FillText(style, vg.Point{X: margin, Y: p.at(0, 0.5).Y}, s.label)
}
