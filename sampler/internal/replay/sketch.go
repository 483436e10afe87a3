package replay

import (
	"math"
	"slices"

	"cogtui/sampler/posterior"
	"cogtui/sampler/surrogate"
)

// Where a Gaussian follows p₁ badly, the ordinary surrogate is taught by replayed calls, and its
// walks propose steps beside the Gaussian's. That is the sketch.

const (
	mostSketched = 20   // parameters, past which the ordinary surrogate is of little use
	lessons      = 4    // fits of the sketch for each of the theory, while it has much to learn
	mostTaught   = 8000 // calls
)

// newSketcher returns the learner of the sketch. To it every call is a slow one.
func newSketcher(m *posterior.Model) *surrogate.Learner {
	plain := posterior.Model{Params: slices.Clone(m.Params), Fixed: m.Fixed}
	for i := range plain.Params {
		plain.Params[i].Fast = false
	}
	return surrogate.NewLearner(&plain, 1, false)
}

// sketch teaches the sketch, if the walks take tau steps to forget and that is more than on a
// Gaussian. It returns the calls that the sketch has been taught in all.
func (c *caller) sketch(f *Fit, states [][]float64, tau float64, taught int) int {
	d := len(c.model.Params)
	// Short walks can look slow by chance.
	if slow := 25 + 3*d; d > mostSketched || taught == 0 && (tau < float64(slow) || len(states) < 40*slow) {
		return taught
	}
	spread := func(n int) [][]float64 { return thin(states, n) }
	for lesson := 0; lesson < lessons && taught < mostTaught && c.err == nil; lesson++ {
		// Half the points are the walks' own, which the sketch may lack, and half are draws from it.
		source, points := f.sketch, make([][]float64, max(40*d, taught*2/5))
		drawn := make([]*surrogate.Fit, len(points))
		for i := range points {
			if points[i] = states[c.rng.IntN(len(states))]; source != nil && i%2 == 0 {
				if y := source.Walk(points[i], 1, c.rng); y != nil {
					points[i], drawn[i] = y, source
				}
			}
		}
		values := make([]float64, len(points))
		c.each(len(points), func(c *caller, i int) { values[i] = c.stand(f, points[i]).LogP })
		if c.err != nil {
			break
		}
		for i, x := range points {
			c.sketcher.Add([]surrogate.Sample{{X: x, Result: posterior.Result{LogLike: values[i] - c.model.LogPrior(x), Slow: true}}}, drawn[i])
		}
		taught += len(points)
		if f.sketch = c.sketcher.Current(spread, c.rng); f.sketch != nil && f.sketch.Miss() < 0.3 {
			break
		}
	}
	return taught
}

// sketched returns the end of a walk on the sketch, or nil, and the log ratio of its densities.
func (c *caller) sketched(f *Fit, x []float64) (y []float64, logRatio float64) {
	if y = f.sketch.Walk(x, 1, c.rng); y == nil {
		return nil, 0
	}
	logRatio = f.sketch.LogLike(x) + c.model.LogPrior(x) - f.sketch.LogLike(y) - c.model.LogPrior(y)
	if math.IsInf(logRatio, 0) || math.IsNaN(logRatio) {
		return nil, 0 // rounding has put y where there is no way back
	}
	return y, logRatio
}
