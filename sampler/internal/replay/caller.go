// Package replay turns real calls into a fitted theory, which the real likelihoods score. That is
// a likelihood L₁ between the real one and any fit to ln L, at the cost of the likelihoods alone.
package replay

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"cogtui/sampler/posterior"
)

// Crew is the chains of a run, as makers of replayed calls. They take turns at what they share, and
// those that wait for theirs make calls for the one whose turn it is.
type Crew struct {
	model      *posterior.Model
	turn       chan struct{}
	jobs       chan func(*Caller)
	slow       meter
	replayed   meter
	unrecorded atomic.Pointer[string]
}

// NewCrew returns a crew that has made no call.
func NewCrew(m *posterior.Model) *Crew {
	return &Crew{model: m, turn: make(chan struct{}, 1), jobs: make(chan func(*Caller))}
}

// Lock waits for c's turn. With a nil caller it waits without helping.
func (w *Crew) Lock(c *Caller) {
	for {
		jobs := w.jobs
		if c == nil || c.err != nil {
			jobs = nil
		}
		select {
		case w.turn <- struct{}{}:
			return
		case job := <-jobs:
			job(c)
		}
	}
}

// Unlock ends a turn.
func (w *Crew) Unlock() { <-w.turn }

// Unrecorded says what a likelihood has asked for that the tapes lack, if anything.
func (w *Crew) Unrecorded() string {
	if why := w.unrecorded.Load(); why != nil {
		return *why
	}
	return ""
}

// Caller makes the calls of one chain's step.
type Caller struct {
	crew *Crew
	ctx  context.Context
	like posterior.Likelihood

	keep []float64 // where the chain stands

	counts Counts
	err    error // no call follows it
	last   struct {
		fit    *Fit
		x      []float64
		result posterior.Result
	}
}

// Caller returns the caller of a step from a point, which may be nil.
func (w *Crew) Caller(ctx context.Context, like posterior.Likelihood, at []float64) *Caller {
	return &Caller{crew: w, ctx: ctx, like: like, keep: at}
}

// Err returns the error that has ended c's calls. Since then L₁ has been zero everywhere.
func (c *Caller) Err() error {
	if c == nil {
		return nil
	}
	return c.err
}

// Counts holds the calls that a caller has made of its own accord.
type Counts struct{ Replayed, Fast, Slow int64 }

// Counts returns them.
func (c *Caller) Counts() Counts {
	if c == nil {
		return Counts{}
	}
	return c.counts
}

// Real makes a real call that is no part of the chain's step.
func (c *Caller) Real(x []float64) (r posterior.Result) {
	if c.err == nil {
		r, c.err = c.Evaluate(c.ctx, x, c.keep)
	}
	switch {
	case c.err != nil:
		r.Failure = c.err.Error()
	case r.Slow:
		c.counts.Slow++
	default:
		c.counts.Fast++
	}
	return r
}

// Evaluate makes a real call, and times it.
func (c *Caller) Evaluate(ctx context.Context, x, keep []float64) (posterior.Result, error) {
	began := time.Now()
	r, err := c.like.Evaluate(ctx, x, keep)
	if err == nil && r.Slow {
		c.crew.slow.since(began)
	}
	return r, err
}

// At returns what the likelihoods give on a fit at a point of the prior, with an ln L₁ that is finite
// or −Inf, and the fit's likely error there. It makes no call if that error is past a limit.
func (c *Caller) At(f *Fit, x []float64, limit float64) (r posterior.Result, likelyError float64) {
	weights, likelyError := f.weights(x)
	if likelyError > limit {
		return posterior.Result{LogLike: math.Inf(-1)}, likelyError
	}
	if last := &c.last; last.fit != f || !slices.Equal(last.x, x) {
		last.fit, last.x, last.result = f, append(last.x[:0], x...), c.replay(f, weights, x)
	}
	return c.last.result, likelyError
}

// nudge is the share of the way to the start by which a fit moves each point, at most. A likelihood's
// own cache would else answer for a point with what an earlier fit gave there.
const nudge = 1e-10

func (c *Caller) replay(f *Fit, weights, x []float64) posterior.Result {
	none := posterior.Result{LogLike: math.Inf(-1)}
	like, ok := c.like.(posterior.Replayer)
	if !ok {
		c.err = errors.New("the model has a Replay, but its likelihood is no Replayer")
	}
	if c.err != nil {
		return none
	}
	nudged := make([]float64, len(x))
	for i, p := range c.crew.model.Params {
		nudged[i] = x[i] + nudge*f.Salt*(p.Start-x[i])
	}
	began := time.Now()
	r, err := like.Replay(c.ctx, f.reel, weights, nudged)
	if c.err = err; err != nil {
		return none
	}
	c.crew.replayed.since(began)
	c.counts.Replayed++
	if math.IsNaN(r.LogLike) && r.Failure != "" {
		c.crew.unrecorded.CompareAndSwap(nil, &r.Failure)
	}
	if r.Failure != "" || !(r.LogLike < math.Inf(1)) {
		return none
	}
	return r
}

// Each runs do for 0 to n−1, with the help of any chains that wait for c's turn to end. What a helper
// fails to do is done again. With a nil caller it is a plain loop.
func (c *Caller) Each(n int, do func(by *Caller, i int)) {
	done := make([]bool, n)
	var next atomic.Int64
	var helping sync.WaitGroup
	take := func(by *Caller) bool {
		i := int(next.Add(1)) - 1
		if i < n {
			do(by, i)
			done[i] = by.err == nil
		}
		return i < n && done[i]
	}
	help := func(by *Caller) {
		defer helping.Done()
		for more := true; more; {
			more = take(by)
		}
	}
	for c != nil && c.err == nil && int(next.Load()) < n {
		helping.Add(1)
		select {
		case c.crew.jobs <- help:
		default:
			helping.Done()
			take(c)
		}
	}
	helping.Wait()
	for i := range n {
		if !done[i] {
			do(c, i)
		}
	}
}
