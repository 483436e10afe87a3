package surrogate

import (
	"math/rand/v2"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/search"
)

// fair is a mean error in χ² that costs about one proposal in ten.
const fair = 0.3

// Current returns the fit for sampling at λ = 1, or nil if there is none yet. If a new one is
// due it makes it, a polynomial around the points that states returns. Each refit waits for a third
// more calls, or a sixteenth after a call that the fit lacks, so they grow ever rarer, as exactness
// requires.
func (c Client) Current(states func(n int) [][]float64, rng *rand.Rand) *Fit {
	defer c.lock()()
	l := c.Learner
	if l.stack != nil && l.stack.Inherited != nil {
		l.rebuild(rng)
	}
	if l.Seen >= l.Due && l.Anneal.Outcome != Underway && c.caller.Err() == nil {
		l.refresh(states, rng)
	}
	if l.checkReplay(); l.Anneal.Outcome == Underway {
		return nil
	}
	return l.fit.via(c.caller)
}

// A refit waits for leastWait calls, and for one in so many of those so far: as a rule, and after a
// call that the fit lacks.
const leastWait, unhurried, hurried = 24, 3, 16

func (l *Learner) refresh(states func(n int) [][]float64, rng *rand.Rand) {
	due, restarts := l.Due, l.Restarts
	l.Due = l.Seen + max(leastWait, (l.Seen-l.Scouts)/unhurried)
	f := l.renew(states, rng)
	if f == nil {
		if l.caller.Err() != nil {
			l.Due = due
		}
		return
	}
	if l.Missed = f.Grown || f.missed(l.Notes) != nil; !l.Missed && f.Net != nil && f.Miss() < fair {
		l.Due = l.Seen + l.Seen/unhurried // training is dear, and this one has little to learn
	}
	if l.adopt(f); l.Restarts > restarts {
		l.nextRound(f, rng) // from which the chains start again
	}
}

// renew returns the next fit for sampling, or nil. A polynomial stays until it cannot take in a
// probable call, or a network does better on the same calls. From then on the network stays.
func (l *Learner) renew(states func(n int) [][]float64, rng *rand.Rand) *Fit {
	if l.stack != nil {
		return l.renewStack(rng)
	}
	old := l.fit
	if old == nil && len(l.order) > MaxParams {
		return l.networkAround(states, rng)
	}
	if old == nil || old.Modes == nil {
		return l.polynomialAround(states, rng)
	}
	m := l.standingOf(old)
	if old.Net != nil {
		return l.bend(l.merged(m, rng), l.Notes, m.typical, sampling(m.typical), rng)
	}
	f := l.polynomialAround(states, rng)
	unable := l.Missed && (f == nil || f.missed(l.Notes) != nil)
	if unable || m.loss > fair {
		if rival, r, _ := l.rival(m, m.typical, rng); unable || r.loss < m.loss {
			return l.bend(rival, l.Notes, max(r.typical, m.typical/2), sampling(m.typical), rng)
		}
	}
	return f
}

func (l *Learner) cloudOf(states func(n int) [][]float64) (cloud [][]float64) {
	for _, x := range states(cloudSize(len(l.order))) {
		if u := l.chart.locate(x); u != nil {
			cloud = append(cloud, u)
		}
	}
	return cloud
}

// networkAround returns a first network for chains that have burned in by themselves, or nil.
func (l *Learner) networkAround(states func(n int) [][]float64, rng *rand.Rand) *Fit {
	around, ok := frame.New(l.cloudOf(states), l.order)
	best, found := l.bestNote()
	if !ok || !found {
		return nil
	}
	return l.bend(l.sketch([]search.Peak{{Frame: around, Level: l.point(best).Level}}, rng), l.Notes, 2, sampling(2), rng)
}

func (l *Learner) polynomialAround(states func(n int) [][]float64, rng *rand.Rand) *Fit {
	f := l.refit(l.cloudOf(states), false, rng)
	if f == nil || !f.settle(1, 3, rng) {
		return nil
	}
	f.integrate(rng)
	return f
}

// refit returns a new polynomial around cloud, or nil. The fit's cloud is not yet settled.
func (l *Learner) refit(cloud [][]float64, rough bool, rng *rand.Rand) *Fit {
	around, ok := frame.New(cloud, l.order)
	if !ok {
		return nil
	}
	f := &Fit{model: l.model, chart: l.chart, fitState: fitState{Frame: (*ellipsoid)(around), Cloud: cloud, Rough: rough}}
	if f.Polynomial, ok = (regression{around, l.slow, rough}).fit(l.Calls, rng); !ok {
		return nil
	}
	if !rough {
		f.Ceiling, f.Wall = newCeiling(l.Calls, around, f.Miss()), newWall(l.Notes, around)
	}
	return f
}
