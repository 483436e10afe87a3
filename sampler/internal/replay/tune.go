package replay

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const cloudSize = 400

// tally is how far each kind of move has taken each parameter.
type tally struct {
	Tries [moveKinds]float64
	Jumps [moveKinds][]float64 // squared
}

func newTally(d int) (t tally) {
	for kind := range t.Jumps {
		t.Jumps[kind] = make([]float64, d)
	}
	return t
}

func (t *tally) add(kind int, from, to []float64, acceptance float64) {
	for i := range from {
		t.Jumps[kind][i] += acceptance * (to[i] - from[i]) * (to[i] - from[i])
	}
}

// plus returns t + weight·u.
func (t tally) plus(weight float64, u tally) tally {
	for kind := range t.Tries {
		t.Tries[kind] += weight * u.Tries[kind]
		t.Jumps[kind] = along(t.Jumps[kind], weight, u.Jumps[kind])
	}
	return t
}

// autocorrelationTimes returns, for each parameter, the steps in which the traces give one
// effective sample.
func autocorrelationTimes(traces [][][]float64, moments *gaussian) []float64 {
	d := len(moments.Mean)
	taus, last := slices.Repeat([]float64{1}, d), slices.Repeat([]float64{1}, d)
	for lag, before := 1, 0; floats.Max(last) > 0; lag, before = lag+1+lag/3, lag {
		sums, pairs := make([]float64, d), 0.0
		for _, trace := range traces {
			for n := lag; n < len(trace); n, pairs = n+1+lag/8, pairs+1 {
				for i, x := range trace[n] {
					sums[i] += (x - moments.Mean[i]) * (trace[n-lag][i] - moments.Mean[i])
				}
			}
		}
		for i, sum := range sums {
			rho := 0.0
			if pairs > 0 {
				rho = min(max(sum/pairs/square(moments.sd(i)), 0), last[i])
			}
			if taus[i] += 2*rho + float64(lag-before-1)*(rho+last[i]); rho < 0.05 {
				rho = 0
			}
			last[i] = rho
		}
	}
	return taus
}

// tune improves f's moves by the walks so far. It returns the longest autocorrelation time, in
// steps, or 0 if the walks say too little.
func (c *caller) tune(f *Fit, traces [][][]float64, t tally) float64 {
	states := slices.Concat(traces...)
	moments := gaussianOf(thin(states, 8000))
	if moments == nil {
		return 0
	}
	taus := autocorrelationTimes(traces, moments)
	f.Cloud = thin(states, cloudSize)
	c.reshape(f, moments, float64(len(states))/median(taus))

	// The least ESS ends a run, so a move is worth what it does for the parameters that lag.
	f.Lines, f.Moves = make([]float64, len(taus)), make([]float64, moveKinds)
	for i, tau := range taus {
		f.Lines[i] = tau * tau
		for kind := range f.Moves {
			f.Moves[kind] += cube(tau) * t.Jumps[kind][i] / square(moments.sd(i)) / (t.Tries[kind] + 1)
		}
	}
	best := max(floats.Max(f.Moves), math.SmallestNonzeroFloat64)
	for kind, merit := range f.Moves {
		f.Moves[kind] = max(square(merit/best), 0.05)
	}
	f.Moves[moveLine] = max(f.Moves[moveLine], 0.2*floats.Sum(f.Moves))
	return floats.Max(taus)
}

// thin returns n of the points, evenly spaced, or all if there are no more.
func thin(points [][]float64, n int) [][]float64 {
	kept := make([][]float64, min(n, len(points)))
	for i := range kept {
		kept[i] = points[i*len(points)/len(kept)]
	}
	return kept
}

// cover sets Cover from Shape, and says whether it could.
func (c *caller) cover(f *Fit, from []float64) bool {
	cover := gaussianOf(f.Shape.draws(1000+100*len(from), from, c.model, c.rng))
	if cover != nil {
		f.Cover = cover
	}
	return cover != nil
}

// reshape moves the shape so that, cut to the prior, it comes nearer the moments of p₁, which rest
// on so many effective samples. What could be their noise is left out. As in expectation
// propagation, the change in the natural parameters is that between the two sets of moments.
func (c *caller) reshape(f *Fit, moments *gaussian, samples float64) {
	d := float64(len(moments.Mean))
	lower, unlower := f.Cover.lower(), f.Cover.unlower()
	shift := f.Cover.whiten(moments.Mean)
	floats.Scale(max(0, 1-d/samples/floats.Dot(shift, shift)), shift)
	// Noise alone spreads the variances over (1 ± √(d/n))².
	edge := math.Sqrt(d / samples)
	wanted := spectral(product(unlower, moments.cov(), unlower.T()), func(v float64) float64 {
		return 1 / (max(v/square(1+0.9*edge), 1) * max(min(v/square(max(1-1.1*edge, 1e-9)), 1), 0.1))
	})

	// The slope is taken at the wanted mean, where a floor on the precision does not disturb it.
	mean := along(f.Cover.Mean, 1, times(lower, shift))
	precision := product(lower.T(), f.Shape.precision(), lower)
	slope := along(times(precision, along(f.Cover.whiten(f.Shape.Mean), -1, shift)), 1, shift)
	precision.Add(precision, wanted)
	precision.Sub(precision, mat.NewDiagDense(len(shift), slices.Repeat([]float64{1}, len(shift))))
	precision = spectral(precision, func(v float64) float64 { return max(v, 0.03) })
	plain := withPrecision(product(unlower.T(), wanted, unlower), mean, make([]float64, len(mean)))
	if plain == nil {
		return
	}
	// A large change can overshoot. The wanted moments themselves then serve, though the cut narrows them.
	for _, shape := range []*gaussian{withPrecision(product(unlower.T(), precision, unlower), mean, times(unlower.T(), slope)), plain} {
		next := *f
		if next.Shape = shape; shape != nil && c.cover(&next, f.Cloud[len(f.Cloud)-1]) && (shape == plain || drift(next.Cover, plain) < 0.7) {
			*f = next
			return
		}
	}
}

// budget returns the steps of a walk that give the most effective samples in a given time, if a
// real call costs ratio steps and tau steps give one sample of p₁.
func budget(ratio, tau float64) int {
	cost := func(steps float64) float64 { return (ratio + steps) / math.Tanh(steps/tau) }
	steps := 2.0
	for cost(steps*1.05) < cost(steps) {
		steps *= 1.05
	}
	// tau is too small if a tail has been missed, so steps that cost next to nothing are taken anyway.
	steps = max(steps, min(ratio/8, 6*tau))
	// The optimum is flat, and the likelihoods need not take more time than the theory.
	if even := 0.85 * ratio; steps > even && cost(even) < 1.3*cost(steps) {
		steps = even
	}
	return int(min(max(steps, 2), 1e4))
}
