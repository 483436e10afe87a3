package panel

import "cogtui/ui/draw"

// Oscillation is a close-up of one parameter's width over the latest overhauls, chain by chain.
// A width that has found its level swings about it by the factors of each overhaul.
func Oscillation(c draw.Canvas, s *Scene) {
	j := min(s.Param, max(s.Sampled()-1, 0))
	in := c.Box("Width of "+s.name(j), "close up")
	ids := s.overlaid()
	numbers, widths := make([][]float64, len(ids)), make([][]float64, len(ids))
	x, y := draw.Axis{Whole: true}, draw.Axis{Log: true}
	for i, id := range ids {
		overhauls := s.Snapshot.Chain(id).Overhauls
		for k := max(len(overhauls)-max(in.W/3, 8), 0); k < len(overhauls); k++ {
			if j < len(overhauls[k].Widths) {
				numbers[i], widths[i] = append(numbers[i], float64(k+1)), append(widths[i], overhauls[k].Widths[j])
			}
		}
		if s.Chain == 0 || s.Chain == id {
			x.Cover(numbers[i]...)
			y.Cover(widths[i]...)
		}
	}
	if x.Max == 0 {
		in.Notice("no overhaul yet")
		return
	}
	p := in.Chart(x, y, 0)
	for i, id := range ids {
		if s.Chain == 0 || s.Chain == id {
			p.Line(numbers[i], widths[i], s.chainStyle(id))
		}
	}
	if s.Chain == 0 {
		c.Caption(s.chainLegend(c.W)...)
	}
}

// Sampled is the number of parameters that are not derived.
func (s *Scene) Sampled() int {
	n := 0
	for _, c := range s.Manifest.Columns {
		if !c.Derived {
			n++
		}
	}
	return n
}
