package feed

import (
	"math"

	"cogtui/sampler/rundir"
)

// The quantities that can be traced beside the columns.
const (
	LogPost = -1
	Lambda  = -2
)

// Window is a range of steps. With To at 0 it ends at the newest step and moves with it, and is
// Span long; the zero Window holds every step.
type Window struct{ To, Span int64 }

// Range is the window's first and last step in the snapshot.
func (w Window) Range(s *rundir.Snapshot) (from, to int64) {
	to = max(LastStep(s), 1)
	if w.To > 0 {
		to = min(to, w.To)
	}
	if w.Span > 0 {
		from = max(to-w.Span, 0)
	}
	return from, to
}

// LastStep is the latest step of any chain.
func LastStep(s *rundir.Snapshot) int64 {
	var last int64
	for i := range s.Chains {
		last = max(last, written(&s.Chains[i]))
		if status := s.ChainStatus(s.Chains[i].ID); status != nil {
			last = max(last, status.Steps)
		}
	}
	return last
}

// written is the latest step in a chain's files.
func written(c *rundir.Chain) (last int64) {
	for _, steps := range [][]int64{c.Steps, c.Anneal.Steps} {
		if len(steps) > 0 {
			last = max(last, steps[len(steps)-1])
		}
	}
	return last
}

// Trace is a path cut into equal stretches of steps. It has the last step of each, the value
// there, and the extremes within it, so that no spike is lost. NaN is a gap.
type Trace struct {
	Step, Value, Low, High []float64
}

// decimate merges a chain's annealing and its samples into one trace.
func decimate(s *rundir.Snapshot, r request) Trace {
	c := s.Chain(r.chain)
	if c == nil {
		return Trace{}
	}
	from, to := r.window.Range(s)
	stride := max((to-from-1)/int64(max(r.points, 1))+1, 1)
	// Stretches keep their places as the window moves on, so the picture does not shimmer.
	from -= from % stride
	n := int((to-from-1)/stride + 1)
	t := Trace{gaps(n), gaps(n), gaps(n), gaps(n)}
	add := func(first, last int64, v float64) {
		first, last = max(first, from+1), min(last, to)
		if first > last || math.IsNaN(v) || math.IsInf(v, 0) {
			return
		}
		for i := (first - from - 1) / stride; i <= (last-from-1)/stride; i++ {
			if math.IsNaN(t.Value[i]) {
				t.Low[i], t.High[i] = v, v
			}
			t.Low[i], t.High[i] = min(t.Low[i], v), max(t.High[i], v)
			if step := float64(min(last, from+(i+1)*stride)); !(step < t.Step[i]) {
				t.Step[i], t.Value[i] = step, v
			}
		}
	}
	for i, step := range c.Anneal.Steps {
		if r.column == Lambda {
			add(step, step, c.Anneal.Lambda[i])
		} else {
			add(step, step, pick(r.column, c.Anneal.MinusLogPost, c.Anneal.Columns, i))
		}
	}
	for i := c.RowAfter(from); i < len(c.Steps); i++ {
		first := c.Steps[i]
		if w := c.Weights[i]; w == math.Trunc(w) && w >= 1 {
			first -= int64(min(w, float64(first))) - 1
		}
		if first > to {
			break
		}
		add(first, c.Steps[i], pick(r.column, c.MinusLogPost, c.Columns, i))
	}
	// A row is written only when the chain leaves it, so a stuck chain's is known from its status.
	if status := s.ChainStatus(c.ID); status != nil && !status.Annealing && !s.Loading {
		columns := make([][]float64, len(status.Point))
		for j := range columns {
			columns[j] = status.Point[j : j+1]
		}
		add(written(c)+1, status.Steps, pick(r.column, []float64{-status.LogPost}, columns, 0))
	}
	return t
}

func pick(column int, minusLogPost []float64, columns [][]float64, row int) float64 {
	switch {
	case column == Lambda:
		return 1
	case column == LogPost:
		return -minusLogPost[row]
	case column >= len(columns):
		return math.NaN()
	}
	return columns[column][row]
}
