package sampler

import (
	"context"
	"math"
	"slices"

	"cogtui/sampler/posterior"
	"cogtui/sampler/surrogate"
)

const (
	// A rehearsal takes so many steps, and so many more for each parameter, so that each width is tried.
	rehearsedSteps, rehearsedStepsEach = 40, 8
	// rehearsedAll is the factor on E2's share in one, since it has a width to tune for each parameter.
	rehearsedAll = 3
	// rehearsedDrags bounds the steps of dragging in one, which would else take most of its time.
	rehearsedDrags = 3
	// A fit stands in for the likelihood while it is off by less than standInMiss in χ², and E6 leaves the
	// exact engines too few real tries, with over standInShare of the steps.
	standInMiss, standInShare = 0.5, 0.8
	// expectedTries is how many tries a fit's promise counts for.
	expectedTries = 30
)

// keepTuned rehearses before an overhaul, if the exact engines need that and the fit can stand in.
func (c *Chain) keepTuned(fit *surrogate.Fit) {
	if e := c.ensemble; fit != nil && fit.Miss() < standInMiss && c.state.Shares[e.index(engineSurrogate)].Probability > standInShare {
		e.spent.time(func() { c.rehearse(fit, c.state.At.X) })
	}
}

// catchUp overhauls the chain on the fit of a new round of burn-in, whose draws are cloud.
func (c *Chain) catchUp(r rehearsal, cloud [][]float64) {
	s := &c.state
	s.Tuning.reshape(momentsOf(cloud))
	c.ensemble.past.seed(cloud, r.round)
	for range r.overhauls {
		c.rehearse(r.fit, cloud[c.rng.IntN(len(cloud))])
		// The chain's own few tries of E6 were made with older fits, so its gain is what this one's error
		// promises. Independent draws lie a squared distance of 2 apart.
		moves := expectedTries * math.Erfc(s.Lambda*r.fit.Miss()/4)
		s.Shares[c.ensemble.index(engineSurrogate)].Gain = gain{
			Proposed: expectedTries, Cost: expectedTries * (1 + stepCost), Moves: moves, Jumps: slices.Repeat([]float64{2 * moves}, len(s.At.X)),
		}
		c.overhaul()
	}
}

// rehearse runs the exact engines from x on the surrogate, where their calls are free. Their tries
// count at the next overhaul, and the chain itself stays where it is.
func (c *Chain) rehearse(fit *surrogate.Fit, x []float64) {
	e, s := c.ensemble, &c.state
	at := point{X: x, LogPrior: e.model.LogPrior(x), LogLike: fit.FreeLogLike(x)}
	if math.IsInf(at.LogLike, -1) {
		return
	}
	if s.Rehearsed.Engines == nil {
		s.Rehearsed = e.newTallies()
	}
	weights := slices.Clone(e.defaults)
	weights[e.index(engineAll)] *= rehearsedAll

	for range rehearsedSteps + rehearsedStepsEach*len(x) {
		w := &walker{ctx: context.Background(), model: e.model, like: fitted{fit}, rng: c.rng, lambda: s.Lambda, at: at, tuning: &s.Tuning}
		k := c.choose(w, weights)
		engine := e.engines[k].engine
		if brief, ok := engine.(degeneracyEngine); ok {
			brief.tries = min(brief.tries, rehearsedDrags)
			engine = brief
		}
		p := w.try(engine)
		p.credit(&s.Tuning)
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
type fitted struct{ fit *surrogate.Fit }

func (f fitted) Evaluate(_ context.Context, x, _ []float64) (posterior.Result, error) {
	return posterior.Result{LogLike: f.fit.FreeLogLike(x)}, nil
}
