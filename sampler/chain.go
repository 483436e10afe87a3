package sampler

import (
	"fmt"
	"math/rand/v2"

	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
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
	At      point
	Burning burnIn // nil once the steps are samples
	Lambda  float64
	Work    *work // what the first annealing says of ln Z

	Tuning tuning
	Shares []share
	Queue  queue

	Overhauls   int
	SinceLast   int // steps since the last overhaul
	OverhaulNow bool
	Jammed      bool
	Restarts    int // for modes that were found late

	Counts, BurnIn      record.Counts
	FastCalls, Failures int64
	Total, Interval     tallies
	Rehearsed           tallies // the part of Interval that was rehearsed; empty if none was
	Stay                record.Stay
	Troubles            []record.Trouble
}

func (s *chainState) sampling() bool { return s.Burning == nil }

func (s *chainState) age() age {
	return age{steps: s.Counts.Steps, samples: s.Counts.Steps - s.BurnIn.Steps, sampling: s.sampling(), led: s.led()}
}

func (c *Chain) event(kind, format string, args ...any) {
	c.events = append(c.events, record.Event{Kind: kind, Chain: c.id, Step: c.state.Counts.Steps, Message: fmt.Sprintf(format, args...)})
}

func (s *chainState) led() bool {
	_, ok := s.Burning.(leader)
	return ok
}

// burnInAgain makes burn-in of the samples so far.
func (c *Chain) burnInAgain(b burnIn, lambda float64) {
	s := &c.state
	s.Burning, s.Lambda = b, lambda
	s.BurnIn, s.Stay = s.Counts, record.Stay{Since: s.Counts.Steps}
}

// reheat anneals from lambda over so many intervals.
func (c *Chain) reheat(lambda float64, intervals int) {
	c.burnInAgain(&schedule{First: lambda, Steps: intervals * c.ensemble.settings.OverhaulSteps}, lambda)
}

// tallies counts proposals by engine and by degeneracy move.
type tallies struct {
	Engines, Moves []record.Tally
}

// Chain returns chain id, counted from 1, before its first step.
func (e *Ensemble) Chain(id int, like posterior.Likelihood) *Chain {
	c := &Chain{ensemble: e, id: id, like: like}
	// A round of the generator spreads neighbouring seeds and chains over its whole state.
	mixer := rand.NewPCG(e.seed, uint64(id))
	c.source = *rand.NewPCG(mixer.Uint64(), mixer.Uint64())
	c.rng = rand.New(&c.source)
	c.state = chainState{
		Tuning:   newTuning(e.model),
		Shares:   make([]share, len(e.engines)),
		Total:    e.newTallies(),
		Interval: e.newTallies(),
	}
	for i := range e.engines {
		c.state.Shares[i] = share{Probability: e.initial[i], Pinned: e.configured(i) && e.adaptation.tunesShares(), Gain: gain{Jumps: make([]float64, len(e.model.Params))}}
	}
	if e.settings.AnnealSteps == 0 {
		c.state.Lambda = 1
	} else {
		c.state.Burning = e.burnIn()
	}
	return c
}

func (e *Ensemble) newTallies() tallies {
	return tallies{make([]record.Tally, len(e.engines)), make([]record.Tally, len(defaultMoves()))}
}
