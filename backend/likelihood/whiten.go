package likelihood

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// whitener holds the rows of L⁻¹, for a covariance LLᵀ, without their leading zeros.
type whitener [][]float64

// newWhitener fails if the covariance is not positive definite.
func newWhitener(covariance mat.Symmetric) (whitener, bool) {
	var cholesky mat.Cholesky
	if !cholesky.Factorize(covariance) {
		return nil, false
	}
	var lower, inverse mat.TriDense
	cholesky.LTo(&lower)
	// The error only warns of a wide range of scales, which TT and EE together do have.
	_ = inverse.InverseTri(&lower)
	w := make(whitener, covariance.SymmetricDim())
	for i := range w {
		row := mat.Row(nil, i, &inverse)[:i+1]
		for len(row) > 1 && row[0] == 0 {
			row = row[1:]
		}
		if sum := floats.Sum(row); math.IsNaN(sum) || math.IsInf(sum, 0) {
			return nil, false
		}
		w[i] = row
	}
	return w, true
}

// apply replaces r by L⁻¹r, and returns its squared length.
func (w whitener) apply(r []float64) float64 {
	sum := 0.0
	for i := len(w) - 1; i >= 0; i-- {
		if row := w[i]; len(row) == 1 {
			r[i] *= row[0]
		} else {
			r[i] = floats.Dot(row, r[i+1-len(row):i+1])
		}
		sum += r[i] * r[i]
	}
	return sum
}

// subset returns the covariance of the chosen variables.
func subset(covariance mat.Symmetric, chosen []int) *mat.SymDense {
	var part mat.SymDense
	part.SubsetSym(covariance, chosen)
	return &part
}

// symmetric makes a matrix from n² numbers, and says whether they were symmetric but for rounding.
func symmetric(values []float64, n int) (*mat.SymDense, bool) {
	m := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			a, b := values[i*n+j], values[j*n+i]
			if math.Abs(a-b) > 1e-2*math.Sqrt(math.Abs(values[i*n+i]*values[j*n+j])) {
				return nil, false
			}
			m.SetSym(i, j, (a+b)/2)
		}
	}
	return m, true
}
