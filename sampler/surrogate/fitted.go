package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"cogtui/sampler/posterior"
)

// Latest returns the present fit if burn-in is over, or else nil. It never makes a new one.
func (l *Learner) Latest() *Fit { return l.latest.Load() }

// Fitted returns the best guess at ln L that the fit has. LogLike errs on the high side of it, in
// the tails and at walls, for the sake of the proposals.
func (f *Fit) Fitted(x []float64) float64 {
	u := f.chart.locate(x)
	if u == nil {
		return math.Inf(-1)
	}
	return f.newProbe().fitted(u)
}

func (p *probe) fitted(u []float64) float64 {
	return p.value(u).Fitted + p.Wall.shifted(u, 0)
}

// Draw makes so many tries at independent, weighted draws from prior × Fitted, and hands over those
// that it keeps. A try of weight w < 1 is kept with that chance, and then weighs 1 (Liu, Chen &
// Wong 1998). The fit must have its LogZ.
func (f *Fit) Draw(tries int, rng *rand.Rand, keep func(x []float64, weight, logLike float64)) {
	p, scale := f.newProbe(), math.Log(f.Mixture.Mass())-f.LogZ
	for range tries {
		f.Mixture.Draw(p.next, p.z, rng)
		covered, _ := f.Mixture.LogDensity(p.next, p.z)
		like := p.fitted(p.next)
		weight := math.Exp(min(like+f.chart.logPrior(f.model, p.next, p.x)-covered+scale, 100))
		if weight > rng.Float64() {
			keep(append([]float64(nil), p.x...), max(weight, 1), like)
		}
	}
}

// At returns f's best guess at a real call at x. Only a fitted theory gives derived parameters.
func (c Client) At(f *Fit, x []float64) posterior.Result {
	u, p := f.chart.locate(x), f.via(c.caller).newProbe()
	if u == nil {
		return posterior.Result{LogLike: math.Inf(-1)}
	}
	like := p.fitted(u)
	return posterior.Result{LogLike: like, Derived: p.derived}
}

// Sample hands over a batch of weighted samples of what At gives, and returns their cost in evaluations.
// Those of a fitted theory are a walk from the given point, for about the time of a real call.
func (c Client) Sample(f *Fit, from []float64, rng *rand.Rand, keep func(Sample, float64)) (cost int) {
	const tries, leastSteps, mostSteps = 4000, 100, 1000
	if f.replayed == nil {
		f.Draw(tries, rng, func(x []float64, weight, logLike float64) {
			keep(Sample{x, posterior.Result{LogLike: logLike}}, weight)
		})
		return tries
	}
	p := f.via(c.caller).newProbe()
	w, u := p.walker(), f.chart.locate(from)
	if u == nil {
		u = slices.Clone(f.Cloud[rng.IntN(len(f.Cloud))])
	}
	// With many parameters a step moves little, so most states are passed over.
	every, steps := max(len(u)/8, 1), min(max(f.replayed.Steps, leastSteps), mostSteps)
	var at Sample
	weight, stays := 0.0, 0.0
	leave := func() {
		if stays > 0 && weight > 0 {
			keep(at, stays*weight)
		}
	}
	arrive := func(u []float64, logDensity float64) {
		// The walk has the wall's leeway, which the weight takes back.
		leeway := f.Wall.logPass(u) - f.Wall.shifted(u, 0)
		at = Sample{X: make([]float64, len(u))}
		at.LogLike, at.Derived = logDensity-f.chart.logPrior(f.model, u, at.X)-leeway, p.derived
		if weight, stays = math.Exp(-leeway), 0; math.IsInf(logDensity, -1) {
			weight = 0
		}
	}
	w.Watch = func(_ []float64, logDensity float64, state []float64, moved bool) {
		if moved {
			leave()
			arrive(state, logDensity)
		}
		if cost++; cost%every == 0 {
			stays++
		}
	}
	here := p.LogDensity(u)
	arrive(u, here)
	w.Walk(u, here, steps, rng)
	leave()
	return cost
}

// Dear says that f is not worth sampling beside the chains. Either its walks take about as long as a real
// call, so that spare time gives fewer effective draws than the chains have exact samples, or replayed
// calls have come near to costing as much as the theory.
func (l *Learner) Dear(f *Fit) bool {
	if f.replayed == nil {
		return false
	}
	const near = 0.9
	ratio, costs := l.crew.Ratio(), l.crew.Costs()
	return float64(f.replayed.Steps) > ratio/2 || float64(costs[1].Calls) > near*ratio*float64(costs[0].Calls)
}

// Straighten returns the map to the coordinates in which surrogates are fitted, where a CMB posterior's
// valleys are straight. It leaves periodic parameters alone, and gives NaN where it has no value.
func Straighten(m *posterior.Model) func(x []float64) []float64 {
	c := newChart(m)
	c.turns = nil
	return func(x []float64) []float64 {
		u := make([]float64, len(x))
		if math.IsNaN(c.forward(x, u)) {
			u[0] = math.NaN()
		}
		return u
	}
}
