package sampler

import (
	"encoding/gob"
	"math"

	"cogtui/sampler/record"
	"cogtui/sampler/surrogate"
)

// follower is a chain's part in burn-in on the surrogate.
type follower struct {
	Round     int     // the last that it rehearsed
	Rehearsed int     // overhauls made on the surrogate
	Late      int     // steps taken since the cloud arrived
	Lambda    float64 // at which its point was drawn
}

const (
	// A round raises λ some threefold, which takes about this many overhauls to follow.
	overhaulsPerRound = 3
	// leastRehearsed lets the widths fall a hundredfold and settle, however few the rounds were.
	leastRehearsed = 30
	// mostLate is how long a chain tries to join a cloud that has arrived, which may have settled
	// where L is zero.
	mostLate = 30
)

func init() { gob.RegisterName("following", new(follower)) }

func newFollower() burnIn { return new(follower) }

func (*follower) leads() {}

// step is a step of burn-in on the surrogate: one slow call at a point of the cloud. The chain
// goes there by E6's test, or at once if its own point belongs to an earlier λ or the cloud has arrived.
func (f *follower) step(c *Chain, w *walker) func() bool {
	e, s, g := c.ensemble, &c.state, c.ensemble.guide.(learning)
	var stage surrogate.Stage
	e.spent.time(func() { stage = g.Stage(c.rng) })
	switch {
	case stage.Scout:
		return scout(c, w, stage)
	case stage.Outcome == surrogate.Abandoned || f.Late >= mostLate:
		return f.giveUp(c, w)
	}

	w.lambda, w.fit = stage.Lambda, stage.Fit
	var p proposal
	if stage.Outcome == surrogate.Underway && w.fit != nil && f.Lambda == stage.Lambda && !math.IsInf(w.fit.LogLike(s.At.X), -1) {
		p = w.try(drawnEngine(stage.X))
	} else if p.to, p.outcome = w.evaluate(stage.X); p.outcome == open {
		p.outcome = accepted
	}
	if w.calls != nil {
		g.vary(w)
	}
	return func() bool {
		if w.calls != nil {
			g.Add(w.calls, stage.Fit)
		}
		if s.Lambda = stage.Lambda; stage.Outcome == surrogate.Arrived {
			f.Late++
		}
		moved := c.settle(e.index(engineSurrogate), p, w)
		if moved {
			f.Lambda = stage.Lambda
		}
		arrived := stage.Outcome == surrogate.Arrived && f.Lambda == 1 &&
			math.Abs(s.At.LogLike-stage.Fit.LogLike(s.At.X)) < 3+3*stage.Fit.Miss()
		if stage.Fit != nil && (stage.Round > f.Round || arrived) {
			e.spent.time(func() { f.catchUp(c, stage, arrived) })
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

// scout is a call of the search for modes. The chain stays where it is, and a failure out there is
// none of its troubles.
func scout(c *Chain, w *walker, stage surrogate.Stage) func() bool {
	g := c.ensemble.guide.(learning)
	w.calls = []surrogate.Sample{{X: stage.X, Result: w.call(stage.X)}}
	g.vary(w)
	calls := w.calls
	w.calls = nil
	return func() bool {
		s := &c.state
		g.Add(calls, nil)
		s.Stay = record.Stay{Since: s.Counts.Steps}
		if s.OverhaulNow {
			c.overhaul()
		}
		return false
	}
}

// giveUp leaves burn-in to the exact engines. They go on from where the chain stands, or from the
// prior if the surrogate has taken it nowhere.
func (f *follower) giveUp(c *Chain, w *walker) func() bool {
	e, s := c.ensemble, &c.state
	next := newSurvey()
	if f.Lambda > 0 {
		w.lambda = min(f.Lambda, 0.1)
		next = &schedule{First: w.lambda, Steps: e.settings.AnnealSteps}
	}
	finish := next.step(c, w)
	return func() bool {
		if s.Counts.Steps > 2 {
			c.event("annealing", "the surrogate cannot follow this posterior; annealing with the exact engines")
		}
		if s.Burning = next; f.Lambda == 0 {
			s.Lambda, s.Tuning = 0, newTuning(e.model)
		}
		for k := range s.Shares {
			s.Shares[k].Gain.fade(0)
		}
		c.reshare()
		return finish()
	}
}

// drawnEngine proposes one given draw from the surrogate.
type drawnEngine []float64

func (y drawnEngine) propose(w *walker) proposal { return w.correct(y) }

// catchUp overhauls the chain on the surrogate of a new round, so that its widths and its
// engines' merits are ready when λ reaches 1.
func (f *follower) catchUp(c *Chain, stage surrogate.Stage, last bool) {
	e, s := c.ensemble, &c.state
	cloud := stage.Fit.Points()
	s.Tuning.reshape(momentsOf(cloud))
	e.past.seed(cloud, stage.Round)
	owed := overhaulsPerRound * stage.Round
	if last {
		owed = max(owed, leastRehearsed)
	}
	for ; f.Rehearsed < owed; f.Rehearsed++ {
		c.rehearse(stage.Fit, cloud[c.rng.IntN(len(cloud))])
		c.expectSurrogate(stage.Fit)
		c.overhaul()
	}
	f.Round = stage.Round
}

// expectSurrogate sets E6's gain to what the fit's error promises, since the chain's own few tries
// were made with older fits. Independent draws lie a squared distance of 2 apart.
func (c *Chain) expectSurrogate(fit *surrogate.Fit) {
	const tries = 30
	acceptance := math.Erfc(c.state.Lambda * fit.Miss() / 4)
	g := &c.state.Shares[c.ensemble.index(engineSurrogate)].Gain
	*g = gain{Proposed: tries, Cost: tries * (1 + stepCost), Moves: tries * acceptance, Jumps: g.Jumps}
	for i := range g.Jumps {
		g.Jumps[i] = tries * 2 * acceptance
	}
}
