package sampler

import (
	"math"

	"cogtui/sampler/internal/preview"
	"cogtui/sampler/internal/replay"
	"cogtui/sampler/record"
	"cogtui/sampler/surrogate"
)

// learns says whether the learner and a sampling chain have any use for each other.
func (c *Chain) learns() bool {
	e, s := c.ensemble, &c.state
	return e.learner != nil && s.sampling() && !s.Jammed && s.Shares[e.index(engineSurrogate)].Probability > 0
}

// rejoin has the chain follow a burn-in that the learner has begun again, or whose end its checkpoint lacks.
func (c *Chain) rejoin() {
	if c.learns() && c.ensemble.learner.BurningIn() {
		c.event("annealing", "the surrogate is burning in again, so the samples so far become burn-in")
		c.burnInAgain(newFollower(), c.state.Lambda)
	}
}

// lead gives a step the present fit, after the call of any scout that waits.
func (c *Chain) lead(w *walker) {
	if !c.learns() {
		return
	}
	if x := w.learner.Scout(); x != nil {
		w.scout(x)
	} else if x := w.learner.LateScout(c.rng); x != nil {
		w.scout(x)
	}
	w.consult(func() { w.fit = w.learner.Current(c.ensemble.past.spread, c.rng) })
}

// observe may make more calls beside those of a proposal, and returns the function that learns from
// them all.
func (c *Chain) observe(w *walker, p proposal) (learn func()) {
	e, s := c.ensemble, &c.state
	// A fast step teaches nothing new, unless the model has no other kind.
	if !c.learns() || w.calls == nil || p.fastOnly && !e.allFast {
		return func() {}
	}
	var source *surrogate.Fit
	if p.drawn {
		source = w.fit
	}
	w.calls = w.varied(w.calls)
	count := c.tryFits(w, &preview.Call{X: w.at.X, LogLike: w.at.LogLike}, source)
	return func() {
		count()
		c.teach(w, source)
		c.noteSpike(w.calls[0], source)
		if restarts := e.learner.Visit(w.at.X); restarts > s.Restarts {
			s.Restarts = restarts
			e.previewer.Forget(restarts)
			c.event("annealing", "another part of the posterior has been found, so the samples so far become burn-in")
			if c.reheat(1, 1); e.learner.Leads() {
				s.Burning = newFollower()
			}
		}
	}
}

// teach offers a step's calls to the learner, and to the preview. source is the fit that the first was
// drawn from, if any.
func (c *Chain) teach(w *walker, source *surrogate.Fit) {
	if w.calls != nil {
		w.learner.Add(w.calls, source)
		c.ensemble.previewer.Note(w.calls[0])
	}
	if notice := w.learner.Notice(); notice != "" {
		c.event("note", "%s", notice)
	}
}

// noteSpike records a call that disagrees sharply with the good fit from which it was drawn.
func (c *Chain) noteSpike(call surrogate.Sample, source *surrogate.Fit) {
	if source == nil || call.Failure != "" {
		return
	}
	if excess := 2 * (source.LogLike(call.X) - call.LogLike); replay.IsSpike(math.Abs(excess), source.Miss()) && !math.IsInf(excess, 0) && source.Sure(call.X) {
		c.trouble(record.Trouble{Point: call.X, Excess: excess})
	}
}

// tryFits holds the preview's fits against a step, and returns the function that makes that count.
// state is the chain's, if that is a sample. source is the fit from which the step's call is a draw, if it is one.
func (c *Chain) tryFits(w *walker, state *preview.Call, source *surrogate.Fit) func() {
	// The learner has yet to hear of this step's call, so its latest fit has not seen it.
	if fit := c.ensemble.latest(); fit != nil {
		c.ensemble.previewer.Offer(fit)
	}
	var call *preview.Call
	if made := w.calls[0]; source != nil {
		if call = (&preview.Call{X: made.X, LogLike: made.LogLike, Drawn: source.LogLike(made.X)}); made.Failure != "" {
			call.LogLike = math.Inf(-1)
		}
	}
	if w.checkReplay(); w.err != nil {
		return func() {}
	}
	var count func()
	count, w.err = c.ensemble.previewer.Check(preview.Caller{Ctx: w.ctx, Like: c.like, Chain: c.id}, state, call)
	return count
}
