package replay

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/record"
)

// evidence estimates Z = ∫p₁ · E[p/p₁] under one fit. The mean is over the ends of its walks, which
// are draws from p₁ that it was not fitted to.
type evidence struct {
	LogZ, LogZError float64 // of p₁
	N, Sum, Squares float64 // of p/p₁
}

// integrate finds ∫p₁ by importance sampling, from the cover and a wider copy of it.
func (c *caller) integrate(f *Fit) {
	d := float64(len(f.Cover.Mean))
	scales := [2]float64{1, 1 + 1/math.Sqrt(d)}
	points := make([][]float64, int(min(max(2*c.ratio(), 100), 1000)))
	for i := range points {
		points[i] = along(f.Cover.Mean, scales[i%2], f.Cover.noise(c.rng))
	}
	logW := make([]float64, len(points))
	c.each(len(points), func(c *caller, i int) {
		shape := f.Cover.logShape(points[i])
		mixture := floats.LogSumExp([]float64{shape, shape/(scales[1]*scales[1]) - d*math.Log(scales[1])})
		logW[i] = c.stand(f, points[i]).LogP - (mixture - math.Ln2 - f.Cover.logVolume())
	})
	n, total := float64(len(points)), floats.LogSumExp(logW)
	floats.Scale(2, logW)
	if effective := math.Exp(2*total - floats.LogSumExp(logW)); effective >= 10 {
		f.LogZ, f.LogZError = total-math.Log(n), math.Sqrt(max(1/effective-1/n, 1e-12))
	}
}

// weigh adds the real call at the end of a walk to the estimate of the walk's fit.
func weigh(all []evidence, w *Walk, scored bool, logLike float64) []evidence {
	if w.fit.LogZError == 0 {
		return all
	}
	i := slices.IndexFunc(all, func(e evidence) bool { return e.LogZ == w.fit.LogZ })
	if all = slices.Clone(all); i < 0 {
		all = latest(all, 6, evidence{LogZ: w.fit.LogZ, LogZError: w.fit.LogZError})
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
