package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"cogtui/sampler/posterior"
)

const (
	// impossible is an |ln L| that stands for infinity. Some likelihoods say so with a number such as −1e30.
	impossible = 1e25
	// Two fast calls beside a slow one give a curvature. Together they may cost variationShare of it.
	leastVariations, mostVariations, variationShare = 2, 30, 0.1
	// The training set has room for a quartic of maxTerms, and for some quadratics in many parameters.
	leastCapacity, quadratics = 600, 3
)

// Sample is the result at one point.
type Sample struct {
	X []float64
	posterior.Result
}

// like returns ln L, or −Inf where there is none.
func (s Sample) like() float64 {
	if s.Failure != "" || !(math.Abs(s.LogLike) < impossible) {
		return math.Inf(-1)
	}
	return s.LogLike
}

// call is one slow call in the training set, with the fast calls made beside it.
type call struct {
	Samples []sample
	Trust   float64 // its weight in the last fit: near 0 for a spike
}

type sample struct {
	U         []float64
	Residuals []float32
	Chi2      float64
}

// chi2 returns χ², or for a rough fit the residuals' part of it.
func (s sample) chi2(rough bool) float64 {
	if !rough || len(s.Residuals) == 0 {
		return s.Chi2
	}
	sum := 0.0
	for _, r := range s.Residuals {
		sum += float64(r) * float64(r)
	}
	return sum
}

// newCall returns nil if the first sample is of no use.
func (l *Learner) newCall(samples []Sample) *call {
	c := &call{Trust: 1}
	for i, s := range samples {
		u, size := l.chart.locate(s.X), s.like()
		residuals := make([]float32, len(s.Residuals))
		for j, r := range s.Residuals {
			residuals[j] = float32(r)
			size += float64(residuals[j])
		}
		if u != nil && math.Abs(size) < impossible {
			c.Samples = append(c.Samples, sample{u, residuals, -2 * s.LogLike})
		} else if i == 0 {
			return nil
		}
	}
	return c
}

// variations returns how many fast calls are worth making beside each slow one: enough that they
// fix the terms in the fast parameters, if together they cost a tenth of it at most.
func (l *Learner) variations() int {
	d := len(l.model.Params)
	if l.slow == d || l.stack != nil {
		return 0
	}
	wanted := max(leastVariations, terms(d, 2)/terms(l.slow, 2))
	return int(min(float64(wanted), mostVariations, variationShare/max(l.model.FastCost, 1e-6)))
}

// capacity is the size of the training set, past which the oldest calls leave.
func (l *Learner) capacity() int { return max(leastCapacity, quadratics*l.callsForQuadratic()) }

func (l *Learner) callsForQuadratic() int {
	return callsNeeded(len(l.model.Params), l.slow, 2, float64(1+l.variations()))
}

// Variations returns points with the slow parameters of x and other fast ones. Their results
// teach the surrogate at no cost in slow calls.
func (l *Learner) Variations(x []float64, rng *rand.Rand) [][]float64 {
	return Client{Learner: l}.Variations(x, rng)
}

// Variations is the learner's, and helps with any fit that it has to wait for.
func (c Client) Variations(x []float64, rng *rand.Rand) [][]float64 {
	defer c.lock()()
	l := c.Learner
	n := l.variations()
	if i := l.errandAt(x); i >= 0 {
		return l.errands[i].x[1:]
	}
	cover, u := l.Cover.frame(), l.chart.locate(x)
	if n == 0 || u == nil || cover == nil {
		return nil
	}
	// A little wider than the cloud, but in many dimensions that soon leaves it far behind.
	const mostWider, widerInAll, triesEach = 0.3, 2, 4
	wider := 1 + min(mostWider, widerInAll/float64(len(x)-l.slow))
	var points [][]float64
	z := make([]float64, len(x))
	cover.Whiten(u, z)
	for try := 0; try < triesEach*n && len(points) < n; try++ {
		for j := l.slow; j < len(z); j++ {
			z[j] = wider * rng.NormFloat64()
		}
		cover.Colour(z, u)
		y := slices.Clone(x)
		if math.IsNaN(l.chart.inverse(u, y)) {
			continue
		}
		l.shareSlow(y, x)
		if !math.IsInf(l.model.LogPrior(y), -1) {
			points = append(points, y)
		}
	}
	return points
}

// shareSlow gives y the slow parameters of x. The way through the chart rounds them, and a fast
// call needs them to the bit.
func (l *Learner) shareSlow(y, x []float64) {
	for _, i := range l.order[:l.slow] {
		y[i] = x[i]
	}
}
