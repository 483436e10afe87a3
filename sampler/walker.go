package sampler

import (
	"context"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"cogtui/sampler/posterior"
	"cogtui/sampler/surrogate"
)

// outcome is what became of a proposal.
type outcome int

const (
	open     outcome = iota // evaluated, and waiting for the Metropolis test
	accepted                // the chain moves there
	rejected                // by the test, or because the engine had no point to offer
	outside                 // of the prior
	failed                  // the theory gave nothing
)

// proposal is an engine's candidate.
type proposal struct {
	to       point
	outcome  outcome
	logRatio float64 // of the Metropolis–Hastings test
	fastOnly bool    // no slow parameter was meant to change
	changed  []int   // the parameters whose widths it tried
	width    *width  // the engine's own width, if it tried one
	move     int     // which degeneracy move made it
	drawn    bool    // it is a draw from the surrogate
}

// credit counts p for the widths that it tried.
func (p proposal) credit(t *tuning) {
	for _, i := range p.changed {
		t.Widths[i].count(p.outcome == accepted)
	}
	if p.width != nil {
		p.width.count(p.outcome == accepted)
	}
}

// engine proposes a point. With the Metropolis test that follows, each one leaves
// prior × L^λ unchanged.
type engine interface {
	propose(w *walker) proposal
}

// waiting is an engine that cannot propose until it has something to go on.
type waiting interface {
	ready(w *walker) bool
}

// walker is one step in the making: what an engine may read, and the calls that it has made.
// It changes nothing of the chain but the random stream, so a step can be abandoned.
type walker struct {
	ctx     context.Context
	model   *posterior.Model
	like    posterior.Likelihood
	rng     *rand.Rand
	lambda  float64
	at      point
	tuning  *tuning
	fit     *surrogate.Fit   // nil while there is none
	learner surrogate.Client // zero if the method has none
	spent   *stopwatch
	queue   queue // a copy, which the baseline moves on

	slowCalls, fastCalls int64
	// calls holds the first call, which is the step's slow one if it has any, and its variations.
	calls []surrogate.Sample
	err   error // ends the step; no call follows it
}

// evaluate calls the likelihood at x, unless x is outside the prior. It wraps x round any period,
// which keeps a symmetric step symmetric.
func (w *walker) evaluate(x []float64) (point, outcome) {
	w.model.Wrap(x)
	p := point{X: x, LogPrior: w.model.LogPrior(x)}
	if !(p.LogPrior > math.Inf(-1)) {
		return p, outside
	}
	r := w.call(x)
	if w.calls == nil {
		w.calls = []surrogate.Sample{{X: x, Result: r}}
	}
	p.LogLike, p.Derived = r.LogLike, r.Derived
	switch {
	case r.Failure != "":
		return p, failed
	case math.IsInf(r.LogLike, -1):
		return p, outside
	}
	return p, open
}

func (w *walker) call(x []float64) posterior.Result {
	var r posterior.Result
	if w.err == nil {
		r, w.err = w.like.Evaluate(w.ctx, x, w.at.X)
	}
	if w.err != nil {
		return posterior.Result{Failure: w.err.Error()}
	}
	if r.Slow {
		w.slowCalls++
	} else {
		w.fastCalls++
	}
	if r.Failure == "" && !(r.LogLike < math.Inf(1)) {
		r.Failure = "ln L is not a finite number"
	}
	return r
}

// consult runs and times some work on the surrogate.
func (w *walker) consult(work func()) {
	w.spent.time(work)
	w.checkReplay()
}

// checkReplay ends the step if a replayed call has failed.
func (w *walker) checkReplay() {
	if _, err := w.learner.Calls(); w.err == nil {
		w.err = err
	}
}

// varied returns a slow call with the fast ones that the learner wants beside it.
func (w *walker) varied(calls []surrogate.Sample) []surrogate.Sample {
	if calls != nil && calls[0].Failure == "" {
		var beside [][]float64
		w.consult(func() { beside = w.learner.Variations(calls[0].X, w.rng) })
		for _, x := range beside {
			calls = append(calls, surrogate.Sample{X: x, Result: w.call(x)})
		}
	}
	return calls
}

// scout makes a call for the learner alone.
func (w *walker) scout(x []float64) {
	if calls := w.varied([]surrogate.Sample{{X: x, Result: w.call(x)}}); w.err == nil {
		w.learner.Add(calls, nil)
	}
}

// stopwatch sums the time that the surrogate takes. It is only reported: no step depends on it.
type stopwatch struct{ nanoseconds atomic.Int64 }

// time runs f. A nil stopwatch does no more.
func (s *stopwatch) time(f func()) {
	began := time.Now()
	if f(); s != nil {
		s.nanoseconds.Add(int64(time.Since(began)))
	}
}

func (s *stopwatch) seconds() float64 { return time.Duration(s.nanoseconds.Load()).Seconds() }

// logTarget returns ln(prior × L^λ).
func (w *walker) logTarget(p point) float64 { return p.LogPrior + w.lambda*p.LogLike }

// symmetric evaluates a candidate that is as likely to propose the way back.
func (w *walker) symmetric(x []float64) proposal {
	to, outcome := w.evaluate(x)
	return proposal{to: to, outcome: outcome, logRatio: w.logTarget(to) - w.logTarget(w.at)}
}

// passes is the Metropolis test.
func (w *walker) passes(logRatio float64) bool { return logRatio > -w.rng.ExpFloat64() }

// try has e propose, and decides.
func (w *walker) try(e engine) proposal {
	p := e.propose(w)
	if p.outcome == open {
		p.outcome = rejected
		if w.passes(p.logRatio) {
			p.outcome = accepted
		}
	}
	return p
}

// subset draws each of 0 to n−1 with the given chance, and again if that draws none.
func (w *walker) subset(n int, chance float64) []int {
	// The first member is geometric, cut off at n, which needs no second try.
	first := 0
	if chance < 1 {
		miss := math.Log1p(-chance)
		first = min(int(math.Log1p(w.rng.Float64()*math.Expm1(float64(n)*miss))/miss), n-1)
	}
	chosen := append(make([]int, 0, 4), first)
	for i := first + 1; i < n; i++ {
		if w.rng.Float64() < chance {
			chosen = append(chosen, i)
		}
	}
	return chosen
}

// queue is the baseline engine's place in its order.
type queue struct {
	Order []int
	Taken int
}

// width returns σ_i.
func (w *walker) width(i int) float64 { return w.tuning.Widths[i].Scale * w.model.Params[i].Width }
