package sampler

import (
	"context"
	"math/rand/v2"

	"cogtui/sampler/internal/preview"
	"cogtui/sampler/posterior"
	"cogtui/sampler/surrogate"
)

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
