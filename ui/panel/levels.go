package panel

import (
	"fmt"
	"slices"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
)

// TheoryFitted says whether the real likelihoods score a fit of the theory.
func (s *Scene) TheoryFitted() bool { return s.Status != nil && len(s.Status.Parts) > 0 }

// limitRows is how many rows limits needs.
func (s *Scene) limitRows() int { return len(s.Status.Levels) + len(s.Status.Costs) }

// limits shows what holds back a run on a fitted theory: the acceptance of the walks beneath E6, in the
// engines' column, and where the time goes.
func (s *Scene) limits(c draw.Canvas, acceptanceEnd int, ink draw.Ink) {
	for y, level := range s.Status.Levels {
		c.Print(3, y, draw.Muted.Text("on "+level.Name))
		c.Right(acceptanceEnd, y, draw.Plain.Text(fixed(level.Acceptance, 2)))
		c.Sub(acceptanceEnd+1, y, c.W, 1).Gauge(level.Acceptance, ink)
	}
	_, c = c.Above(len(s.Status.Levels))
	end := min(acceptanceEnd+4, c.W)
	for y, cost := range s.Status.Costs {
		if y == 0 {
			c.Print(0, 0, draw.Plain.Bold("time"))
		}
		share := s.timeShare(cost)
		x := c.Right(end, y, draw.Plain.Text(percent(share)))
		c.Sub(5, y, x-6, 1).Print(0, 0, draw.Muted.Text(cost.Name))
		c.Sub(end+1, y, c.W, 1).Gauge(share, draw.Accent)
	}
}

// timeShare is a cost's part of all of them.
func (s *Scene) timeShare(cost record.Cost) float64 {
	total := 0.0
	for _, c := range s.Status.Costs {
		total += c.Seconds
	}
	if total == 0 {
		return 0
	}
	return cost.Seconds / total
}

// listed is an engine with its place in the method.
type listed struct {
	record.Engine
	place int
}

// fold sets apart the engines that have next to no steps, and that the user has not touched.
func fold(engines []listed) (shown, folded []listed) {
	const slight = 0.05
	minor := func(e listed) bool {
		return e.Probability < slight && !e.Pinned && e.Pending == nil && e.Name != "surrogate"
	}
	folded = slices.DeleteFunc(slices.Clone(engines), func(e listed) bool { return !minor(e) })
	if len(folded) < 2 {
		return engines, nil
	}
	return slices.DeleteFunc(engines, minor), folded
}

// foldedRow sums such engines.
func foldedRow(c draw.Canvas, folded []listed, shareEnd int) {
	share := 0.0
	for _, e := range folded {
		share += e.Probability
	}
	c.Print(0, 0, draw.Muted.Text(fmt.Sprint(len(folded), " others")))
	c.Right(shareEnd, 0, draw.Plain.Text(percent(share)))
	c.Print(shareEnd+2, 0, draw.Muted.Text(c.First(c.W-shareEnd-2, "see view 2", "")))
}

// fitLine describes the surrogate in at most w cells.
func (s *Scene) fitLine(t *draw.Theme, w int) []draw.Span {
	fit := s.Status.Surrogate
	if fit == nil || fit.Fits == 0 {
		return nil
	}
	size := counted(int64(fit.Calls), "call")
	if s.TheoryFitted() {
		return join(t, w, " · ", spans(draw.Plain, "theory fitted"), labelled("χ² error", figures(fit.Error, 2)), labelled("from", size))
	}
	form := labelled("degree", fmt.Sprint(fit.Degree))
	if fit.Degree == 0 {
		form = spans(draw.Plain, "a network")
	}
	return join(t, w, " · ", labelled("surrogate's χ² error", figures(fit.Error, 2)), form, labelled("fitted to", size))
}
