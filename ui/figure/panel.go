package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// panel is one frame of a figure. What it draws is cut off at that frame.
type panel struct {
	draw.Canvas
	corner, size vg.Point // the corner is the lower left
}

// headroom is the height of a marginal's peak in its panel.
const headroom = 0.92

func (p panel) at(u, v float64) vg.Point {
	return p.corner.Add(vg.Point{X: vg.Length(u) * p.size.X, Y: vg.Length(v) * p.size.Y})
}

func (p panel) inside() *draw.Canvas {
	return &draw.Canvas{Canvas: p.Canvas.Canvas, Rectangle: vg.Rectangle{Min: p.at(0, 0), Max: p.at(1, 1)}}
}

// points places spots, with their heights multiplied by a factor.
func (p panel) points(spots []spot, factor float64) []vg.Point {
	points := make([]vg.Point, len(spots))
	for i, s := range spots {
		points[i] = p.at(s.u, factor*s.v)
	}
	return points
}

func (p panel) marginal(curve []spot, style draw.LineStyle) {
	if len(curve) > 0 {
		p.StrokeLines(style, p.inside().ClipLinesXY(p.points(curve, headroom))...)
	}
}

func (p panel) outline(outlines [][]spot, style draw.LineStyle) {
	for _, outline := range outlines {
		points := p.points(outline, 1)
		p.StrokeLines(style, p.inside().ClipLinesXY(append(points, points[0]))...)
	}
}

// fill takes all outlines as one path, so that holes stay open.
func (p panel) fill(outlines [][]spot, colour color.Color) {
	var path vg.Path
	for _, outline := range outlines {
		if points := p.inside().ClipPolygonXY(p.points(outline, 1)); len(points) > 0 {
			path.Move(points[0])
			for _, point := range points[1:] {
				path.Line(point)
			}
			path.Close()
		}
	}
	if len(path) > 0 {
		p.SetColor(colour)
		p.Fill(path)
	}
}

// mark draws a line at the reference value of each axis that has one, and a dot where two cross.
func (p panel) mark(x, y scale) {
	if x.mark != nil {
		p.StrokeLines(markStyle, []vg.Point{p.at(*x.mark, 0), p.at(*x.mark, 1)})
	}
	if y.mark != nil {
		p.StrokeLines(markStyle, []vg.Point{p.at(0, *y.mark), p.at(1, *y.mark)})
	}
	if x.mark != nil && y.mark != nil {
		p.DrawGlyph(markDot, p.at(*x.mark, *y.mark))
	}
}

// frame draws the border, with ticks that point inwards.
func (p panel) frame(x, y scale) {
	const length = 3.6
	p.SetLineStyle(frameStyle)
	p.Stroke(vg.Rectangle{Min: p.at(0, 0), Max: p.at(1, 1)}.Path())
	for _, t := range x.ticks {
		p.StrokeLines(frameStyle, []vg.Point{p.at(t.at, 0), p.at(t.at, 0).Add(vg.Point{Y: length})})
	}
	for _, t := range y.ticks {
		p.StrokeLines(frameStyle, []vg.Point{p.at(0, t.at), p.at(0, t.at).Add(vg.Point{X: length})})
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
	style := fitted(s.label, textStyle(labelSize, text.XCenter, text.YBottom), p.size.X-4)
	p.FillText(style, vg.Point{X: p.at(0.5, 0).X, Y: margin + 2}, s.label)
}

func (p panel) labelLeft(s scale) {
	for _, t := range s.ticks {
		p.FillText(textStyle(tickSize, text.XRight, text.YCenter), p.at(0, t.at).Sub(vg.Point{X: 4}), t.text)
	}
	style := fitted(s.label, textStyle(labelSize, text.XCenter, text.YTop), p.size.Y-4)
	style.Rotation = math.Pi / 2
	p.FillText(style, vg.Point{X: margin, Y: p.at(0, 0.5).Y}, s.label)
}
