package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func cloudSize(d int) int { return max(400, 30*d) }

// settle moves the cloud until it is close to draws from p* at λ. It returns false if the cloud
// collapses.
func (f *Fit) settle(lambda float64, sweeps int, rng *rand.Rand) bool {
	p := f.newProbe()
	for range sweeps {
		cover, ok := newFrame(f.Cloud, f.Frame.Order)
		if !ok {
			return false
		}
		moved := make([][]float64, len(f.Cloud))
		for i, u := range f.Cloud {
			moved[i] = slices.Clone(u)
			p.walk(moved[i], lambda, 8+2*len(u), f.Cloud, cover, rng)
		}
		f.Cloud = moved
	}
	var ok bool
	f.Cover, ok = newFrame(f.Cloud, f.Frame.Order)
	return ok
}

// cool raises λ from one value towards limit, as far as leaves a quarter of the cloud's
// effective size, and resamples the cloud. It returns the new λ.
func (f *Fit) cool(from, limit float64, rng *rand.Rand) float64 {
	p := f.newProbe()
	var cloud [][]float64
	var like []float64
	for _, u := range f.Cloud {
		if l := p.logLike(u); !math.IsInf(l, -1) {
			cloud, like = append(cloud, u), append(like, l)
		}
	}
	if len(cloud) == 0 {
		return from
	}
	rise := LargestRise(like, limit-from, 0.25)
	weights := tempered(like, rise)
	floats.CumSum(weights, weights)
	// Systematic resampling.
	f.Cloud = make([][]float64, cloudSize(len(cloud[0])))
	offset, gap := rng.Float64(), weights[len(weights)-1]/float64(len(f.Cloud))
	for i := range f.Cloud {
		j, _ := slices.BinarySearch(weights, (float64(i)+offset)*gap)
		f.Cloud[i] = cloud[min(j, len(cloud)-1)]
	}
	if rise == limit-from {
		return limit
	}
	return from + rise
}

// LargestRise returns the largest rise in λ, up to limit, whose weights L^rise leave the given
// share of the points' effective number.
func LargestRise(logLike []float64, limit, share float64) float64 {
	enough := func(rise float64) bool {
		w := tempered(logLike, rise)
		sum := floats.Sum(w)
		return sum*sum >= share*float64(len(w))*floats.Dot(w, w)
	}
	if enough(limit) {
		return limit
	}
	low, high := limit*1e-30, limit
	for high > 1.01*low {
		if mid := math.Sqrt(low * high); enough(mid) {
			low = mid
		} else {
			high = mid
		}
	}
	return low
}

func tempered(logLike []float64, power float64) []float64 {
	best, w := floats.Max(logLike), make([]float64, len(logLike))
	for i, l := range logLike {
		w[i] = math.Exp(power * (l - best))
	}
	return w
}

// integrate finds ln ∫ p* at λ = 1 by importance sampling from the cloud's cover.
func (f *Fit) integrate(rng *rand.Rand) {
	p := f.newProbe()
	logWeights := make([]float64, 20*len(f.Cloud))
	for i := range logWeights {
		f.Cover.draw(p.next, p.z, rng)
		logWeights[i] = p.logDensity(p.next, 1) - f.Cover.logShape(p.next, p.z)
	}
	best := floats.Max(logWeights)
	if math.IsInf(best, -1) {
		return
	}
	mean, sd := stat.MeanStdDev(tempered(logWeights, 1), nil)
	f.LogZ = best + math.Log(mean) - f.Cover.logNorm()
	f.LogZError = sd / mean / math.Sqrt(float64(len(logWeights)))
}
