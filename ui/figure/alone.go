package figure

import (
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// loneSize is that of a panel by itself, with its labels. Set in a column of 3.4 inches, its numbers are of 9 points.
var loneSize = vg.Point{X: 300, Y: 255}

// paintAlone draws only the regions of the two parameters, or the marginal of the one.
func (t *triangle) paintAlone(c draw.Canvas) {
	row := len(t.scales) - 1
	x, y := t.scales[0], t.scales[row]
	if row == 0 {
		y = newLoneScale(`$P/P_{\rm max}$`, 0, 1/headroom)
	}
	widest := func(s scale) (w vg.Length) {
		for _, tick := range s.ticks {
			w = max(w, textStyle(tickSize, 0, 0).Width(tick.text))
		}
		return w
	}
	p := panel{Canvas: c, corner: vg.Point{X: margin + 1.5*labelSize + widest(y) + 4, Y: margin + 1.5*labelSize + tickSize + 4}}
	p.size = loneSize.Sub(p.corner).Sub(vg.Point{X: max(margin, widest(x)/2+2), Y: margin})
	// Long numbers would collide, so every other one gives way.
	if len(x.ticks) > 1 && widest(x)+6 > p.size.X*vg.Length(x.ticks[1].at-x.ticks[0].at) {
		for i := 1; i < len(x.ticks); i += 2 {
			x.ticks[i].text = ""
		}
	}
	t.paintPanel(p, row, 0)
	if row == 0 {
		p.frame(scale{}, y)
	}
	p.labelBelow(x, false)
	p.labelLeft(y)

	const inset = 7
	keys := t.legend(true)
	size := min(0.95*tickSize, (p.size.X-2*inset)/emsOf(keys))
	box := t.freeCorner(p, vg.Point{X: size*emsOf(keys) + 2*inset, Y: size*(leading*vg.Length(len(keys))-0.3) + 2*inset})
	paintKeys(c, keys, vg.Point{X: box.Min.X + inset, Y: box.Max.Y - inset}, size)
}

// freeCorner returns the corner of a panel in which a box of some size covers least.
func (t *triangle) freeCorner(p panel, size vg.Point) (best vg.Rectangle) {
	var drawn []vg.Point
	for _, l := range t.layers {
		if len(t.scales) == 1 {
			drawn = append(drawn, p.points(l.marginals[0], headroom)...)
			continue
		}
		for _, outlines := range l.regions[1][0] {
			for _, outline := range outlines {
				drawn = append(drawn, p.points(outline, 1)...)
			}
		}
	}
	const steps = 20 // points along a mark's line, which matters less than a contour
	for i := range steps {
		if x := t.scales[0].mark; x != nil {
			drawn = append(drawn, p.at(*x, (float64(i)+0.5)/steps))
		}
		if y := t.scales[len(t.scales)-1].mark; y != nil && len(t.scales) > 1 {
			drawn = append(drawn, p.at((float64(i)+0.5)/steps, *y))
		}
	}
	least := len(drawn) + 1
	for _, corner := range []spot{{1, 1}, {0, 1}, {0, 0}, {1, 0}} {
		from := p.at(corner.u, corner.v).Sub(vg.Point{X: vg.Length(corner.u) * size.X, Y: vg.Length(corner.v) * size.Y})
		box, covered := draw.Canvas{Rectangle: vg.Rectangle{Min: from, Max: from.Add(size)}}, 0
		for _, point := range drawn {
			if box.Contains(point) {
				covered++
			}
		}
		if covered < least {
			best, least = box.Rectangle, covered
		}
	}
	return best
}
