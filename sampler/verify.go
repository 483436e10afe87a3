package sampler

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

const (
	// A model's noise is measured by noiseCalls calls, noiseSpacing proposal widths apart: too
	// close for ln L to change, but not one point, which a cache would answer. The first
	// cacheDepth of them push the saved point out of the backends' caches.
	noiseCalls, noiseSpacing, cacheDepth = 12, 1e-7, 4
	// noiseSigmas is wide because the noise is known only roughly, and a chain stays longest where
	// its ln L came out high.
	noiseSigmas = 6
	// repeatShare is the part of a change in ln L within which two calls count as the same.
	repeatShare = 1e-5
	// Rounding moves ln L by an amount and a share of its size, which suit single precision. Up to the
	// larger pair it must be within jitters of the likelihood's own. Below unsaid it is not worth an event.
	smallChange, smallShare, largeChange, largeShare, jitters, unsaid = 0.01, 1e-6, 0.1, 1e-5, 10, 1e-9
)

// Verify checks that ln L at a restored chain's point is still what was saved, but for rounding,
// which differs between kinds of CPU. The chain takes the new value, and its next step has an event
// that says so. A model that does not repeat itself passes within its noise, and the chain keeps the
// saved value, as it would have without the resume. The calls count as the chain's.
func (c *Chain) Verify(ctx context.Context) error {
	s := &c.state
	if s.At.X == nil {
		return nil
	}
	w := &walker{ctx: ctx, model: c.ensemble.model, like: c.like}
	was, r := s.At.LogLike, w.call(s.At.X)
	if w.err == nil && r.Failure != "" {
		return fmt.Errorf("chain %d: ln L at its saved point was %.10g, and now the theory fails there: %s", c.id, was, r.Failure)
	}
	// A small change moves no estimate that a run could resolve. A larger one passes only in a
	// likelihood whose own jitter is of that order, and one that matters never does.
	change, size := math.Abs(r.LogLike-was), math.Abs(was)
	rounding := change <= smallChange+smallShare*size || change <= largeChange+largeShare*size && change <= jitters*w.jitter(s.At.X, s.Tuning.Widths)
	var mean, noise float64
	if !rounding && !math.IsInf(change, 0) {
		mean, noise = w.noise(s.At.X, s.Tuning.Widths, r.LogLike, repeatShare*change)
	}
	switch {
	case w.err != nil:
		return w.err
	case noise > 0 && math.Abs(mean-was) <= noiseSigmas*noise:
		s.Counts.SlowCalls += w.slowCalls
		c.event("rounding", "ln L at the saved point has moved by %.2g, which is within the model's own noise of %.2g; the chain goes on", r.LogLike-was, noise)
		return nil
	case noise > 0:
		return fmt.Errorf("chain %d: ln L at its saved point was %.10g and is now %.10g, with a noise of only %.2g", c.id, was, mean, noise)
	case !rounding:
		return fmt.Errorf("chain %d: ln L at its saved point was %.10g and is now %.10g", c.id, was, r.LogLike)
	}
	s.Counts.SlowCalls += w.slowCalls
	s.At.LogLike = r.LogLike
	if change > unsaid*(1+size) {
		c.event("rounding", "ln L at the saved point has moved by %.2g, which is taken for rounding, as on another kind of CPU; the chain goes on with the new value", r.LogLike-was)
	}
	return nil
}

// jitter returns the scatter of ln L about a smooth curve, along a short line from x, or 0 if ln L
// fails there. A third difference removes the curve, and has 20 times the variance of white noise.
func (w *walker) jitter(x []float64, widths []width) float64 {
	const points, spacing = 10, 1e-3 // in proposal widths
	var logLike []float64
	for n := range points {
		p, outcome := w.evaluate(w.along(x, widths, spacing, n+1, points))
		if outcome != open {
			return 0
		}
		logLike = append(logLike, p.LogLike)
	}
	var squares float64
	for l := logLike; len(l) > 3; l = l[1:] {
		third := l[3] - 3*l[2] + 3*l[1] - l[0]
		squares += third * third
	}
	return math.Sqrt(squares / (points - 3) / 20)
}

// noise returns the mean and the standard deviation of ln L at x, where a call has just given first.
// The deviation is 0 if another call there is the same to within tolerance, or if ln L fails.
func (w *walker) noise(x []float64, widths []width, first, tolerance float64) (mean, sd float64) {
	logLike := []float64{first}
	for n := 1; n <= noiseCalls; n++ {
		at, again := w.along(x, widths, noiseSpacing, n, noiseCalls), n == cacheDepth+1
		if again {
			at = slices.Clone(x)
		}
		p, outcome := w.evaluate(at)
		if outcome != open || again && math.Abs(p.LogLike-first) <= tolerance {
			return first, 0
		}
		logLike = append(logLike, p.LogLike)
	}
	return stat.MeanStdDev(logLike, nil)
}

// along returns the nth of so many points on a line from x that stays inside the prior's limits.
// Their spacing is in proposal widths.
func (w *walker) along(x []float64, widths []width, spacing float64, n, points int) []float64 {
	at := slices.Clone(x)
	for i, p := range w.model.Params {
		step := spacing * p.Width * widths[i].Scale
		if !(x[i]+float64(points)*step < p.Max) {
			step = -step
		}
		at[i] += float64(n) * step
	}
	return at
}
