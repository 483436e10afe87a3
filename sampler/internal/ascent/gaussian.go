package ascent

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/internal/subset"
	"cogtui/sampler/posterior"
)

// gaussian is x = Mean + L·z for a standard normal z. Its matrices are square, row after row.
type gaussian struct {
	Mean, Cov, Lower []float64
}

// newGaussian returns nil unless cov is positive definite. Only its upper triangle is read.
func newGaussian(mean []float64, cov mat.Matrix) *gaussian {
	d := len(mean)
	var chol mat.Cholesky
	if floats.HasNaN(mean) || !chol.Factorize(symmetric(cov)) {
		return nil
	}
	var lower mat.TriDense
	chol.LTo(&lower)
	g := &gaussian{slices.Clone(mean), mat.DenseCopyOf(symmetric(cov)).RawMatrix().Data, mat.DenseCopyOf(&lower).RawMatrix().Data}
	if sum := floats.Sum(g.Lower) + floats.Sum(mean); math.IsNaN(sum) || math.IsInf(sum, 0) || len(g.Lower) != d*d {
		return nil
	}
	return g
}

func (g *gaussian) cov() *mat.Dense   { return mat.NewDense(len(g.Mean), len(g.Mean), g.Cov) }
func (g *gaussian) lower() *mat.Dense { return mat.NewDense(len(g.Mean), len(g.Mean), g.Lower) }
func (g *gaussian) sd(i int) float64  { return math.Sqrt(g.Cov[i*len(g.Mean)+i]) }

// unlower returns L⁻¹.
func (g *gaussian) unlower() *mat.Dense {
	d := len(g.Mean)
	var inverse mat.TriDense
	_ = inverse.InverseTri(mat.NewTriDense(d, mat.Lower, g.Lower)) // it only warns of unlike units
	return mat.DenseCopyOf(&inverse)
}

func (g *gaussian) precision() *mat.Dense {
	u := g.unlower()
	return product(u.T(), u)
}

func (g *gaussian) whiten(x []float64) []float64 {
	d := len(x)
	z := make([]float64, d)
	for j := range z {
		z[j] = (x[j] - g.Mean[j] - floats.Dot(g.Lower[j*d:j*d+j], z[:j])) / g.Lower[j*d+j]
	}
	return z
}

// radius is the distance of x from the mean, in σ.
func (g *gaussian) radius(x []float64) float64 { return floats.Norm(g.whiten(x), 2) }

// logShape is the log density, but for its constant.
func (g *gaussian) logShape(x []float64) float64 {
	z := g.whiten(x)
	return -floats.Dot(z, z) / 2
}

// logVolume is the log of the integral of the shape.
func (g *gaussian) logVolume() float64 {
	sum := 0.0
	for j := range g.Mean {
		sum += math.Log(g.Lower[j*len(g.Mean)+j] * math.Sqrt(2*math.Pi))
	}
	return sum
}

// marginal returns the Gaussian of some of the parameters.
func (g *gaussian) marginal(chosen []int) *gaussian {
	cov := mat.NewDense(len(chosen), len(chosen), nil)
	cov.Apply(func(i, j int, _ float64) float64 { return g.Cov[chosen[i]*len(g.Mean)+chosen[j]] }, cov)
	return newGaussian(subset.At(g.Mean, chosen), cov)
}

// draw returns a draw that is turned back at the limits of the prior.
func (g *gaussian) draw(m *posterior.Model, rng *rand.Rand) []float64 {
	z := make([]float64, len(g.Mean))
	for j := range z {
		z[j] = rng.NormFloat64()
	}
	x := along(g.Mean, 1, times(g.lower(), z))
	for i, p := range m.Params {
		if x[i] = min(max(x[i], 2*p.Min-x[i]), 2*p.Max-x[i]); !(x[i] > p.Min && x[i] < p.Max) {
			x[i] = p.Draw(rng) // it is wider than the prior
		}
	}
	return x
}
