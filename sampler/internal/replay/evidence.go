package replay

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/record"
)

// evidence estimates Z = ∫p₁ · E[p/p₁] under one fit. The mean is over the ends of its walks, which
// are draws from p₁ that it was not fitted to.
type evidence struct {
	LogZ, LogZError float64 // of p₁
	N, Sum, Squares float64 // of p/p₁
}

// integrate finds ∫p₁ by bridge sampling between the walks and a cover (Meng & Wong 1996), which
// needs no tails of the cover, only an overlap. A cover that was fitted to the same states would
// bias it, so it takes the last cover and the states since. tau steps give one independent draw.
func (c *caller) integrate(f *Fit, cover *gaussian, traces [][][]float64, tau float64) {
	var fresh [][]float64
	for _, trace := range traces {
		fresh = append(fresh, trace[len(trace)*4/5:]...)
	}
	points := thin(fresh, int(min(max(c.ratio(), 50), 400)))
	n, worth := len(points), float64(len(fresh))/max(tau, 1)
	for range n {
		points = append(points, along(cover.Mean, 1, cover.noise(c.rng)))
	}
	logRatios := make([]float64, len(points))
	c.each(len(points), func(c *caller, i int) {
		logRatios[i] = c.stand(f, points[i]).LogP - cover.logShape(points[i]) + cover.logVolume()
	})
	// At the true Z, the cover's share of the states equals p₁'s share of the cover's draws.
	logZ, shares := median(logRatios[:n]), make([]float64, len(points))
	for range 50 {
		for i, r := range logRatios {
			if shares[i] = 1 / (1 + math.Exp(r-logZ)); i >= n {
				shares[i] = 1 - shares[i]
			}
		}
		logZ += math.Log(floats.Sum(shares[n:]) / floats.Sum(shares[:n]))
	}
	spread := func(values []float64) float64 {
		mean, variance := stat.MeanVariance(values, nil)
		return variance / (mean * mean)
	}
	if variance := spread(shares[:n])/min(float64(n), worth) + spread(shares[n:])/float64(n); variance < 0.25 {
		f.LogZ, f.LogZError = logZ, math.Sqrt(max(variance, 1e-12))
	}
}

// weigh adds the real call at the end of a walk to the estimate of the walk's fit.
func weigh(all []evidence, w *Walk, scored bool, logLike float64) []evidence {
	if w.fit.LogZError == 0 {
		return all
	}
	i := slices.IndexFunc(all, func(e evidence) bool { return e.LogZ == w.fit.LogZ })
	if all = slices.Clone(all); i < 0 {
		all = latest(all, 4, evidence{LogZ: w.fit.LogZ, LogZError: w.fit.LogZError})
		i = len(all) - 1
	}
	if all[i].N++; scored {
		weight := math.Exp(min(logLike-w.end.LogLike+w.fit.fade(w.X), 100))
		all[i].Sum, all[i].Squares = all[i].Sum+weight, all[i].Squares+weight*weight
	}
	return all
}

// pool averages the fits' estimates. It leaves out those whose weights amount to few equal ones.
func pool(all []evidence) *record.Evidence {
	var sum, weights float64
	for _, e := range all {
		if effective := e.Sum * e.Sum / e.Squares; effective >= max(10, e.N/4) {
			weight := 1 / (e.LogZError*e.LogZError + 1/effective - 1/e.N + 1e-6)
			sum, weights = sum+weight*(e.LogZ+math.Log(e.Sum/e.N)), weights+weight
		}
	}
	if weights == 0 {
		return nil
	}
	return &record.Evidence{Value: sum / weights, Error: 1 / math.Sqrt(weights)}
}
