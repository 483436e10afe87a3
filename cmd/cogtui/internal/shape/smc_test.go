package shape

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// finalRounds of moves at λ = 1 give the samples, and let the modes' weights settle.
const finalRounds = 24

// smcTruth runs so many particles, with so many moves of each for every λ.
func smcTruth(t Target, particles, moves int, seed uint64) truth {
	s := cooled(t, particles, moves, seed)
	sums, samples := t.NewSums(), []particle(nil)
	for range finalRounds {
		s.move(moves)
		for _, p := range s.cloud {
			sums.Add(1, p.x)
		}
		samples = append(samples, s.cloud...)
	}
	return truth{s.bridge(samples), sums.Moments()}
}

// bridge returns ln Z from samples of the posterior p and as many draws of the cloud's Gaussian q
// (Meng & Wong 1996). With r = prior × L / q, Z solves Σ_q r/(r + Z) = Σ_p Z/(r + Z). The product of the
// rises' mean weights would gather an error from each.
func (s *smc) bridge(samples []particle) float64 {
	mean, lower := gaussianOf(s.cloud)
	logRatio := func(p particle) float64 {
		w := floats.SubTo(make([]float64, len(mean)), p.z, mean)
		blas64.Trsv(blas.NoTrans, lower, vector(w))
		sum := p.logLike + (floats.Dot(w, w)-floats.Dot(p.z, p.z))/2
		for i := range mean {
			sum += math.Log(lower.Data[i*lower.Stride+i])
		}
		return sum
	}
	var ofP, ofQ []float64
	for _, p := range samples {
		z := s.normals()
		blas64.Trmv(blas.NoTrans, lower, vector(z))
		floats.Add(z, mean)
		ofP, ofQ = append(ofP, logRatio(p)), append(ofQ, logRatio(s.at(z)))
	}
	low, high := floats.Min(ofP)-10, floats.Max(ofP)+10
	for high-low > 1e-4 {
		logZ, excess := (low+high)/2, 0.0
		for n := range samples {
			excess += 1/(1+math.Exp(logZ-ofQ[n])) - 1/(1+math.Exp(ofP[n]-logZ))
		}
		if excess > 0 {
			low = logZ
		} else {
			high = logZ
		}
	}
	return low
}
