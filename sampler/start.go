package sampler

import (
	"cmp"
	"fmt"

	"cogtui/sampler/posterior"
)

// start finds the chain's first point: the start, or one near it if the theory fails there.
func (c *Chain) start(w *walker) func() bool {
	const tries = 20
	why, failures := "its prior or its likelihood is zero there", int64(0)
	for try, made := 0, 0; try < 100*tries && made < tries && w.err == nil; try++ {
		x := make([]float64, len(w.model.Params))
		for i, p := range w.model.Params {
			spread := p.Spread
			if spread == 0 {
				spread = p.Width * float64(min(try, tries)) / tries
			}
			if x[i] = p.Start; spread > 0 {
				x[i] = posterior.Normal(p.Start, spread, p.Min, p.Max).Quantile(w.rng.Float64())
			}
		}
		before := w.slowCalls + w.fastCalls
		at, outcome := w.evaluate(x)
		if outcome == open {
			return func() bool {
				c.state.At, c.state.Failures = at, failures
				return true
			}
		}
		made += int(w.slowCalls + w.fastCalls - before)
		if outcome == failed {
			why, failures = cmp.Or(w.calls[0].Failure, "the theory fails"), failures+1
		}
	}
	if w.err == nil {
		w.err = fmt.Errorf("there is no likelihood at the start, nor at the points tried near it: %s", why)
	}
	return nil
}
