package replay

import (
	"context"
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"cogtui/sampler/posterior"
)

// caller makes the replayed calls of one chain's step.
type caller struct {
	*Learner
	ctx  context.Context
	like posterior.Replayer
	rng  *rand.Rand

	calls int64
	err   error // no call follows it
}

// replay returns a result whose ln L is finite or −Inf.
func (c *caller) replay(t *theory, weights, x []float64) posterior.Result {
	none := posterior.Result{LogLike: math.Inf(-1)}
	if c.err != nil {
		return none
	}
	// A likelihood's own cache would answer for a point with what an earlier fit gave there, so each
	// fit moves the point by its own trifle.
	nudged := make([]float64, len(x))
	for i, p := range c.model.Params {
		nudged[i] = x[i] + 1e-10*t.Salt*(p.Start-x[i])
	}
	began := time.Now()
	r, err := c.like.Replay(c.ctx, t.reel, weights, nudged)
	if c.err = err; err != nil {
		return none
	}
	c.cheap.since(began)
	c.calls++
	if math.IsNaN(r.LogLike) {
		c.unrecorded.CompareAndSwap(nil, &r.Failure)
	}
	if r.Failure != "" || !(r.LogLike < math.Inf(1)) {
		return none
	}
	return r
}

// place is a point of the replayed posterior p₁.
type place struct {
	X, Derived    []float64
	LogLike, LogP float64
}

// visit makes no call outside the prior.
func (c *caller) visit(t *theory, x []float64) place {
	logPrior := c.model.LogPrior(x)
	if !possible(logPrior) {
		return place{X: x, LogLike: logPrior, LogP: logPrior}
	}
	r := c.replay(t, t.weights(x), x)
	return place{x, r.Derived, r.LogLike, logPrior + r.LogLike}
}

// survey returns ln p₁ at each point.
func (c *caller) survey(t *theory, points [][]float64) []float64 {
	values := make([]float64, len(points))
	c.each(len(points), func(c *caller, i int) { values[i] = c.visit(t, points[i]).LogP })
	return values
}

// each runs do for 0 to n−1, with the help of any chains that are waiting for this one. do must
// not draw random numbers. What a helper fails to do is done again.
func (c *caller) each(n int, do func(c *caller, i int)) {
	var pending sync.WaitGroup
	done := make([]bool, n)
	for i := range n {
		pending.Add(1)
		job := func(by *caller) {
			defer pending.Done()
			do(by, i)
			done[i] = by.err == nil
		}
		select {
		case c.jobs <- job:
		default:
			job(c)
		}
	}
	pending.Wait()
	for i := range n {
		if !done[i] {
			do(c, i)
		}
	}
}

// help works for another chain until that one is done.
func (c *caller) help(done <-chan struct{}) {
	for c.err == nil {
		select {
		case job := <-c.jobs:
			job(c)
		case <-done:
			return
		case <-c.ctx.Done():
			c.err = c.ctx.Err()
		}
	}
}

// meter counts calls and their time.
type meter struct{ calls, nanoseconds atomic.Int64 }

func (m *meter) add(d time.Duration) {
	m.calls.Add(1)
	m.nanoseconds.Add(int64(d))
}

func (m *meter) since(began time.Time) { m.add(time.Since(began)) }

func (m *meter) seconds() float64 { return time.Duration(m.nanoseconds.Load()).Seconds() }

// mean returns the seconds of a call, taking the guess as worth so many calls.
func (m *meter) mean(guess, worth float64) float64 {
	return (m.seconds() + guess*worth) / (float64(m.calls.Load()) + worth)
}

// ratio is the number of replayed calls that take as long as a real one.
func (l *Learner) ratio() float64 {
	r := l.model.Replay
	if r.Declared {
		return r.Slow / r.Cheap
	}
	return l.slow.mean(r.Slow, 2) / l.cheap.mean(r.Cheap, 1000)
}
