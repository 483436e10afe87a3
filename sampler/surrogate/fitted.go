package surrogate

import (
	"math"
	"math/rand/v2"

	"cogtui/sampler/posterior"
)

// Latest returns the present fit if burn-in is over, or else nil. It never makes a new one.
func (l *Learner) Latest() *Fit {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.Anneal.Outcome == Underway {
		return nil
	}
	return l.fit
}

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
