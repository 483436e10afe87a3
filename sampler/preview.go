package sampler

import (
	"math"

	"cogtui/sampler/internal/preview"
)

// Previewer returns what keeps the run's preview, or nil if no surrogate is in use.
func (e *Ensemble) Previewer() *preview.Previewer {
	if k := e.index(engineSurrogate); k < 0 || e.engines[k].off != "" {
		return nil
	}
	return e.previewer
}

// tryFits holds the preview's fits against a step, and returns the function that makes that count.
// drawn gives ln L_q at the step's call if E6 made it, and is nil otherwise.
func (c *Chain) tryFits(w *walker, drawn func(x []float64) float64) func() {
	if w.err != nil {
		return func() {}
	}
	var call *preview.Call
	if drawn != nil && w.calls != nil {
		made := w.calls[0]
		if call = (&preview.Call{X: made.X, LogLike: made.LogLike, Drawn: drawn(made.X)}); made.Failure != "" {
			call.LogLike = math.Inf(-1)
		}
	}
	var count func()
	count, w.err = c.ensemble.previewer.Check(preview.Caller{Ctx: w.ctx, Like: w.like, Chain: c.id}, preview.Call{X: w.at.X, LogLike: w.at.LogLike}, call)
	return count
}
