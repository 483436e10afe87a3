package sampler

import (
	"context"
	"math"
	"math/rand/v2"

	"cogtui/sampler/internal/preview"
	"cogtui/sampler/posterior"
	"cogtui/sampler/surrogate"
)

// Previewer returns what keeps the run's preview, or nil if no surrogate is in use.
func (e *Ensemble) Previewer() *preview.Previewer {
	if k := e.index(engineSurrogate); k < 0 || e.engines[k].off != "" {
		return nil
	}
	return e.previewer
}

// latest returns the fit that the chains sample with, or nil.
func (e *Ensemble) latest() preview.Surrogate {
	if e.learner != nil {
		if fit := e.learner.Latest(); fit != nil && fit.LogZError > 0 {
			return preview.Learned{Learner: e.learner, Fit: fit}
		}
	}
	return nil
}

// tryFits holds the preview's fits against a step, and returns the function that makes that count.
// source is the fit from which the step's call is a draw, if it is one.
func (c *Chain) tryFits(w *walker, source *surrogate.Fit) func() {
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
	count, w.err = c.ensemble.previewer.Check(preview.Caller{Ctx: w.ctx, Like: c.like, Chain: c.id}, preview.Call{X: w.at.X, LogLike: w.at.LogLike}, call)
	return count
}

// Fitted returns the surrogate's best guess at what a real call would give, or nil if there is none to
// be had. Derived parameters are fitted to the samples, and so is ln L if the chains have no surrogate.
// like scores a fitted theory.
func (e *Ensemble) Fitted(ctx context.Context, like posterior.Likelihood, samples []surrogate.Sample) func(x []float64) (posterior.Result, error) {
	if e.learner != nil && e.model.Replay != nil && e.learner.Latest() == nil {
		// A fitted theory of format 2 is rebuilt on first use.
		e.learner.Client(ctx, like, nil).Current(e.past.spread, rand.New(rand.NewPCG(e.seed, 0)))
	}
	fit := e.latest()
	if fit == nil {
		if fit = e.fitSamples(samples); fit == nil {
			return nil
		}
	}
	derive := fit.Derive(samples)
	return func(x []float64) (posterior.Result, error) {
		r, err := fit.At(preview.Caller{Ctx: ctx, Like: like}, x)
		if derive != nil {
			r.Derived = derive(x, r.LogLike)
		}
		return r, err
	}
}

func (e *Ensemble) fitSamples(samples []surrogate.Sample) preview.Surrogate {
	if len(e.model.Params) > surrogate.MaxParams {
		return nil
	}
	l := surrogate.NewLearner(e.model, 1, false)
	var points [][]float64
	for _, s := range samples {
		l.Add([]surrogate.Sample{s}, nil)
		points = append(points, s.X)
	}
	if fit := l.Current(func(int) [][]float64 { return points }, rand.New(rand.NewPCG(e.seed, 0))); fit != nil {
		return preview.Learned{Learner: l, Fit: fit}
	}
	return nil
}
