package tension

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// gaussian is a piece of a mixture. Its matrices lie row by row, and only their lower halves count.
type gaussian struct {
	weight, logPeak  float64 // logPeak is ln of weight × density at the mean, up to the 2π
	mean             []float64
	covariance, root []float64
}

func newGaussian(weight float64, mean, covariance []float64) (gaussian, bool) {
	const flat = 1e-9 // of a variance; if the other coordinates leave less, they fix this one
	g, d := gaussian{weight, math.Log(weight), mean, covariance, slices.Clone(covariance)}, len(mean)
	_, ok := lapack64.Potrf(blas64.Symmetric{N: d, Stride: d, Uplo: blas.Lower, Data: g.root})
	for i := range d {
		own := g.root[i*d+i]
		ok, g.logPeak = ok && own*own > flat*covariance[i*d+i], g.logPeak-math.Log(own)
	}
	return g, ok && weight > 0
}

// distance returns the square of Mahalanobis's. z is scratch space, here and below.
func (g gaussian) distance(x, z []float64) (sum float64) {
	for i := range x {
		row, v := g.root[i*len(x):], x[i]-g.mean[i]
		for j, earlier := range z[:i] {
			v -= row[j] * earlier
		}
		z[i] = v / row[i]
		sum += z[i] * z[i]
	}
	return sum
}

// draw fills x, with the widths multiplied by a factor.
func (g gaussian) draw(x, z []float64, factor float64, rng *rand.Rand) {
	for i := range x {
		z[i] = factor * rng.NormFloat64()
		x[i] = g.mean[i] + floats.Dot(g.root[i*len(x):][:i+1], z[:i+1])
	}
}

type mixture []gaussian

// logDensity also leaves each piece's own in logs.
func (m mixture) logDensity(x, z, logs []float64) float64 {
	for k, g := range m {
		logs[k] = g.logPeak - g.distance(x, z)/2
	}
	return floats.LogSumExp(logs)
}

// Rounds of expectation and maximisation: to compare splits, and to settle the best.
const trialRounds, finalRounds = 8, 30

// fit splits one piece after another, for as long as the gain in the cloud's likelihood is twice what
// Akaike's criterion asks: a piece that only follows noise would spoil the tails.
func fit(c Cloud, rng *rand.Rand) mixture {
	const mostPieces, trials = 8, 4
	if len(c.Points) < 10 || len(c.Points) < 2*len(c.Points[0]) {
		return nil
	}
	d := len(c.Points[0])
	m := maximise(c, slices.Repeat([]float64{1}, len(c.Points)), nil)
	if m == nil {
		return nil
	}
	m, score := m.refined(c, 0)
	for len(m) < mostPieces {
		var best mixture
		bestScore := math.Inf(-1)
		for range trials {
			if split, s := m.split(c.Points[rng.IntN(len(c.Points))]).refined(c, trialRounds); s > bestScore {
				best, bestScore = split, s
			}
		}
		if len(best) <= len(m) {
			break
		}
		if best, bestScore = best.refined(c, finalRounds); len(best) <= len(m) || (bestScore-score)*c.ESS < float64((d+1)*(d+2)) {
			break
		}
		m, score = best, bestScore
	}
	return m
}

// split halves the piece that holds a point, by moving one half towards it and the other away.
func (m mixture) split(x []float64) mixture {
	z, logs := make([]float64, len(x)), make([]float64, len(m))
	m.logDensity(x, z, logs)
	k := floats.MaxIdx(logs)
	halves, step := slices.Delete(slices.Clone(m), k, k+1), floats.SubTo(make([]float64, len(x)), x, m[k].mean)
	for _, side := range []float64{-1, 1} {
		g := m[k]
		g.mean = floats.AddScaledTo(make([]float64, len(x)), g.mean, side/math.Sqrt(g.distance(x, z)+1e-9), step)
		g.weight, g.logPeak = g.weight/2, g.logPeak-math.Ln2
		halves = append(halves, g)
	}
	return halves
}

// refined returns the mixture after so many rounds, with the mean of its ln density at the points.
func (m mixture) refined(c Cloud, rounds int) (_ mixture, score float64) {
	z, shares := make([]float64, len(c.Points[0])), make([]float64, len(c.Points)*len(m))
	for ; len(m) > 0; rounds-- {
		score = 0
		for i, x := range c.Points {
			own := shares[i*len(m):][:len(m)]
			all := m.logDensity(x, z, own)
			for k := range own {
				own[k] = math.Exp(own[k] - all)
			}
			score += all / float64(len(c.Points))
		}
		if rounds == 0 {
			return m, score
		}
		m = maximise(c, shares[:len(c.Points)*len(m)], m)
	}
	return nil, math.Inf(-1)
}

// maximise returns the pieces that have the given shares of each point. One that is left with too
// few independent points for a covariance is dropped.
func maximise(c Cloud, shares []float64, before mixture) (m mixture) {
	n, d, pieces := len(c.Points), len(c.Points[0]), max(len(before), 1)
	offset := make([]float64, d)
	for k := range pieces {
		mean, covariance, count := make([]float64, d), make([]float64, d*d), 0.0
		for i, x := range c.Points {
			floats.AddScaled(mean, shares[i*pieces+k], x)
			count += shares[i*pieces+k]
		}
		floats.Scale(1/count, mean)
		for i, x := range c.Points {
			share := shares[i*pieces+k] / count
			for a := range offset {
				offset[a] = x[a] - mean[a]
				for b, v := range offset[:a+1] {
					covariance[a*d+b] += share * offset[a] * v
				}
			}
		}
		if g, ok := newGaussian(count/float64(n), mean, covariance); ok && (pieces == 1 || g.weight*c.ESS > float64(2*d+4)) {
			m = append(m, g)
		}
	}
	return m
}
