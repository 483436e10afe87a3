package sampler

import (
	"fmt"
	"math"
)

// surrogateEngine is E6, the top of a stack of levels: many reversible steps on the surrogate p* lead
// from x to y, and one real call at y decides, with min(1, [p(y)/p*(y)] / [p(x)/p*(x)]) (Liu 2001,
// surrogate transitions; Christen & Fox 2005). A wrong p* costs speed and never correctness.
type surrogateEngine struct{}

// mostFitted is the most parameters in which ln L is fitted. A walk's cost grows as their cube.
const mostFitted = 128

func newSurrogateEngine(k kit) (engine, string) {
	if len(k.model.Params) > mostFitted && k.model.Replay == nil {
		return nil, fmt.Sprintf("more than %d parameters", mostFitted)
	}
	return surrogateEngine{}, ""
}

func (surrogateEngine) ready(w *walker) bool { return w.fit != nil }

func (surrogateEngine) propose(w *walker) proposal {
	var y []float64
	var drawn bool
	before, _ := w.learner.Calls()
	w.consult(func() { y, drawn = w.fit.Propose(w.at.X, w.lambda, w.rng) })
	after, _ := w.learner.Calls()
	if w.fastCalls += after.Replayed - before.Replayed; y == nil || w.err != nil {
		return proposal{outcome: rejected}
	}
	p := drawnEngine(y).propose(w)
	if p.drawn = drawn; math.IsInf(p.logRatio, 0) {
		// Rounding has put y over the edge of the trusted region, from where there is no way back.
		p.logRatio = math.Inf(-1)
	}
	return p
}

// drawnEngine proposes one given draw from the surrogate. The priors cancel.
type drawnEngine []float64

func (y drawnEngine) propose(w *walker) proposal {
	from := w.at.LogLike - w.fit.LogLike(w.at.X)
	to, outcome := w.evaluate(y)
	return proposal{to: to, outcome: outcome, logRatio: w.lambda * (to.LogLike - w.fit.LogLike(y) - from)}
}
