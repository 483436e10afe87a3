package shape

import (
	"context"
	"slices"
	"sync/atomic"

	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
)

// Calls counts the calls of all of a run's chains.
type Calls struct{ Slow, Replayed atomic.Int64 }

// Likelihood is one chain's likelihood of a target. Only one with a dear theory can replay.
type Likelihood struct {
	target Target
	calls  *Calls
	last   []float64 // the slow parameters of the last slow call
	reels  map[string]*reel
}

// Likelihood returns a likelihood that adds to calls.
func (t Target) Likelihood(calls *Calls) *Likelihood {
	return &Likelihood{target: t, calls: calls, reels: map[string]*reel{}}
}

// Evaluate implements posterior.Likelihood.
func (l *Likelihood) Evaluate(_ context.Context, x, keep []float64) (r posterior.Result, _ error) {
	t, slow := l.target, l.target.slow(x)
	moved := keep == nil || !slices.Equal(slow, t.slow(keep))
	if !t.Dear() {
		r.LogLike = t.LogLike(x)
	} else {
		prediction := t.theory.predict(slow)
		if r = l.score(prediction, x); prediction == nil {
			r.Failure = "the theory has no solution"
		} else if moved {
			r.Tape = newTape(prediction)
		}
	}
	if r.Slow = moved && !slices.Equal(slow, l.last); r.Slow {
		l.calls.Slow.Add(1)
		l.last = slices.Clone(slow)
	}
	return r, nil
}

func (l *Likelihood) score(prediction, x []float64) posterior.Result {
	logLike := l.target.theory.logLike(prediction, x)
	return posterior.Result{LogLike: logLike, Derived: []float64{-2 * logLike}}
}

// Replay implements posterior.Replayer.
func (l *Likelihood) Replay(ctx context.Context, reel *posterior.Reel, weights, x []float64) (posterior.Result, error) {
	l.calls.Replayed.Add(1)
	return l.score(l.load(reel).blend(weights), x), ctx.Err()
}

// Excerpt implements posterior.Excerpter.
func (l *Likelihood) Excerpt(_ context.Context, reel *posterior.Reel) ([][]float64, error) {
	if len(reel.Tapes) == 0 {
		return nil, nil
	}
	return l.load(reel).excerpt(), nil
}

// keptReels is more than a sampler plays at one time, and bounds the memory of those it is done with.
const keptReels = 32

func (l *Likelihood) load(r *posterior.Reel) *reel {
	if l.reels[r.Name] == nil {
		if len(l.reels) == keptReels {
			clear(l.reels)
		}
		l.reels[r.Name] = newReel(r.Tapes)
	}
	return l.reels[r.Name]
}

// Spectrum returns nil: a target has none to show.
func (*Likelihood) Spectrum([]float64) *record.Spectrum { return nil }

// Close does nothing.
func (*Likelihood) Close() error { return nil }
