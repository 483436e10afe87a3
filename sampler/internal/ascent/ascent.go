// Package ascent leads the first real calls of a model with a fitted theory to a peak. Each round
// climbs the replayed posterior p₁ by Newton's method, as far as the fit can be trusted, and spreads
// the next calls about the top. It makes no call itself.
package ascent

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/internal/subset"
	"cogtui/sampler/posterior"
)

const (
	// overreach is how far a climb may go past the radius of the design's own draws, in its σ.
	overreach = 2
	// mostChange is the factor by which a variance of the design may change in a round. The fit says
	// little of places that its calls do not span.
	mostChange = 16
	// mostStretch is the share of the way that it has come by which a held design widens: enough to span it.
	mostStretch = 0.5
	// leastRise is the share of the way to the top by which the best call must rise to count.
	leastRise = 0.02
)

// Ascent is the state between two rounds, which a checkpoint can hold. It never changes.
type Ascent struct {
	Design *gaussian // from which the real calls are drawn
	Summit *summit   // nil before the first climb
	Best   float64   // ln p of the best call, at the last round that brought progress
	Stalls int       // rounds since
}

// New starts from a guess at the posterior: the start, the widths and any covariance.
func New(m *posterior.Model) Ascent {
	const steps = 2 // a posterior is taken to be so many proposal widths wide, and at most half of the prior
	d := len(m.Params)
	start, cov := make([]float64, d), mat.NewDense(d, d, nil)
	for i, p := range m.Params {
		start[i] = p.Start
		cov.Set(i, i, square(min(max(p.Spread, steps*p.Width), p.Quantile(0.75)-p.Quantile(0.25))))
	}
	plain := newGaussian(start, cov)
	covered, supplied := m.Supplied()
	for a, i := range covered {
		for b, j := range covered {
			cov.Set(i, j, supplied.At(a, b))
		}
	}
	return Ascent{Design: cmp.Or(newGaussian(start, cov), plain)}
}

// Draw returns a point for a real call.
func (a Ascent) Draw(m *posterior.Model, rng *rand.Rand) []float64 { return a.Design.draw(m, rng) }

// Widths returns how far the calls are spread in each parameter.
func (a Ascent) Widths() []float64 {
	widths := make([]float64, len(a.Design.Mean))
	for i := range widths {
		widths[i] = a.Design.sd(i)
	}
	return widths
}

// Lambda is the temperature at which the posterior would be as wide as the calls are spread.
func (a Ascent) Lambda(m *posterior.Model) float64 {
	const unfinished = 0.99 // λ = 1 would say that burn-in is over
	if a.Summit == nil {
		return 0
	}
	local, inputs := a.Summit.local(m.Params, 1), m.Replay.Inputs
	if local == nil {
		return 0
	}
	ratio := math.Exp(2 * (local.marginal(inputs).logVolume() - a.Design.marginal(inputs).logVolume()) / float64(len(inputs)))
	return min(ratio, a.Summit.Lambda, unfinished)
}

// Narrowed halves the design's widths about a point, for a theory that fails at most of its draws.
func (a Ascent) Narrowed(at []float64) Ascent {
	var cov mat.Dense
	cov.Scale(0.25, a.Design.cov())
	a.Design = cmp.Or(newGaussian(at, &cov), a.Design)
	return a
}

// Climb is a round on a new fit, of which survey gives ln p₁. best is the best real call, and level
// its ln p. near says that the top lay within reach, and that the calls have spanned it.
func (a Ascent) Climb(m *posterior.Model, survey func([][]float64) []float64, best []float64, level float64) (next Ascent, near bool) {
	c, top := climber{m, survey}, *newSummit(best, a.Design)
	if a.Stalls++; a.Summit == nil || level > a.Best+1+leastRise*(a.Summit.LogP-a.Best) {
		a.Best, a.Stalls = level, 0
	}
	if a.Summit != nil {
		if top = *a.Summit; !(c.at(top.X)+float64(len(best)) > c.at(best)) {
			top.X = best // the last top was a false one
		}
	}
	inputs := m.Replay.Inputs
	trusted := a.Design.marginal(inputs)
	held := c.climb(&top, trusted, max(math.Sqrt(float64(len(inputs)))+overreach, trusted.radius(subset.At(top.X, inputs))))
	design, wider := redesign(m, a.Design, &top, held)
	a.Design, a.Summit = design, &top
	return a, !held && !wider
}

// Peak takes the curvature at the top afresh, and returns an ascent whose design is p₁'s Gaussian.
func (a Ascent) Peak(m *posterior.Model, survey func([][]float64) []float64) Ascent {
	c, top := climber{m, survey}, *a.Summit
	top.Lambda = 1
	if c.measure(&top, true) && (top.Sharp || c.measure(&top, true)) {
		a.Design, a.Summit = cmp.Or(top.local(m.Params, 1), a.Design), &top
	}
	return a
}

// redesign returns the design about the top. In the theory's inputs it is as wide as p₁, but for
// mostChange, and if the climb was held it stretches along the way that it has come. wider says
// that p₁ is far wider than the calls have been spread.
func redesign(m *posterior.Model, old *gaussian, top *summit, held bool) (next *gaussian, wider bool) {
	inputs := m.Replay.Inputs
	local := top.local(m.Params, 1)
	if local == nil {
		return old, false
	}
	was, is := old.marginal(inputs), local.marginal(inputs)
	spread := spectral(product(was.unlower(), is.cov(), was.unlower().T()), func(v float64) float64 {
		wider = wider || v > mostChange
		return min(max(v, 1.0/mostChange), mostChange)
	})
	if way := was.whiten(is.Mean); held {
		floats.Scale(min(mostStretch, overreach/floats.Norm(way, 2)), way)
		spread.RankOne(spread, 1, mat.NewVecDense(len(way), way), mat.NewVecDense(len(way), way))
	}
	// The other parameters follow the inputs as they do in p₁.
	added := product(was.lower(), spread, was.lower().T())
	added.Sub(added, is.cov())
	columns := mat.NewDense(len(top.X), len(inputs), nil)
	columns.Apply(func(i, j int, _ float64) float64 { return local.cov().At(i, inputs[j]) }, columns)
	follow := product(columns, is.precision())
	cov := product(follow, added, follow.T())
	cov.Add(cov, local.cov())
	return cmp.Or(newGaussian(top.X, cov), old), wider
}
