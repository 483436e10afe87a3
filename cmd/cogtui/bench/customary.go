package bench

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/cosmo"
)

// chart gives the parameters in which Cobaya samples.
type chart interface {
	from(x []float64) []float64
	to(u []float64) (x []float64, logJacobian float64)
}

// asGiven keeps a model's own parameters.
type asGiven struct{}

func (asGiven) from(x []float64) []float64          { return x }
func (asGiven) to(u []float64) ([]float64, float64) { return u, 0 }

// customary maps the paper's parameters to those that Cobaya's users choose: the peak position
// ℓ_d for H0, τ for z_re, and ln A_s for A_s. With its Jacobian the posterior stays the same.
type customary struct{ cosmo.Roles }

func (c customary) from(x []float64) []float64 {
	u, b := slices.Clone(x), c.Background(x, cosmo.Radiation)
	u[c.H0.Index] = b.Peak()
	u[c.ZRe.Index] = b.Tau(c.ZRe.Get(x))
	u[c.Amplitude.Index] = math.Log(c.Amplitude.Get(x))
	return u
}

// to returns the paper's parameters and ln|∂x/∂u|, or nil if there are none.
func (c customary) to(u []float64) (x []float64, logJacobian float64) {
	x = slices.Clone(u)
	logJacobian = u[c.Amplitude.Index]
	x[c.Amplitude.Index] = math.Exp(logJacobian)
	for _, search := range []struct {
		index int
		guess float64
		f     func() float64
	}{
		{c.H0.Index, 60, func() float64 { return c.Background(x, cosmo.Radiation).Peak() }},
		{c.ZRe.Index, 13, func() float64 { return c.Background(x, cosmo.Radiation).Tau(c.ZRe.Get(x)) }},
	} {
		at := func(v float64) float64 {
			if x[search.index] = v; v <= 0 {
				return math.NaN()
			}
			return search.f()
		}
		const h = 1e-4
		root, slope, ok := cosmo.Solve(func(v float64) (float64, float64) { return at(v), (at(v+h) - at(v-h)) / (2 * h) }, u[search.index], search.guess)
		if !ok {
			return nil, 0
		}
		x[search.index] = root
		logJacobian -= math.Log(math.Abs(slope))
	}
	return x, logJacobian
}

// moments returns the mean and the covariance of the runs' samples, in the chart's parameters.
func moments(c chart, runs []*result) (mean []float64, covariance *mat.SymDense) {
	var points, weights []float64
	for _, r := range runs {
		for _, t := range r.traces {
			weights = append(weights, t.rows.Weights...)
			x := make([]float64, len(t.status.Point))
			for row := range t.rows.Weights {
				for j := range x {
					x[j] = t.rows.Columns[j][row]
				}
				points = append(points, c.from(x)...)
			}
		}
	}
	d := len(points) / len(weights)
	samples := mat.NewDense(len(weights), d, points)
	for j := range d {
		mean = append(mean, stat.Mean(mat.Col(nil, j, samples), weights))
	}
	covariance = new(mat.SymDense)
	stat.CovarianceMatrix(covariance, samples, weights)
	return mean, covariance
}
