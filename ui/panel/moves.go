package panel

import (
	"fmt"
	"math"

	"cogtui/sampler/rundir"
	"cogtui/ui/draw"
)

// recentSteps is how far back a chain's recent acceptance looks.
const recentSteps = 50

// recentAcceptance is the part of a chain's latest steps that moved it. Its rows tell, so it holds
// no rehearsal.
func (s *Scene) recentAcceptance(id int) float64 {
	c := s.Snapshot.Chain(id)
	// The weights of cooled, nested or reweighted samples no longer count steps.
	if whole := s.Report.Chain(id); c == nil || whole == nil || s.Status == nil && math.IsNaN(whole.Acceptance) || !s.Ordered() || s.Temperature != 0 {
		return math.NaN()
	}
	var last int64
	status := s.ChainStatus(id)
	if status != nil {
		last = status.Steps
	} else if n := len(c.Steps); n > 0 {
		last = c.Steps[n-1]
	}
	from := max(last-max(recentSteps, min(last/20, 2000)), 0)
	if status != nil && !status.Annealing && last-status.BurnIn.Steps >= recentSteps/5 {
		from = max(from, status.BurnIn.Steps) // as for the engines; a burn-in's scouts move no chain
	}
	moves := 0
	for i := c.RowAfter(from); i < len(c.Steps); i++ {
		if !repeats(c, i) {
			moves++
		}
	}
	for i := len(c.Anneal.Steps) - 1; i > 0 && c.Anneal.Steps[i] > from; i-- {
		if c.Anneal.MinusLogPost[i] != c.Anneal.MinusLogPost[i-1] {
			moves++
		}
	}
	return min(float64(moves)/float64(last-from), 1)
}

// unmoved is the steps since a chain last moved in a slow parameter. Another sampler's rows tell.
func (s *Scene) unmoved(id int) int64 {
	if status := s.ChainStatus(id); status != nil {
		return max(status.Steps-status.Stay.Since, 0)
	}
	c := s.Snapshot.Chain(id)
	if c == nil || len(c.Steps) == 0 || !s.Ordered() {
		return 0
	}
	const farthest = 10_000 // rows, which bounds the cost of a frame
	last := len(c.Steps) - 1
	first := last
	for first > last-farthest && repeats(c, first) {
		first--
	}
	if first == 0 {
		return max(c.Steps[last]-1, 0)
	}
	return c.Steps[last] - c.Steps[first-1] - 1
}

// repeats says whether a row holds the point of the row before, as where each step has a row.
func repeats(c *rundir.Chain, i int) bool {
	return i > 0 && c.MinusLogPost[i] == c.MinusLogPost[i-1] && (len(c.Columns) == 0 || c.Columns[0][i] == c.Columns[0][i-1])
}

// stalled says whether a chain has stood for longer than a healthy one often does.
func (s *Scene) stalled(id int) bool { return s.unmoved(id) >= recentSteps }

// movement says how the chosen chain has moved lately, in at most w cells.
func (s *Scene) movement(t *draw.Theme, w int) draw.Span {
	rate, steps := fixed(s.recentAcceptance(s.Chain), 2), counted(s.unmoved(s.Chain), "step")
	if s.stalled(s.Chain) {
		return draw.Warn.Bold(t.First(w, "no move for "+steps+", lately "+rate, "no move for "+steps))
	}
	return draw.Muted.Text(t.First(w, "accepts "+rate+" lately, unmoved for "+steps, fmt.Sprintf("lately %s, unmoved %d", rate, s.unmoved(s.Chain))))
}

// whyEmpty says why the chosen chains have no samples to show, or nothing if they have some.
func (s *Scene) whyEmpty() string {
	c, status := s.Report.Chain(s.Chain), s.ChainStatus(s.Chain)
	switch {
	case c != nil && len(c.Draws.Weights) < 2 && s.stalled(c.ID):
		return fmt.Sprintf("chain %d has no samples to show: it has not moved for %s", c.ID, counted(s.unmoved(c.ID), "step"))
	case s.Report.Samples == 0:
		return noSamples
	case c == nil || len(c.Draws.Weights) > 1:
		return ""
	case status != nil && status.Annealing:
		return fmt.Sprintf("chain %d is still in its burn-in", c.ID)
	}
	return fmt.Sprintf("chain %d has too few samples after its burn-in at step %d", c.ID, c.BurnIn)
}
