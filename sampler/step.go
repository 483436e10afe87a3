package sampler

import (
	"context"

	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
)

// Step is the state of a chain after a step. Its slices never change.
type Step struct {
	Number  int64
	Lambda  float64
	Sample  bool // the state is a sample of the posterior, not part of an annealing
	Moved   bool
	Slow    bool // the step made a slow call
	X       []float64
	Derived []float64
	LogPost float64 // ln prior + ln L
	LogLike float64

	Overhauls []record.Overhaul
	Events    []record.Event
	Kept      []posterior.KeptCall // its real calls, if the theory is fitted
}

// Step advances the chain. The first step evaluates the start. After an error the chain is as it
// was, and can be saved or stepped again.
func (c *Chain) Step(ctx context.Context) (Step, error) {
	c.rejoin()
	e, s, source := c.ensemble, &c.state, c.source
	w := &walker{ctx: ctx, model: e.model, like: c.like, rng: c.rng, lambda: s.Lambda, at: s.At, tuning: &s.Tuning, queue: s.Queue}
	if e.learner != nil {
		w.learner, w.spent = e.learner.Client(ctx, c.like, s.At.X), &e.spent
		w.like = w.learner
	}
	sample := s.sampling()

	var finish func() (moved bool)
	switch {
	case s.At.X == nil:
		finish = c.start(w)
	case sample:
		finish = c.advance(w)
	default:
		finish = c.burn(w)
	}
	if w.checkReplay(); w.err != nil {
		c.source = source
		return Step{}, w.err
	}

	c.countCalls(w)
	moved := finish()
	c.notePeak()
	if !sample {
		s.BurnIn = s.Counts
	}
	step := Step{
		Number: s.Counts.Steps, Lambda: s.Lambda, Sample: sample, Moved: moved, Slow: w.slowCalls > 0,
		X: s.At.X, Derived: s.At.Derived, LogPost: s.At.LogPrior + s.At.LogLike, LogLike: s.At.LogLike,
		Overhauls: c.overhauls, Events: c.events, Kept: w.learner.Kept(),
	}
	c.overhauls, c.events = nil, nil
	return step, nil
}

// Each kind of step has two halves. The first makes the calls and changes nothing. It returns the
// second, which cannot fail, and which Step runs only if all the calls came back.

// advance is a step of one engine, at the walker's λ.
func (c *Chain) advance(w *walker) func() bool {
	e, s := c.ensemble, &c.state
	c.lead(w)
	k := c.choose(w, nil)
	p := w.try(e.engines[k])
	learn := c.observe(w, p)
	return func() bool {
		learn()
		s.Queue = w.queue
		p.credit(&s.Tuning)
		moved := c.settle(k, p, w)
		if !s.Jammed {
			e.adaptation.remember(&s.Tuning, s.At.X, s.age())
		}
		if s.SinceLast++; s.OverhaulNow || s.SinceLast >= e.settings.OverhaulSteps && e.adaptation.mayOverhaul(moved) {
			c.keepTuned(w.fit)
			c.overhaul()
		}
		return moved
	}
}

// choose draws an engine from those that are ready, by weights or else by the chain's shares.
func (c *Chain) choose(w *walker, weights []float64) int {
	e := c.ensemble
	ready := make([]float64, len(e.engines))
	for k, slot := range e.engines {
		if ready[k] = c.state.Shares[k].Probability; weights != nil {
			ready[k] = weights[k]
		}
		if waits, ok := slot.engine.(waiting); ok && !waits.ready(w) || c.state.Jammed && slot.name != engineAll {
			ready[k] = 0
		}
	}
	if k := pick(ready, c.rng); k >= 0 {
		return k
	}
	// E2 stands in until the chosen engines have something to go on.
	return max(e.index(engineAll), 0)
}

// notePeak keeps work.Best. The ensemble reads the old value from other goroutines, so it is replaced.
func (c *Chain) notePeak() {
	if s := &c.state; s.Work != nil && s.At.LogLike > s.Work.Best {
		w := *s.Work
		w.Best, s.Work = s.At.LogLike, &w
		c.ensemble.setWork(c.id, s.Work)
	}
}
