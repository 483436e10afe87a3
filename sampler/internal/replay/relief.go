package replay

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// relief is a polynomial for ln p₁, carved from the calls that the walks have made anyway.
//
// Nuisance parameters mostly bend a posterior through a few products, such as an amplitude times a
// tilt. The data are then linear in the parameters and in those products, so ln p₁ is a quadratic
// form in both. That follows a bend into tails where a Gaussian would hold a walk for long.
type relief struct {
	Base  *gaussian // gives the units, and with Cap a bound on the form far from its calls
	Cap   float64
	Limit []float64 // of each parameter, the nearer one, or ±Inf
	Pairs [][2]int  // the factors of each product: a parameter, counted from 1, and any earlier term
	Form  []float64 // symmetric, row after row
}

// factors returns 1 and the standardised parameters, as they are and as they enter products. Near a
// limit that is by the root of the distance, since amplitudes of power often do.
func (r *relief) factors(x, terms, roots []float64) {
	terms[0], roots[0] = 1, 1
	for i, v := range x {
		terms[1+i] = (v - r.Base.Mean[i]) / r.Base.sd(i)
		roots[1+i] = terms[1+i]
		if gap := r.Base.Mean[i] - r.Limit[i]; !math.IsInf(gap, 0) {
			roots[1+i] *= 2 / (1 + math.Sqrt((v-r.Limit[i])/gap))
		}
	}
}

// size is the number of terms.
func (r *relief) size() int { return 1 + len(r.Limit) + len(r.Pairs) }

// at returns the form at a point within the prior's limits. scratch holds twice its size.
func (r *relief) at(x, scratch []float64) float64 {
	m := r.size()
	terms, roots := scratch[:m], scratch[m:]
	r.factors(x, terms, roots)
	for k, pair := range r.Pairs {
		k += 1 + len(x)
		terms[k] = roots[pair[0]] * roots[pair[1]]
		roots[k] = terms[k]
	}
	sum := 0.0
	for k, term := range terms {
		sum += term * (2*floats.Dot(r.Form[k*m:][:k], terms[:k]) + r.Form[k*m+k]*term)
	}
	return min(sum, r.Base.logShape(x)+r.Cap)
}

// reliefMoves weighs the kinds of step on a relief. They cost next to nothing, and are not tuned.
var reliefMoves = [moveKinds]float64{0: 5, 1: 3, 2: 2, 3: 1, moveLine: 6, moveDifference: 1}

// relieved returns the end of a walk on the relief, or nil, and the log ratio of its densities.
func (c *caller) relieved(f *Fit, x []float64) (y []float64, logRatio float64) {
	scratch := make([]float64, 2*f.Relief.size())
	kinds, lines := distuv.NewCategorical(reliefMoves[:], c.rng), distuv.NewCategorical(f.Lines, c.rng)
	start := f.Relief.at(x, scratch)
	here := start
	for range 40 + 6*len(x) {
		to, ratio := c.move(f, int(kinds.Rand()), int(lines.Rand()), x)
		if to == nil || !possible(c.model.LogPrior(to)) {
			continue
		}
		if there := f.Relief.at(to, scratch); ratio+there-here > -c.rng.ExpFloat64() {
			x, y, here = to, to, there
		}
	}
	return y, start - here
}
