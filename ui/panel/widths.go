package panel

import (
	"cmp"
	"slices"

	"cogtui/ui/draw"
)

// Widths plots each proposal width, as a fraction of its start, against overhaul number.
func Widths(c draw.Canvas, s *Scene) {
	scope := s.Scope()
	if s.Chain == 0 && len(s.Chains) > 1 {
		scope = "median chain"
	}
	in := c.Box("Widths σ/σ₀", scope)
	tuning, _ := s.Tuning(s.Chain)
	if len(tuning.Widths) == 0 {
		in.Notice("no overhaul yet")
		return
	}
	x, y := draw.Axis{Whole: true}, draw.Axis{Log: true}
	x.Cover(tuning.Number...)
	y.Cover(1)
	order, nameWidth := make([]int, len(tuning.Widths)), 0
	for j, w := range tuning.Widths {
		y.Cover(w...)
		order[j], nameWidth = j, max(nameWidth, in.Width(s.name(j)))
	}
	last := func(j int) float64 { return tuning.Widths[j][len(tuning.Number)-1] }
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(last(b), last(a)) })

	// The names stand in the order of the lines' ends, so they need no colour to be matched.
	nameWidth = min(nameWidth, 12)
	legendWidth := nameWidth + 1
	if in.W >= 60 {
		legendWidth += 8
	}
	chart, legend := in.Beside(in.W - legendWidth)
	p := chart.Chart(x, y, 0)
	inTurns(len(order), len(tuning.Number), 2, func(j, k int) {
		w, from := tuning.Widths[j], max(k-1, 0)
		p.Segment(tuning.Number[from], w[from], tuning.Number[k], w[k], draw.Style{Ink: draw.Series(j)})
	})
	shown := min(len(order), legend.H)
	for i := range shown {
		j := order[i*(len(order)-1)/max(shown-1, 1)]
		legend.Sub(1, i, nameWidth, 1).Print(0, 0, draw.Series(j).Text(s.name(j)))
		if legendWidth > nameWidth+1 {
			legend.Right(legend.W, i, draw.Muted.Text(figures(last(j), 2)))
		}
	}
}
