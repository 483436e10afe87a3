package sampler

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"

	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/surrogate"
)

// Chain is one Markov chain, with a random stream of its own. It belongs to one goroutine.
type Chain struct {
	ensemble *Ensemble
	id       int
	like     posterior.Likelihood
	source   rand.PCG
	rng      *rand.Rand
	state    chainState

	// What the next Step hands to its caller.
	overhauls []record.Overhaul
	events    []record.Event
}

// chainState is what a checkpoint holds, beside the random stream. It is saved by field name, so
// a field here or in the types below may be added but never renamed.
type chainState struct {
	At       point
	Phase    phase
	Lambda   float64
	Schedule schedule
	Follow   follower
	Work     *work // what the first annealing says of ln Z

	Tuning tuning
	Shares []share
	Queue  queue

	Overhauls   int
	SinceLast   int // steps since the last overhaul
	OverhaulNow bool
	Jammed      bool

	Counts, BurnIn      record.Counts
	FastCalls, Failures int64
	Total, Interval     tallies
	Stay                record.Stay
	Troubles            []record.Trouble
}

// phase is the kind of step that a chain takes.
type phase int

const (
	sampling  phase = iota
	surveying       // drawing from the prior, to start an annealing
	cooling         // on a geometric schedule of λ
	following       // the cloud of burn-in on the surrogate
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
}

// Step advances the chain. The first step evaluates the start. After an error the chain is as it
// was, and can be saved or stepped again.
func (c *Chain) Step(ctx context.Context) (Step, error) {
	s, source := &c.state, c.source
	w := &walker{ctx: ctx, model: c.ensemble.model, like: c.like, rng: c.rng, lambda: s.Lambda, at: s.At, tuning: &s.Tuning, queue: s.Queue}
	sample := s.Phase == sampling

	var finish func() (moved bool)
	switch {
	case s.At.X == nil:
		finish = c.start(w)
	case s.Phase == surveying:
		finish = c.survey(w)
	case s.Phase == following:
		finish = c.follow(w)
	default:
		finish = c.advance(w)
	}
	if w.err != nil {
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
		Overhauls: c.overhauls, Events: c.events,
	}
	c.overhauls, c.events = nil, nil
	return step, nil
}

// Each kind of step has two halves. The first makes the calls and changes nothing. It returns the
// second, which cannot fail, and which Step runs only if all the calls came back.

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

// advance is a step of one engine, at λ = 1 or on a schedule.
func (c *Chain) advance(w *walker) func() bool {
	e, s := c.ensemble, &c.state
	learning := e.cog() && s.Phase == sampling && !s.Jammed && s.Shares[e.index(engineSurrogate)].Probability > 0
	if s.Phase == cooling {
		w.lambda = s.Schedule.next()
	}
	if learning {
		e.spent.time(func() { w.fit = e.learner.Current(e.past.spread, c.rng) })
	}
	k := c.choose(w, nil)
	p := w.try(e.engines[k])
	var source *surrogate.Fit
	if e.engines[k].name == engineSurrogate {
		source = w.fit
	}
	// A fast step teaches nothing new, unless the model has no other kind.
	learning = learning && w.calls != nil && (!p.fastOnly || e.allFast)
	if learning {
		c.vary(w)
	}
	return func() bool {
		if learning {
			e.learner.Add(w.calls, source)
		}
		if s.Phase == cooling {
			s.Schedule.advance(s.At.LogLike)
			s.Lambda = w.lambda
		}
		s.Queue = w.queue
		s.Tuning.count(e.engines[k].name, p)
		c.noteExcess(w, source)
		moved := c.settle(k, p, w)
		c.remember()
		// The paper overhauls only after a rejection.
		if s.SinceLast++; s.OverhaulNow || s.SinceLast >= e.settings.OverhaulSteps && (e.cog() || !moved) {
			if c.rehearsing(w.fit) {
				e.spent.time(func() { c.rehearse(w.fit, s.At.X) })
			}
			c.overhaul()
		}
		if s.Phase == cooling && s.Schedule.done() {
			c.endCooling()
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
		if c.state.Jammed && slot.name != engineAll ||
			slot.name == enginePrincipal && w.tuning.Shape.Directions == nil ||
			slot.name == engineCrosschain && !e.past.ready() ||
			slot.name == engineSurrogate && w.fit == nil {
			ready[k] = 0
		}
	}
	if k := pick(ready, c.rng); k >= 0 {
		return k
	}
	// E2 stands in until the chosen engines have something to go on.
	return max(e.index(engineAll), 0)
}

// vary makes the fast calls that the surrogate wants beside the step's slow one.
func (c *Chain) vary(w *walker) {
	if first := w.calls[0]; first.Failure == "" {
		for _, x := range c.ensemble.learner.Variations(first.X, c.rng) {
			w.calls = append(w.calls, surrogate.Sample{X: x, Result: w.call(x)})
		}
	}
}

// remember adds the present state to the covariance and to the archive.
func (c *Chain) remember() {
	e, s := c.ensemble, &c.state
	if s.Jammed || e.settings.Method == methodBaseline {
		return
	}
	if e.cog() {
		e.past.add(s.At.X)
	}
	if e.cog() && s.Phase == sampling {
		s.Tuning.All.add(s.At.X)
	} else {
		s.Tuning.remember(s.At.X, e.settings.PrincipalSamples)
	}
	if s.Tuning.Shape.Directions == nil && s.Counts.Steps == int64(e.settings.PrincipalAfter) {
		c.reshape()
	}
}

func (c *Chain) event(kind, format string, args ...any) {
	c.events = append(c.events, record.Event{Kind: kind, Chain: c.id, Step: c.state.Counts.Steps, Message: fmt.Sprintf(format, args...)})
}
