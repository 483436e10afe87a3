package shape

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// Computed returns a spectrum's moments and ln Z in a few seconds. A small cloud of sequential Monte Carlo
// finds the modes, and importance sampling about it weighs them. Means are good to about 0.01 σ, or
// 0.04 σ if the modes are bent.
func (t Target) Computed(seed uint64) (_ Moments, logZ float64) {
	const particles, moves = 1500, 8
	const wanted, batch, mostDraws = 15_000, 10_000, 1_000_000 // effective draws, and real ones
	s := cooled(t, particles, moves, seed)
	q, sums := s.patches(), t.NewSums()
	top := slices.MaxFunc(s.cloud, func(a, b particle) int { return int(math.Copysign(1, a.logLike-b.logLike)) }).logLike
	var n, sum, squares float64
	for n < mostDraws && !(sum*sum > wanted*squares) {
		for range batch {
			p := s.at(q.draw(s.normals(), s.rng))
			if w := math.Exp(p.logLike - top - floats.Dot(p.z, p.z)/2 - q.logDensity(p.z)); w > 0 {
				sums.Add(w, p.x)
				sum, squares = sum+w, squares+w*w
			}
		}
		n += batch
	}
	return sums.Moments(), top + math.Log(sum/n)
}

// patches is a mixture of Gaussians of equal weight.
type patches []patch

type patch struct {
	mean   []float64
	lower  blas64.Triangular
	logDet float64
}

// patches covers the cloud with the Gaussians of some particles' neighbours, made wider, and covers its
// tails with its own.
func (s *smc) patches() (q patches) {
	const local, neighbours, wider, whole, widest = 40, 150, 1.4, 6, 1.7
	const mended, fewEach = 12, 2 // patches for the particles that are covered worst, and their neighbours for each parameter
	add := func(cloud []particle, factor float64) {
		p := patch{}
		p.mean, p.lower = gaussianOf(cloud)
		floats.Scale(factor, p.lower.Data)
		for i := range p.mean {
			p.logDet += math.Log(p.lower.Data[i*p.lower.Stride+i])
		}
		q = append(q, p)
	}
	for range whole {
		add(s.cloud, widest)
	}
	metric := q[0]
	around := func(centre particle, n int) []particle {
		metric.mean = centre.z
		return s.ranked(func(p particle) float64 { return metric.distance(p.z, make([]float64, len(p.z))) })[:n]
	}
	for k := range local {
		add(around(s.cloud[k*len(s.cloud)/local], neighbours), wider)
	}
	// A mode of a few particles is in no neighbourhood of its own, and would never be drawn.
	for range mended {
		worst := s.ranked(func(p particle) float64 { return q.logDensity(p.z) + floats.Dot(p.z, p.z)/2 - p.logLike })[0]
		add(around(worst, fewEach*len(worst.z)), widest)
	}
	return q
}

// ranked returns the particles in rising order of a key.
func (s *smc) ranked(key func(particle) float64) []particle {
	keys, order, ranked := make([]float64, len(s.cloud)), make([]int, len(s.cloud)), make([]particle, len(s.cloud))
	for i, p := range s.cloud {
		keys[i] = key(p)
	}
	floats.Argsort(keys, order)
	for i, j := range order {
		ranked[i] = s.cloud[j]
	}
	return ranked
}

// distance returns the square of that from the mean, in σ. w is scratch space.
func (p patch) distance(z, w []float64) float64 {
	blas64.Trsv(blas.NoTrans, p.lower, vector(floats.SubTo(w, z, p.mean)))
	return floats.Dot(w, w)
}

// draw turns standard normals into a draw, in place.
func (q patches) draw(z []float64, rng *rand.Rand) []float64 {
	p := q[rng.IntN(len(q))]
	blas64.Trmv(blas.NoTrans, p.lower, vector(z))
	floats.Add(z, p.mean)
	return z
}

// logDensity leaves out the powers of 2π, as the prior's does in Computed.
func (q patches) logDensity(z []float64) float64 {
	terms, w := make([]float64, len(q)), make([]float64, len(z))
	for k, p := range q {
		terms[k] = -p.logDet - p.distance(z, w)/2
	}
	return floats.LogSumExp(terms) - math.Log(float64(len(q)))
}
