package shape

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"cogtui/sampler/posterior"
)

// keptShare is the part of the cloud's effective size that a rise in λ leaves.
const keptShare = 0.7

// smc is sequential Monte Carlo on prior × L^λ (Del Moral, Doucet & Jasra 2006). It shares no code with
// the sampler that its truths judge. It works in z = Φ⁻¹(the prior's mass below x), where the prior is a
// standard normal and has no limits.
type smc struct {
	target Target
	params []posterior.Param
	rng    *rand.Rand
	cloud  []particle
	lambda float64
}

type particle struct {
	z, x    []float64
	logLike float64
}

// cooled brings so many particles to λ = 1, with so many moves of each for every λ.
func cooled(t Target, particles, moves int, seed uint64) *smc {
	s := &smc{target: t, params: t.Model().Params, rng: rand.New(rand.NewPCG(seed, seed))}
	for range particles {
		s.cloud = append(s.cloud, s.at(s.normals()))
	}
	for s.lambda < 1 {
		s.cool()
		s.move(moves)
	}
	return s
}

func vector(v []float64) blas64.Vector { return blas64.Vector{N: len(v), Data: v, Inc: 1} }

func (s *smc) normals() []float64 {
	z := make([]float64, len(s.params))
	for i := range z {
		z[i] = s.rng.NormFloat64()
	}
	return z
}

func (s *smc) at(z []float64) particle {
	x := make([]float64, len(z))
	for i, p := range s.params {
		x[i] = p.Quantile(distuv.UnitNormal.CDF(z[i]))
	}
	return particle{z, x, s.target.LogLike(x)}
}

// cool raises λ, and resamples.
func (s *smc) cool() {
	n, top, alive := float64(len(s.cloud)), math.Inf(-1), 0.0
	for _, p := range s.cloud {
		if top = max(top, p.logLike); !math.IsInf(p.logLike, -1) {
			alive++
		}
	}
	weights, rise := make([]float64, len(s.cloud)), 1-s.lambda
	for ; ; rise *= 0.9 {
		for i, p := range s.cloud {
			weights[i] = math.Exp(rise * (p.logLike - top))
		}
		if sum := floats.Sum(weights); sum*sum >= keptShare*alive*floats.Dot(weights, weights) {
			break
		}
	}
	old, offset := slices.Clone(s.cloud), s.rng.Float64()
	total := floats.CumSum(weights, weights)[len(weights)-1]
	for i := range s.cloud {
		k, _ := slices.BinarySearch(weights, (float64(i)+offset)/n*total)
		s.cloud[i] = old[k]
	}
	if rise == 1-s.lambda {
		s.lambda = 1 // whatever the rounding
	} else {
		s.lambda += rise
	}
}

// move takes Metropolis steps of four kinds. Their lengths are spread widely, so that none needs tuning.
func (s *smc) move(moves int) {
	mean, lower := gaussianOf(s.cloud)
	other := func() []float64 { return s.cloud[s.rng.IntN(len(s.cloud))].z }
	for step := range moves {
		for n, p := range s.cloud {
			z, logRatio, length := slices.Clone(p.z), 0.0, math.Pow(30, -s.rng.Float64())
			switch step % 4 {
			case 0: // a whole difference between two particles leads from mode to mode
				length = 1
				fallthrough
			case 1:
				floats.AddScaled(z, length, other())
				floats.AddScaled(z, -length, other())
			case 2: // a parameter that is free here may be bound elsewhere
				z[s.rng.IntN(len(z))] += 3 * length * s.rng.NormFloat64()
			case 3: // Crank–Nicolson about the cloud's Gaussian is quick in many dimensions
				floats.Sub(z, mean)
				blas64.Trsv(blas.NoTrans, lower, vector(z))
				logRatio, length = -floats.Dot(z, z)/2, math.Sqrt(length)
				floats.Scale(math.Sqrt(1-length*length), z)
				floats.AddScaled(z, length, s.normals())
				logRatio += floats.Dot(z, z) / 2
				blas64.Trmv(blas.NoTrans, lower, vector(z))
				floats.Add(z, mean)
			}
			q := s.at(z)
			logRatio += s.lambda*(q.logLike-p.logLike) - (floats.Dot(z, z)-floats.Dot(p.z, p.z))/2
			if -s.rng.ExpFloat64() < logRatio {
				s.cloud[n] = q
			}
		}
	}
}

// gaussianOf returns a cloud's mean, and the Cholesky factor of its covariance.
func gaussianOf(cloud []particle) ([]float64, blas64.Triangular) {
	mean, rows := make([]float64, len(cloud[0].z)), mat.NewDense(len(cloud), len(cloud[0].z), nil)
	for n, p := range cloud {
		rows.SetRow(n, p.z)
		floats.AddScaled(mean, 1/float64(len(cloud)), p.z)
	}
	var covariance mat.SymDense
	var chol mat.Cholesky
	var lower mat.TriDense
	stat.CovarianceMatrix(&covariance, rows, nil)
	chol.Factorize(&covariance) // LTo panics if it failed
	chol.LTo(&lower)
	return mean, lower.RawTriangular()
}
