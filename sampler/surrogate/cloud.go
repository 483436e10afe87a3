package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/subset"
)

// A cloud gives its means to a twentieth of σ, and has enough points for each parameter to fix a covariance.
const leastCloud, cloudEach = 400, 30

func cloudSize(d int) int { return max(leastCloud, cloudEach*d) }

// settle moves the cloud until it is close to draws from p* at λ. It returns false if the cloud
// collapses.
func (f *Fit) settle(lambda float64, sweeps int, rng *rand.Rand) bool {
	for range sweeps {
		if !f.cover(1, rng) {
			return false
		}
		f.sweep(lambda, rng)
	}
	return f.cover(1, rng)
}

// sweep takes each point of the cloud on a short walk.
func (f *Fit) sweep(lambda float64, rng *rand.Rand) {
	const leastSteps, stepsEach, mostSteps = 8, 2, 48 // enough to part the copies that resampling makes
	p, moved := f.newProbe(), make([][]float64, len(f.Cloud))
	p.lambda = lambda
	w := p.walker()
	for i, u := range f.Cloud {
		moved[i] = slices.Clone(u)
		w.Walk(moved[i], p.LogDensity(u), min(leastSteps+stepsEach*len(u), mostSteps), rng)
	}
	f.Cloud = moved
}

// finePieces is the most pieces that cover a polynomial's cloud, or one part's of a network.
const finePieces = 6

// A mixture has a piece so much wider than its cloud, with this share of the weight, for the tails.
const widePiece, wideWeight = 1.3, 0.04

// cover fits Cover and Mixture to the cloud. It returns false if the cloud has collapsed.
func (f *Fit) cover(pieces int, rng *rand.Rand) (ok bool) {
	const leastWeight = 0.01 // of the cloud, so that a sweep tries even an empty part many times
	if f.Cover, ok = newEllipsoid(f.Cloud, f.Frame.Order); !ok {
		return false
	}
	f.Mixture = nil
	if f.Net == nil {
		f.Mixture = frame.Cover(f.Cloud, f.Cover.frame(), pieces, rng)
	}
	for k, group := range f.byPart() {
		own := f.Net[k].Frame
		if fitted, enough := frameOf(group, own.Order); enough {
			own, f.Mixture = fitted, append(f.Mixture, frame.Cover(group, fitted, pieces, rng)...)
		}
		// A wide piece reaches the tails, and keeps a part that has lost its points within reach.
		f.Mixture = f.Mixture.With(own.Moved(own.Centre(), widePiece), leastWeight*float64(len(f.Cloud))+wideWeight*float64(len(group)))
	}
	f.sortCloud()
	return true
}

// sortCloud puts the points of each piece together.
func (f *Fit) sortCloud() {
	if len(f.Mixture) > 1 {
		byPiece, z := make([][][]float64, len(f.Mixture)), make([]float64, len(f.Cloud[0]))
		for _, u := range f.Cloud {
			_, k := f.Mixture.LogDensity(u, z)
			byPiece[k] = append(byPiece[k], u)
		}
		f.Cloud = slices.Concat(byPiece...)
	}
}

// frameOf returns false if the points are too few for a good frame.
func frameOf(points [][]float64, order []int) (*frame.Frame, bool) {
	const least, each = 10, 5 // the noise then leaves every width right to about a factor of two
	if len(points) < least+each*len(order) {
		return nil, false
	}
	return frame.New(points, order)
}

// few returns the cloud, or where each point costs a replayed call, enough of it to tell a twentieth.
func (f *Fit) few() [][]float64 {
	const enough = 120
	if f.replayed == nil {
		return f.Cloud
	}
	return subset.Thin(f.Cloud, enough)
}

// byPart divides the cloud among the parts of the network, if there is one.
func (f *Fit) byPart() [][][]float64 {
	if f.Net == nil {
		return nil
	}
	groups, p := make([][][]float64, len(f.Net)), f.newProbe()
	for _, u := range f.Cloud {
		k := p.value(u).Part
		groups[k] = append(groups[k], u)
	}
	return groups
}

// cool raises λ from one value towards limit, as far as leaves a quarter of the cloud's
// effective size, and resamples the cloud. It returns the new λ.
func (f *Fit) cool(from, limit float64, rng *rand.Rand) float64 {
	const kept = 0.25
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
	rise := LargestRise(like, limit-from, kept)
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
	const smallest, precision = 1e-30, 1.01 // of a bisection in ln λ; ln L may be as low as −1e25
	enough := func(rise float64) bool {
		w := tempered(logLike, rise)
		sum := floats.Sum(w)
		return sum*sum >= share*float64(len(w))*floats.Dot(w, w)
	}
	if enough(limit) {
		return limit
	}
	low, high := limit*smallest, limit
	for high > precision*low {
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
