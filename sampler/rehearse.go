package sampler

import (
	"context"
	"math"
	"slices"

	"cogtui/sampler/posterior"
)

// standIn is a fit to the likelihood.
type standIn interface{ LogLike(x []float64) float64 }

// rehearse runs the exact engines from x on the surrogate, where their calls are free. Their tries
// count at the next overhaul, and the chain itself stays where it is.
func (c *Chain) rehearse(fit standIn, x []float64) {
	e, s := c.ensemble, &c.state
	at := point{X: x, LogPrior: e.model.LogPrior(x), LogLike: fit.LogLike(x)}
	if math.IsInf(at.LogLike, -1) {
		return
	}
	if s.Rehearsed.Engines == nil {
		s.Rehearsed = e.newTallies()
	}
	weights := slices.Clone(e.defaults)
	weights[e.index(engineAll)] *= 3 // it has a width to tune for each parameter

	for range 40 + 8*len(x) {
		w := &walker{ctx: context.Background(), model: e.model, like: fitted{fit}, rng: c.rng, lambda: s.Lambda, at: at, tuning: &s.Tuning}
		k := c.choose(w, weights)
		engine := e.engines[k].engine
		if brief, ok := engine.(degeneracyEngine); ok {
			brief.tries = min(brief.tries, 3)
			engine = brief
		}
		p := w.try(engine)
		s.Tuning.count(p)
		c.measure(k, p, w, &s.Interval, &s.Rehearsed)
		if w.calls != nil && !p.fastOnly {
			s.Shares[k].Gain.Cost++ // the slow call that it would have made
		}
		if p.outcome == accepted {
			at = p.to
		}
	}
}

// fitted stands in for the likelihood in a rehearsal.
type fitted struct{ fit standIn }

func (f fitted) Evaluate(_ context.Context, x, _ []float64) (posterior.Result, error) {
	return posterior.Result{LogLike: f.fit.LogLike(x)}, nil
}
