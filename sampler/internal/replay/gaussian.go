package replay

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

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

// gaussianOf returns the Gaussian with the mean and covariance of points, or nil.
func gaussianOf(points [][]float64) *gaussian {
	if len(points) == 0 || len(points) <= len(points[0]) {
		return nil
	}
	rows, mean := mat.NewDense(len(points), len(points[0]), slices.Concat(points...)), make([]float64, len(points[0]))
	for _, x := range points {
		floats.AddScaled(mean, 1/float64(len(points)), x)
	}
	var cov mat.SymDense
	stat.CovarianceMatrix(&cov, rows, nil)
	return newGaussian(mean, &cov)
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

// noise returns a draw less the mean.
func (g *gaussian) noise(rng *rand.Rand) []float64 {
	d := len(g.Mean)
	z, v := make([]float64, d), make([]float64, d)
	for j := range z {
		z[j] = rng.NormFloat64()
		v[j] = floats.Dot(g.Lower[j*d:j*d+j+1], z[:j+1])
	}
	return v
}

// marginal returns the Gaussian of some of the parameters.
func (g *gaussian) marginal(chosen []int) *gaussian {
	cov := mat.NewDense(len(chosen), len(chosen), nil)
	cov.Apply(func(i, j int, _ float64) float64 { return g.Cov[chosen[i]*len(g.Mean)+chosen[j]] }, cov)
	return newGaussian(pick(g.Mean, chosen), cov)
}

// swing gives x a random velocity and follows its orbit about the mean through an angle, bouncing
// off the limits of the prior (Pakman & Paninski 2014). That is a Crank–Nicolson step with
// β = sin(angle), and it is reversible for the Gaussian cut to those limits. It returns nil for an
// orbit of too many bounces.
func (g *gaussian) swing(x []float64, angle float64, params []posterior.Param, rng *rand.Rand) []float64 {
	d := len(x)
	a, v := floats.SubTo(make([]float64, d), x, g.Mean), g.noise(rng)
	for range 200 + 20*d {
		turn, wall := angle, -1
		for i, p := range params {
			size := math.Sqrt(a[i]*a[i] + v[i]*v[i])
			// The parameter goes as size·cos(t − φ): down through its floor, or up through its ceiling.
			for side, limit := range [2]float64{p.Min, p.Max} {
				if c := (limit - g.Mean[i]) / size; math.Abs(c) < 1 {
					t := math.Mod(math.Atan2(v[i], a[i])+float64(1-2*side)*math.Acos(c)+2*math.Pi, 2*math.Pi)
					if t < turn {
						turn, wall = t, i
					}
				}
			}
		}
		sin, cos := math.Sincos(turn)
		for i := range a {
			a[i], v[i] = a[i]*cos+v[i]*sin, v[i]*cos-a[i]*sin
		}
		if wall < 0 {
			floats.Add(a, g.Mean)
			return a
		}
		angle -= turn
		floats.AddScaled(v, -2*v[wall]/g.Cov[wall*d+wall], g.Cov[wall*d:(wall+1)*d])
	}
	return nil
}

// draws returns n nearly independent points of the Gaussian cut to the prior, which holds from.
func (g *gaussian) draws(n int, from []float64, m *posterior.Model, rng *rand.Rand) [][]float64 {
	const settling = 5
	points := make([][]float64, n+settling)
	for i := range points {
		if x := g.swing(from, math.Pi/2, m.Params, rng); x != nil && possible(m.LogPrior(x)) {
			from = x
		}
		points[i] = from
	}
	return points[settling:]
}
