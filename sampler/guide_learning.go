package sampler

import (
	"math"

	"cogtui/sampler/internal/preview"
	"cogtui/sampler/record"
	"cogtui/sampler/surrogate"
)

// learning is the guide that fits what the likelihood returns: ln L, and residuals if it has any.
type learning struct {
	*surrogate.Learner
	previewer *preview.Previewer
}

func newLearning(e *Ensemble) guide {
	l := surrogate.NewLearner(e.model, len(e.works), e.settings.AnnealSteps > 0 && e.initial[e.index(engineSurrogate)] > 0)
	l.SetScouts(e.settings.SearchDraws)
	return learning{l, e.previewer}
}

// Add offers a slow call and its variations to the learner, and to the preview.
func (g learning) Add(calls []surrogate.Sample, source *surrogate.Fit) {
	g.Learner.Add(calls, source)
	g.previewer.Note(calls[0])
}

// learns says whether the surrogate and a chain have any use for each other.
func (c *Chain) learns() bool {
	s := &c.state
	return s.sampling() && !s.Jammed && s.Shares[c.ensemble.index(engineSurrogate)].Probability > 0
}

func (g learning) lead(c *Chain, w *walker) {
	if e := c.ensemble; c.learns() {
		e.spent.time(func() { w.fit = g.Current(e.past.spread, c.rng) })
	}
}

func (g learning) latest() preview.Surrogate {
	if fit := g.Latest(); fit != nil && fit.LogZError > 0 {
		return preview.Learned{Fit: fit}
	}
	return nil
}

func (g learning) observe(c *Chain, w *walker, k int, p proposal) func() {
	var source *surrogate.Fit
	var drawn func(x []float64) float64
	if c.ensemble.engines[k].name == engineSurrogate {
		source, drawn = w.fit, w.fit.LogLike
	}
	// A fast step teaches nothing new, unless the model has no other kind.
	if !c.learns() || w.calls == nil || p.fastOnly && !c.ensemble.allFast {
		return func() {}
	}
	g.vary(w)
	count := c.tryFits(w, drawn)
	return func() {
		count()
		g.Add(w.calls, source)
		c.noteExcess(w, source)
		if restarts := g.Visit(w.at.X); restarts > c.state.Restarts {
			c.state.Restarts = restarts
			g.previewer.Forget(restarts)
			c.event("annealing", "another mode has been found, so the samples so far become burn-in")
			c.burnInAgain(1, 1)
		}
	}
}

// vary makes the fast calls that the surrogate wants beside the step's slow one.
func (g learning) vary(w *walker) {
	if first := w.calls[0]; first.Failure == "" {
		for _, x := range g.Variations(first.X, w.rng) {
			w.calls = append(w.calls, surrogate.Sample{X: x, Result: w.call(x)})
		}
	}
}

// rehearse runs while the exact engines get too few real tries to stay tuned, and the surrogate
// is good enough to stand in.
func (learning) rehearse(c *Chain, w *walker) {
	if e := c.ensemble; w.fit != nil && w.fit.Miss() < 0.5 && c.state.Shares[e.index(engineSurrogate)].Probability > 0.8 {
		e.spent.time(func() { c.rehearse(w.fit, c.state.At.X) })
	}
}

func (g learning) describe(s *record.Status) { g.Describe(s) }

// noteExcess records a call that disagrees sharply with the good fit from which it was drawn.
func (c *Chain) noteExcess(w *walker, source *surrogate.Fit) {
	if source == nil || source.Miss() > 1 || w.calls == nil || w.calls[0].Failure != "" {
		return
	}
	call := w.calls[0]
	if excess := 2 * (source.LogLike(call.X) - call.LogLike); math.Abs(excess) > 10+30*source.Miss() && !math.IsInf(excess, 0) && source.Sure(call.X) {
		c.trouble(record.Trouble{Point: call.X, Excess: excess})
	}
}
