package cobaya

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/stat/distuv"
)

// table holds a prior's quantiles X and densities at the probabilities Φ(Z).
type table struct{ Z, X, Density []float64 }

// tabulated is a prior of any shape, as the map z(x) that turns it into a unit Gaussian: a rising
// cubic spline, straight beyond its ends. Its density φ(z)·z′(x) is normalised, smooth and positive
// whatever the table's errors, so the likelihood can make up the difference.
type tabulated struct {
	x, z, slope []float64
	spline      interp.PiecewiseCubic
}

// newTabulated fails if the quantiles do not differ.
func newTabulated(given *table) (*tabulated, bool) {
	t := &tabulated{}
	for i := range min(len(given.Z), len(given.X), len(given.Density)) {
		// Quantiles crowd against a limit until they differ only by rounding.
		if n := len(t.x); n == 0 || given.X[i]-t.x[n-1] > 1e-13*math.Abs(given.X[i]) && given.Z[i] > t.z[n-1] {
			t.x, t.z = append(t.x, given.X[i]), append(t.z, given.Z[i])
			t.slope = append(t.slope, given.Density[i]/distuv.UnitNormal.Prob(given.Z[i]))
		}
	}
	if len(t.x) < 2 {
		return nil, false
	}
	// A cubic rises strictly if its end slopes lie between 0 and 3 times its secant's
	// (Fritsch & Carlson 1980).
	secant := func(i int) float64 {
		i = min(max(i, 0), len(t.x)-2)
		return (t.z[i+1] - t.z[i]) / (t.x[i+1] - t.x[i])
	}
	for i := range t.slope {
		least := min(secant(i-1), secant(i))
		t.slope[i] = min(max(t.slope[i], least/10), 2.9*least)
	}
	t.spline.FitWithDerivatives(t.x, t.z, t.slope)
	return t, true
}

func (t *tabulated) LogProb(x float64) float64 {
	var z, slope float64
	switch last := len(t.x) - 1; {
	case x <= t.x[0]:
		z, slope = t.z[0]+t.slope[0]*(x-t.x[0]), t.slope[0]
	case x >= t.x[last]:
		z, slope = t.z[last]+t.slope[last]*(x-t.x[last]), t.slope[last]
	default:
		z, slope = t.spline.Predict(x), t.spline.PredictDerivative(x)
	}
	return distuv.UnitNormal.LogProb(z) + math.Log(slope)
}

func (t *tabulated) Quantile(p float64) float64 {
	z := distuv.UnitNormal.Quantile(p)
	i := sort.SearchFloat64s(t.z, z)
	if i == 0 || i == len(t.z) {
		i = min(i, len(t.z)-1)
		return t.x[i] + (z-t.z[i])/t.slope[i]
	}
	lo, hi := t.x[i-1], t.x[i]
	for range 50 {
		if mid := lo/2 + hi/2; t.spline.Predict(mid) < z {
			lo = mid
		} else {
			hi = mid
		}
	}
	return hi
}
