package frame

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Mixture is a weighted sum of the Student distributions of some frames. It covers a cloud that
// is bent or in several pieces.
type Mixture []Piece

// Piece is one term of a mixture.
type Piece struct {
	*Frame
	Weight  float64
	LogPeak float64 // ln of Weight times the density at the centre
}

// With returns m with a piece for f.
func (m Mixture) With(f *Frame, weight float64) Mixture {
	nu, d := float64(f.Tails()), float64(len(f.Mean))
	top, _ := math.Lgamma((nu + d) / 2)
	bottom, _ := math.Lgamma(nu / 2)
	return append(m[:len(m):len(m)], Piece{f, weight, math.Log(weight) + top - bottom - d/2*math.Log(nu*math.Pi) - f.LogDet})
}

// Mass returns the sum of the weights, which need not be 1.
func (m Mixture) Mass() (sum float64) {
	for _, p := range m {
		sum += p.Weight
	}
	return sum
}

// Draw fills u; z is scratch space.
func (m Mixture) Draw(u, z []float64, rng *rand.Rand) {
	k := 0
	for left := m.Mass() * rng.Float64(); k < len(m)-1 && left >= m[k].Weight; k++ {
		left -= m[k].Weight
	}
	nu := float64(m[k].Tails())
	m[k].normal(u, z, math.Sqrt(nu/distuv.ChiSquared{K: nu, Src: rng}.Rand()), rng)
}

// Swing fills v with a Crank–Nicolson step from u through an angle, which is reversible for the
// mixture. A Student distribution is a Gaussian of random width, so the step draws the piece and
// the width that u may have come from, and turns about that Gaussian. z is scratch space.
func (m Mixture) Swing(u, v, z []float64, angle float64, rng *rand.Rand) {
	shares := make([]float64, len(m))
	m.Shares(u, z, shares)
	k := 0
	for left := rng.Float64(); k < len(m)-1 && left >= shares[k]; k++ {
		left -= shares[k]
	}
	nu := float64(m[k].Tails())
	width := math.Sqrt((nu + m[k].Whiten(u, z)) / distuv.ChiSquared{K: nu + float64(len(u)), Src: rng}.Rand())
	sin, cos := math.Sincos(angle)
	for j := range z {
		z[j] = cos*z[j] + sin*width*rng.NormFloat64()
	}
	m[k].Colour(z, v)
}

func (p Piece) logDensity(u, z []float64) float64 {
	nu := float64(p.Tails())
	return p.LogPeak - (nu+float64(len(z)))/2*math.Log(1+p.Whiten(u, z)/nu)
}

// LogDensity returns ln of the density at u, times Mass, and the piece that gives most of it.
func (m Mixture) LogDensity(u, z []float64) (logDensity float64, piece int) {
	best, sum := m[0].logDensity(u, z), 1.0
	for k := 1; k < len(m); k++ {
		if l := m[k].logDensity(u, z); l > best {
			best, sum, piece = l, 1+sum*math.Exp(best-l), k
		} else if l > best-30 { // less is not worth an exponential
			sum += math.Exp(l - best)
		}
	}
	if sum == 1 {
		return best, piece
	}
	return best + math.Log(sum), piece
}

// Shares fills shares with each piece's part of the density at u.
func (m Mixture) Shares(u, z, shares []float64) {
	for k, p := range m {
		shares[k] = p.logDensity(u, z)
	}
	all := floats.LogSumExp(shares)
	for k, l := range shares {
		shares[k] = math.Exp(l - all)
	}
}

// rounds is how many of expectation and maximisation a mixture gets. It need not be the best one.
const rounds = 12

// fewestPoints is how many a piece needs in d dimensions: about twice those that fix a covariance.
func fewestPoints(d int) int { return 2*d + 4 }

// Cover fits a mixture of at most so many pieces to a cloud, by expectation and maximisation. Its
// weights sum to the number of points. It returns whole, the cloud's own frame, alone if more
// pieces are not worth their parameters.
func Cover(cloud [][]float64, whole *Frame, pieces int, rng *rand.Rand) Mixture {
	// Pieces are uneven, so each is allowed ample times its fewest points. The centre is nearer to most
	// points than a seed is, and would take them all but for halo.
	const ample, halo = 5, 1.25
	n, d := len(cloud), len(whole.Mean)
	single := Mixture{}.With(whole, float64(n))
	if pieces = min(pieces, n/(ample*fewestPoints(d))); pieces < 2 {
		return single
	}
	points, shares, z := mat.NewDense(n, d, nil), mat.NewDense(n, pieces, nil), make([]float64, d)
	for i, u := range cloud {
		whole.Whiten(u, points.RawRowView(i))
	}
	// Each piece begins with the points nearest to a random one; the first with the innermost,
	// since a halo differs from its core in size alone.
	seeds, distances := rng.Perm(n)[:pieces], make([]float64, pieces)
	for i := range cloud {
		row := points.RawRowView(i)
		for k, seed := range seeds {
			distances[k] = floats.Distance(row, points.RawRowView(seed), 2)
		}
		distances[0] = halo * floats.Norm(row, 2)
		shares.Set(i, floats.MinIdx(distances), 1)
	}
	var m Mixture
	for range rounds {
		if m = maximise(points, shares, whole, 1); m == nil {
			return single
		}
		shares = mat.NewDense(n, len(m), nil)
		for i, u := range cloud {
			m.Shares(u, z, shares.RawRowView(i))
		}
	}
	gain := -float64((len(m) - 1) * (d + 1) * (d + 2) / 2) // Akaike's price
	for _, u := range cloud {
		with, _ := m.LogDensity(u, z)
		without, _ := single.LogDensity(u, z)
		gain += with - without
	}
	if gain < 0 {
		return single
	}
	return m
}

// maximise returns a piece for each column of shares that has enough of the whitened points.
func maximise(points, shares *mat.Dense, whole *Frame, worth float64) (m Mixture) {
	n, d := points.Dims()
	centred := mat.NewDense(n, d, nil)
	for k := range shares.RawMatrix().Cols {
		weights, mean := mat.Col(nil, k, shares), make([]float64, d)
		count := floats.Sum(weights)
		if count < float64(fewestPoints(d)) {
			continue
		}
		for i, w := range weights {
			floats.AddScaled(mean, w/count, points.RawRowView(i))
		}
		for i, w := range weights {
			floats.Scale(math.Sqrt(w/count), floats.SubTo(centred.RawRowView(i), points.RawRowView(i), mean))
		}
		covariance := mat.NewSymDense(d, nil)
		blas64.Syrk(blas.Trans, 1, centred.RawMatrix(), 0, covariance.RawSymmetric())
		// A little of the diagonal keeps a piece of few points from going flat.
		for j := range d {
			covariance.SetSym(j, j, covariance.At(j, j)*(1+1/(worth*count)))
		}
		if f, ok := whole.Reshaped(mean, covariance); ok {
			m = m.With(f, count)
		}
	}
	return m
}
