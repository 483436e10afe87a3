package sampler

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// Verify checks that ln L at a restored chain's point is still what was saved, but for rounding,
// which differs between kinds of CPU. The chain takes the new value, and its next step has an event
// that says so. The calls count as the chain's.
func (c *Chain) Verify(ctx context.Context) error {
	s := &c.state
	if s.At.X == nil {
		return nil
	}
	w := &walker{ctx: ctx, model: c.ensemble.model, like: c.like}
	was, r := s.At.LogLike, w.call(s.At.X)
	if w.err == nil && r.Failure != "" {
		return fmt.Errorf("chain %d: ln L at its saved point was %.10g, and now the theory fails there: %s", c.id, was, r.Failure)
	}
	// A small change moves no estimate that a run could resolve. A larger one passes only in a
	// likelihood whose own jitter is of that order, and one that matters never does.
	change, size := math.Abs(r.LogLike-was), math.Abs(was)
	rounding := change <= 0.01+1e-6*size || change <= 0.1+1e-5*size && change <= 10*w.jitter(s.At.X, s.Tuning.Widths)
	if w.err != nil {
		return w.err
	}
	if !rounding {
		return fmt.Errorf("chain %d: ln L at its saved point was %.10g and is now %.10g", c.id, was, r.LogLike)
	}
	s.Counts.SlowCalls += w.slowCalls
	s.At.LogLike = r.LogLike
	if change > 1e-9*(1+size) {
		c.event("rounding", "ln L at the saved point has moved by %.2g, which is taken for rounding, as on another kind of CPU; the chain goes on with the new value", r.LogLike-was)
	}
	return nil
}

// jitter returns the scatter of ln L about a smooth curve, along a short line from x, or 0 if ln L
// fails there. A third difference removes the curve, and has 20 times the variance of white noise.
func (w *walker) jitter(x []float64, widths []width) float64 {
	const points, spacing = 10, 1e-3 // in proposal widths
	var logLike []float64
	for n := range points {
		at := slices.Clone(x)
		for i, p := range w.model.Params {
			step := spacing * p.Width * widths[i].Scale
			if !(x[i]+points*step < p.Max) {
				step = -step
			}
			at[i] += float64(n+1) * step
		}
		p, outcome := w.evaluate(at)
		if outcome != open {
			return 0
		}
		logLike = append(logLike, p.LogLike)
	}
	var squares float64
	for l := logLike; len(l) > 3; l = l[1:] {
		third := l[3] - 3*l[2] + 3*l[1] - l[0]
		squares += third * third
	}
	return math.Sqrt(squares / (points - 3) / 20)
}
