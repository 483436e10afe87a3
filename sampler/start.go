package sampler

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"cogtui/sampler/posterior"
	"cogtui/sampler/surrogate"
)

// The search for a first point has three stages, each of this many calls.
const (
	nearTries    = 20  // about the start
	wideTries    = 180 // more of those if the start is known to be valid, and else all over the prior
	closingTries = 20  // ever closer to the start, and at last on it
)

// start finds the chain's first point. It draws until one has a likelihood.
func (c *Chain) start(w *walker) func() bool {
	if finish := c.startAsHeir(w); finish != nil {
		return finish
	}
	why, failures := "its prior or its likelihood is zero there", int64(0)
	for try := 0; try < nearTries+wideTries+closingTries && w.err == nil; try++ {
		m := w.model
		if try < nearTries {
			m = m.Hinted()
		}
		at, outcome := w.evaluate(candidate(m, try, w.rng))
		if outcome == open {
			return func() bool {
				c.state.At, c.state.Failures = at, failures
				return true
			}
		}
		if outcome == failed {
			why, failures = cmp.Or(w.calls[0].Failure, "the theory fails"), failures+1
		}
	}
	if w.err == nil {
		w.err = fmt.Errorf("there is no likelihood at the start, nor at the points tried near it and over the prior: %s", why)
	}
	return nil
}

// startAsHeir starts at a point of the learner's choice, if that has earlier runs' calls to go by, so that
// the call teaches or tests the fit. It returns nil if the chain must find its own.
func (c *Chain) startAsHeir(w *walker) func() bool {
	if w.model.Legacy == nil || w.model.Legacy.Runs == nil || !c.state.led() {
		return nil
	}
	var stage surrogate.Stage
	if w.consult(func() { stage = w.learner.Stage(c.rng) }); stage.X == nil {
		return nil
	} else if stage.Scout {
		w.scout(stage.X)
		return nil
	}
	at, outcome := w.evaluate(stage.X)
	if outcome != open {
		return nil
	}
	count := func() {}
	if stage.Outcome == surrogate.Arrived {
		count = c.tryFits(w, nil, stage.Fit)
	}
	return func() bool {
		count()
		c.teach(w, stage.Fit)
		c.state.At = at
		return true
	}
}

// candidate returns a draw for the first point. As in Cobaya, a parameter with a spread is
// scattered by it, one with no start comes from its prior, and any other stays at its start. That
// last kind strays only if the start itself may be at fault.
func candidate(m *posterior.Model, try int, rng *rand.Rand) []float64 {
	closing := try + 1 - nearTries - wideTries
	x := make([]float64, len(m.Params))
	for i, p := range m.Params {
		spread := p.Spread
		if spread == 0 && !m.StartIsValid {
			spread = p.Width * float64(min(try, nearTries)) / nearTries
		}
		switch {
		case closing == closingTries:
			x[i] = p.Start
		case p.Unset || !m.StartIsValid && try >= nearTries && closing <= 0:
			x[i] = p.Draw(rng)
		case spread > 0:
			x[i] = posterior.Normal(p.Start, spread, p.Min, p.Max).Quantile(rng.Float64())
		default:
			x[i] = p.Start
		}
		if closing > 0 {
			x[i] = p.Start + math.Ldexp(x[i]-p.Start, -closing)
		}
	}
	return x
}
