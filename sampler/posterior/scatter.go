package posterior

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Draw returns a draw from the prior of p.
func (p Param) Draw(rng *rand.Rand) float64 {
	// Never 0 or 1, where an unbounded prior has no quantile.
	return p.Quantile((float64(rng.Uint64()>>12) + 0.5) / (1 << 52))
}

// Scatter returns a function that draws from all that the user has said of where the posterior
// is: about the start by the supplied covariance or a parameter's spread, and else from the
// prior. A draw may lie outside the prior.
func Scatter(m *Model) func(*rand.Rand) []float64 {
	covered, matrix := m.Supplied()
	var chol mat.Cholesky
	if covered != nil && !chol.Factorize(matrix) {
		covered = nil
	}
	var lower mat.TriDense
	if covered != nil {
		chol.LTo(&lower)
	}
	return func(rng *rand.Rand) []float64 {
		x := make([]float64, len(m.Params))
		for i, p := range m.Params {
			if x[i] = p.Draw(rng); p.Spread > 0 {
				x[i] = Normal(p.Start, p.Spread, p.Min, p.Max).Quantile(rng.Float64())
			}
		}
		z := make([]float64, len(covered))
		for j, i := range covered {
			z[j], x[i] = rng.NormFloat64(), m.Params[i].Start
			for k := range j + 1 {
				x[i] += lower.At(j, k) * z[k]
			}
		}
		return x
	}
}

// Supplied returns the sampled parameters that the supplied covariance covers, and its part for
// them. Both are nil if it covers none.
func (m *Model) Supplied() ([]int, *mat.SymDense) {
	if m.Covariance == nil {
		return nil, nil
	}
	var covered, rows []int
	for i, p := range m.Params {
		if row := slices.Index(m.Covariance.Names, p.Name); row >= 0 {
			covered, rows = append(covered, i), append(rows, row)
		}
	}
	if covered == nil {
		return nil, nil
	}
	matrix := mat.NewSymDense(len(rows), nil)
	for i, a := range rows {
		for j, b := range rows[:i+1] {
			matrix.SetSym(i, j, m.Covariance.Matrix[a][b])
		}
	}
	return covered, matrix
}
