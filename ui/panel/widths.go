package panel

import (
	"cmp"
	"slices"

	"cogtui/ui/draw"
)

// Widths plots each proposal width, as a fraction of its start, against overhaul number. Of all
// chains it plots the median, and beside it a width that has strayed.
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
	strays := s.strays()
	var numbers, astray []float64
	if len(strays) > 0 && s.Chain == 0 {
		numbers, astray = s.widthsOf(strays[0].chain, strays[0].param, int(tuning.Number[0])-1)
		x.Cover(numbers...)
		y.Cover(astray...)
	}
	c.Caption(s.strayCaption(c.Theme, strays, c.W-4)...)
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
	p.Line(numbers, astray, draw.Style{Ink: draw.Bad, Bold: true})
	inTurns(len(order), len(tuning.Number), 2, func(j, k int) {
		w, from := tuning.Widths[j], max(k-1, 0)
		p.Segment(tuning.Number[from], w[from], tuning.Number[k], w[k], draw.Style{Ink: draw.Series(j)})
	})
	shown := min(len(order), legend.H)
	for i := range shown {
		j := order[i*(len(order)-1)/max(shown-1, 1)]
		legend.Sub(1, i, nameWidth, 1).Print(0, 0, draw.Series(j).Text(s.short(c.Theme, j, nameWidth)))
		if legendWidth > nameWidth+1 {
			legend.Right(legend.W, i, draw.Muted.Text(figures(last(j), 2)))
		}
	}
}

// widthsOf is one width of one chain, at each overhaul after the given one.
func (s *Scene) widthsOf(chain, j, after int) (numbers, widths []float64) {
	c := s.Snapshot.Chain(chain)
	if c == nil {
		return nil, nil
	}
	for k := max(after, 0); k < len(c.Overhauls); k++ {
		if w := c.Overhauls[k].Widths; j < len(w) {
			numbers, widths = append(numbers, float64(k+1)), append(widths, w[j])
		}
	}
	return numbers, widths
}
