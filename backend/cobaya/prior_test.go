package cobaya

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

type distribution interface {
	LogProb(float64) float64
	Quantile(float64) float64
}

func TestTabulatedPriors(t *testing.T) {
	for name, d := range map[string]distribution{
		"gamma":     distuv.Gamma{Alpha: 2, Beta: 2},
		"lognormal": distuv.LogNormal{Sigma: 2},
		"beta":      distuv.Beta{Alpha: 0.5, Beta: 0.5},
		"Cauchy":    distuv.StudentsT{Sigma: 1, Nu: 1},
		"far away":  distuv.Uniform{Min: 1e6, Max: 1e6 + 1},
	} {
		var given table
		for step := -120.0; step <= 120; step++ {
			if x := d.Quantile(distuv.UnitNormal.CDF(step / 20)); !math.IsInf(d.LogProb(x), 0) {
				given.Z, given.X, given.Density = append(given.Z, step/20), append(given.X, x), append(given.Density, math.Exp(d.LogProb(x)))
			}
		}
		shape, ok := newTabulated(&given)
		if !ok {
			t.Fatal(name, "was refused")
		}
		for p := 0.003; p < 1; p += 0.0137 {
			x, scale := d.Quantile(p), d.Quantile(p+0.001)-d.Quantile(p-0.001)
			if !(math.Abs(shape.LogProb(x)-d.LogProb(x)) < 2e-3 && math.Abs(shape.Quantile(p)-x) < 0.01*scale) {
				t.Errorf("%s at %v: ln p = %v, want %v; the quantile is %v", name, x, shape.LogProb(x), d.LogProb(x), shape.Quantile(p))
			}
		}
		// The likelihood can make up for a density that is wrong, but not for one that is zero.
		for _, x := range []float64{given.X[0] - 1, given.X[len(given.X)-1] * 2} {
			if v := shape.LogProb(x); math.IsNaN(v) || math.IsInf(v, 0) {
				t.Errorf("%s has ln p = %v at %v", name, v, x)
			}
		}
	}
}
