package panel

import (
	"fmt"

	"cogtui/ui/draw"
)

// Oscillation is a close-up of one parameter's width over the latest overhauls, chain by chain.
// A width that has found its level swings about it by the factors of each overhaul.
func Oscillation(c draw.Canvas, s *Scene) {
	j := min(s.Param, max(s.Sampled()-1, 0))
	tuning, _ := s.Tuning(s.Chain)
	ids, front := s.overlaid(), s.specimen(tuning)
	remark := "close up"
	if s.Chain != 0 {
		ids = []int{s.Chain}
	} else if front != 0 && c.H < 16 {
		// Many chains in a few lines would be one solid band.
		ids, remark = []int{front}, fmt.Sprint("chain ", front)
		for _, t := range s.strays() {
			if t.param == j && t.chain != front {
				ids, remark = []int{front, t.chain}, fmt.Sprintf("chains %d, %d", front, t.chain)
			}
		}
	}
	in := c.Box("Width of "+s.short(c.Theme, j, c.W-14), remark)
	numbers, widths := make([][]float64, len(ids)), make([][]float64, len(ids))
	x, y := draw.Axis{Whole: true}, draw.Axis{Log: true}
	for i, id := range ids {
		numbers[i], widths[i] = s.widthsOf(id, j, max(len(s.Snapshot.Chain(id).Overhauls)-max(in.W/2, 8), tuning.Settled-1))
		x.Cover(numbers[i]...)
		y.Cover(widths[i]...)
	}
	if x.Max == 0 {
		in.Notice("no overhaul yet")
		return
	}
	p := in.Chart(x, y, 0)
	for i, id := range ids {
		p.Line(numbers[i], widths[i], s.chainStyle(id))
	}
	if len(ids) > 2 || s.Chain == 0 && front == 0 {
		s.captionChains(c, c.W)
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
