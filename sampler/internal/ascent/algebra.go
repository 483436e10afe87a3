package ascent

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func possible(logP float64) bool { return logP > math.Inf(-1) }

func square(x float64) float64 { return x * x }

// along returns x + t·v.
func along(x []float64, t float64, v []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, t, v)
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func times(m mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(m, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// symmetric copies the upper triangle of m.
func symmetric(m mat.Matrix) *mat.SymDense {
	d, _ := m.Dims()
	return mat.NewSymDense(d, mat.DenseCopyOf(m).RawMatrix().Data)
}

// spectral returns the symmetric m with f applied to its eigenvalues, or NaNs if it has none.
func spectral(m mat.Matrix, f func(float64) float64) *mat.Dense {
	d, _ := m.Dims()
	var eigen mat.EigenSym
	if sum := mat.Sum(m); math.IsNaN(sum) || math.IsInf(sum, 0) || !eigen.Factorize(symmetric(m), true) {
		return mat.NewDense(d, d, slices.Repeat([]float64{math.NaN()}, d*d))
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	for i, v := range values {
		values[i] = f(v)
	}
	return product(&vectors, mat.NewDiagDense(d, values), vectors.T())
}

// withPrecision returns the Gaussian of that precision whose log density has the given slope at
// x, or nil.
func withPrecision(precision mat.Matrix, x, slope []float64) *gaussian {
	root := newGaussian(x, precision)
	if root == nil {
		return nil
	}
	cov := root.precision()
	return newGaussian(along(x, 1, times(cov, slope)), cov)
}
