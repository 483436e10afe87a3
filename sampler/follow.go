package sampler

import (
	"context"
	"math"
	"slices"

	"cogtui/sampler/posterior"
	"cogtui/sampler/surrogate"
)

// follower is a chain's part in burn-in on the surrogate.
type follower struct {
	Round     int     // the last that it rehearsed
	Rehearsed int     // overhauls made on the surrogate
	Lambda    float64 // at which its point was drawn
}

const (
	// A round raises λ some threefold, which takes about this many overhauls to follow.
	overhaulsPerRound = 3
	// leastRehearsed lets the widths fall a hundredfold and settle, however few the rounds were.
	leastRehearsed = 30
)

// follow is a step of burn-in on the surrogate: one slow call at a point of the cloud. The chain
// goes there by E6's test, or at once if its own point belongs to an earlier λ.
func (c *Chain) follow(w *walker) func() bool {
	e, s := c.ensemble, &c.state
	var stage surrogate.Stage
	e.spent.time(func() { stage = e.learner.Stage(c.rng) })
	if stage.Outcome == surrogate.Abandoned {
		finish := c.survey(w)
		return func() bool {
			if s.Counts.Steps > 2 {
				c.event("annealing", "the surrogate cannot follow this posterior; annealing with the exact engines")
			}
			s.Phase, s.Lambda, s.Tuning = surveying, 0, newTuning(e.model)
			for k := range s.Shares {
				s.Shares[k].Gain.fade(0)
			}
			c.reshare()
			return finish()
		}
	}

	w.lambda, w.fit = stage.Lambda, stage.Fit
	var p proposal
	if w.fit != nil && s.Follow.Lambda == stage.Lambda && !math.IsInf(w.fit.LogLike(s.At.X), -1) {
		p = w.try(drawnEngine(stage.X))
	} else if p.to, p.outcome = w.evaluate(stage.X); p.outcome == open {
		p.outcome = accepted
	}
	if w.calls != nil {
		c.vary(w)
	}
	return func() bool {
		if w.calls != nil {
			e.learner.Add(w.calls, stage.Fit)
		}
		s.Lambda = stage.Lambda
		moved := c.settle(e.index(engineSurrogate), p, w)
		if moved {
			s.Follow.Lambda = stage.Lambda
		}
		arrived := stage.Outcome == surrogate.Arrived && s.Follow.Lambda == 1 &&
			math.Abs(s.At.LogLike-stage.Fit.LogLike(s.At.X)) < 3+3*stage.Fit.Miss()
		if stage.Fit != nil && (stage.Round > s.Follow.Round || arrived) {
			e.spent.time(func() { c.rehearse(stage, arrived) })
		}
		if s.OverhaulNow {
			c.overhaul()
		}
		if arrived {
			c.beginSampling(stage.Fit.Points())
		}
		return moved
	}
}

// drawnEngine proposes one given draw from the surrogate.
type drawnEngine []float64

func (y drawnEngine) propose(w *walker) proposal { return w.correct(y) }

// rehearse runs the exact engines on the surrogate, where their calls are free, so that their
// widths and merits are ready when λ reaches 1.
func (c *Chain) rehearse(stage surrogate.Stage, last bool) {
	e, s := c.ensemble, &c.state
	cloud := stage.Fit.Points()
	s.Tuning.reshape(momentsOf(cloud))
	if e.claimRound(stage.Round) {
		e.past.seed(cloud)
	}
	weights := slices.Clone(e.defaults)
	weights[e.index(engineAll)] *= 3 // it has a width to tune for each parameter
	dragless := e.degeneracy
	dragless.tries = min(dragless.tries, 3)

	owed := overhaulsPerRound * stage.Round
	if last {
		owed = max(owed, leastRehearsed)
	}
	like := fitted{stage.Fit}
	x := cloud[c.rng.IntN(len(cloud))]
	at := point{X: x, LogPrior: e.model.LogPrior(x), LogLike: stage.Fit.LogLike(x)}
	for ; s.Follow.Rehearsed < owed; s.Follow.Rehearsed++ {
		for range 40 + 8*len(x) {
			w := &walker{ctx: context.Background(), model: e.model, like: like, rng: c.rng, lambda: s.Lambda, at: at, tuning: &s.Tuning}
			k := c.choose(w, weights)
			var engine engine = e.engines[k]
			if e.engines[k].name == engineDegeneracy {
				engine = dragless
			}
			p := w.try(engine)
			s.Tuning.count(e.engines[k].name, p)
			if w.fastCalls > 0 && !p.fastOnly {
				s.Shares[k].Gain.Cost++ // the slow call that it would have made
			}
			if c.measure(k, p, w, &s.Interval); p.outcome == accepted {
				at = p.to
			}
		}
		c.expectSurrogate(stage.Fit)
		c.overhaul()
	}
	s.Follow.Round = stage.Round
}

// expectSurrogate sets E6's gain to what the fit's error promises, since the chain's own few tries
// were made with older fits. Independent draws lie a squared distance of 2 apart.
func (c *Chain) expectSurrogate(fit *surrogate.Fit) {
	const tries = 30
	acceptance := math.Erfc(c.state.Lambda * fit.Miss() / 4)
	g := &c.state.Shares[c.ensemble.index(engineSurrogate)].Gain
	g.Proposed, g.Cost = tries, tries*(1+stepCost)
	for i := range g.Jumps {
		g.Jumps[i] = tries * 2 * acceptance
	}
}

// claimRound says whether the caller is the first to ask about this round.
func (e *Ensemble) claimRound(round int) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	first := round > e.round
	e.round = max(e.round, round)
	return first
}

// fitted stands in for the likelihood in a rehearsal.
type fitted struct{ fit *surrogate.Fit }

func (f fitted) Evaluate(_ context.Context, x, _ []float64) (posterior.Result, error) {
	return posterior.Result{LogLike: f.fit.LogLike(x)}, nil
}
