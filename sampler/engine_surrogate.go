package sampler

import (
	"fmt"
	"math"
	"sync/atomic"
	"time"
)

// surrogateEngine is E6: many reversible steps on the surrogate p* lead from x to y, and one real
// call at y decides, with min(1, [p(y)/p*(y)] / [p(x)/p*(x)]) (Liu 2001, surrogate transitions;
// Christen & Fox 2005). A wrong p* costs speed and never correctness.
type surrogateEngine struct {
	spent *stopwatch
}

// mostFitted is the most parameters in which ln L is fitted. A walk's cost grows as their cube.
const mostFitted = 128

func newSurrogateEngine(e *Ensemble) (engine, string) {
	if len(e.model.Params) > mostFitted {
		return nil, fmt.Sprintf("more than %d parameters", mostFitted)
	}
	return surrogateEngine{&e.spent}, ""
}

func (surrogateEngine) ready(w *walker) bool { return w.fit != nil }

func (e surrogateEngine) propose(w *walker) proposal {
	var y []float64
	e.spent.time(func() { y = w.fit.Walk(w.at.X, w.lambda, w.rng) })
	if y == nil {
		return proposal{outcome: rejected}
	}
	p := w.correct(y)
	if math.IsInf(p.logRatio, 0) {
		// Rounding has put y over the edge of the trusted region, from where there is no way back.
		p.logRatio = math.Inf(-1)
	}
	return p
}

// correct evaluates y, a draw from the surrogate. The priors cancel.
func (w *walker) correct(y []float64) proposal {
	to, outcome := w.evaluate(y)
	logRatio := (to.LogLike - w.fit.LogLike(y)) - (w.at.LogLike - w.fit.LogLike(w.at.X))
	return proposal{to: to, outcome: outcome, logRatio: w.lambda * logRatio}
}

// stopwatch sums the time that the surrogate takes. It is only reported: no step depends on it.
type stopwatch struct{ nanoseconds atomic.Int64 }

func (s *stopwatch) time(f func()) {
	began := time.Now()
	f()
	s.nanoseconds.Add(int64(time.Since(began)))
}

func (s *stopwatch) seconds() float64 { return time.Duration(s.nanoseconds.Load()).Seconds() }
