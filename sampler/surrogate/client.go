package surrogate

import (
	"context"
	"math/rand/v2"

	"cogtui/sampler/internal/replay"
	"cogtui/sampler/posterior"
)

// Client is a learner as one step of a chain sees it. A fit of the theory is scored by that chain's
// likelihoods, so the fits that it returns are good for that step alone.
type Client struct {
	*Learner
	caller *replay.Caller
	kept   *[]posterior.KeptCall
}

// Client returns the client of a step from a point, which may be nil. It is also the likelihood for the
// step's own calls, which it times.
func (l *Learner) Client(ctx context.Context, like posterior.Likelihood, at []float64) Client {
	return Client{l, l.crew.Caller(ctx, like, at), new([]posterior.KeptCall)}
}

// Evaluate implements posterior.Likelihood.
func (c Client) Evaluate(ctx context.Context, x, keep []float64) (posterior.Result, error) {
	return c.caller.Evaluate(ctx, x, keep)
}

// Calls returns those that the learner has made in this step, and the error that has ended them.
// Nothing that the client has returned since that error holds.
func (c Client) Calls() (replay.Counts, error) { return c.caller.Counts(), c.caller.Err() }

// lock takes the learner's turn, and returns the function that ends it.
func (c Client) lock() (unlock func()) {
	c.crew.Lock(c.caller)
	c.Learner.caller = c.caller
	return c.crew.Unlock
}

// Stage is that of a client that makes no call, which serves unless the theory is fitted.
func (l *Learner) Stage(rng *rand.Rand) Stage { return Client{Learner: l}.Stage(rng) }

// Add is that of a client that makes no call.
func (l *Learner) Add(samples []Sample, source *Fit) { Client{Learner: l}.Add(samples, source) }

// Current is that of a client that makes no call. A burn-in that is under way is abandoned.
func (l *Learner) Current(states func(n int) [][]float64, rng *rand.Rand) *Fit {
	c := Client{Learner: l}
	unlock := c.lock()
	if l.Anneal.Outcome == Underway {
		l.abandon()
	}
	unlock()
	return c.Current(states, rng)
}
