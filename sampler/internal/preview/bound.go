package preview

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// leastCalls is the effective number of fresh calls below which there is no bound.
	leastCalls = 20
	// leastFresh is how many of them must be the run's own, whatever earlier runs lend it. They see what
	// one check of the theory could not.
	leastFresh = 10
	// enoughFresh calls give a fine bound by themselves, and the earlier ones are then let go. Those may
	// be of a theory that has since changed in a corner, and would hold the bound up for ever.
	enoughFresh = 200
	// mostCalls is how many of the latest are kept, up to a factor of two.
	mostCalls = 4000
	// confidence is the number of standard errors that each allowance amounts to.
	confidence = 3
	// worstBound is √D for two densities that do not overlap.
	worstBound = 2
)

// trial holds a surrogate p* against the real posterior p, on calls that it was not fitted to. By
// Cauchy–Schwarz, the mean of any f differs between the two by at most √D times its σ, where
//
//	D = ∫ (p − p*)² / m,   m = (p + p*)/2,
//
// and σ is taken under m. While the fit is good, D is the variance of L/L*. Unlike that variance, it
// stays finite where p* is zero.
type trial struct {
	fresh []tested // at draws from the proposal of this fit or a later one
	// The calls of earlier runs, and their cover at draws from p*, in rising order.
	earlier []tested
	covers  []float64
	// L*/L at the chains' states. These are draws from p, and so can show mass that every q lacks.
	visits []float64

	bound float64 // on √D; +Inf until there is one
	stale int     // calls and states since it was worked out
}

// tested is a call at a draw from q = prior × L_q. An earlier run's is written as one from p*.
type tested struct {
	exact, fitted float64 // L/L_q and L*/L_q
	cover         float64 // see heritage.Witnesses.Cover
}

// ratio stops at e^100, so that sums of its squares stay finite.
func ratio(logAbove, logBelow float64) float64 { return math.Exp(min(logAbove-logBelow, 100)) }

func latest[T any](values []T, v T) []T {
	if len(values) == 2*mostCalls {
		values = append(values[:0], values[mostCalls:]...)
	}
	return append(values, v)
}

// call takes ln L, ln L* and ln L_q at a draw from q, and the earlier calls' cover there.
func (t *trial) call(exact, fitted, drawn, cover float64) {
	t.fresh = latest(t.fresh, tested{ratio(exact, drawn), ratio(fitted, drawn), cover})
	if len(t.fresh) >= enoughFresh {
		t.earlier, t.covers = nil, nil
	}
}

// visit takes ln L and ln L* at a chain's state, and brings the bound up to date often enough.
func (t *trial) visit(exact, fitted float64) {
	const fresh = 100 // under a hundredth more states hardly move the bound
	t.visits = latest(t.visits, ratio(fitted, exact))
	if t.stale++; t.stale > len(t.visits)/fresh {
		t.judge()
	}
}

// judge bounds √D from above. The mean over n calls has a standard error, which is never taken as
// less than a Gaussian misfit would give. And n calls can miss a region of mass 1/n altogether, which
// 3 σ out would move a mean by 3/n.
//
// With earlier calls, a unit of p*'s mass holds r = n + cover calls, and each weighs 1/r: the balance
// heuristic of Veach & Guibas (1995). Where earlier runs have not been, the fresh calls thus stand alone.
func (t *trial) judge() {
	t.bound, t.stale = math.Inf(1), 0
	calls, fresh := slices.Concat(t.fresh, t.earlier), float64(len(t.fresh))
	if fresh < leastFresh || len(calls) < leastCalls {
		return
	}
	n, weights := float64(len(calls)), make([]float64, len(calls))
	for i, c := range calls {
		if weights[i] = 1 / fresh; t.covers != nil {
			weights[i] = 1 / (fresh + c.cover)
		}
	}
	floats.Scale(n/floats.Sum(weights), weights)
	var exact, fitted float64
	for i, c := range calls {
		exact, fitted = exact+weights[i]*c.exact/n, fitted+weights[i]*c.fitted/n
	}
	if t.bound = worstBound; !(exact > 0 && fitted > 0) {
		return
	}
	terms, squares, own := make([]float64, len(calls)), 0.0, 0.0
	for i, c := range calls {
		a, b := weights[i]*c.exact/exact, weights[i]*c.fitted/fitted
		if m := (a + b) / 2; m > 0 {
			terms[i], squares = (a-b)*(a-b)/m, squares+m*m
		}
		if i < len(t.fresh) {
			own += terms[i] / weights[i] / fresh
		}
	}
	mean, sd := stat.MeanStdDev(terms, nil)
	upper := mean + confidence*max(sd/math.Sqrt(n), math.Sqrt2*mean*floats.Norm(weights, 2)/n)

	// The calls have seen where p* is too high. Where it is too low, the states may know more.
	lacking := 0.0
	for _, v := range t.visits {
		r := min(v*exact/fitted, 1)
		lacking += 2 * (1 - r) * (1 - r) / (1 + r) / float64(len(t.visits))
	}
	// However many earlier calls find the fit good, they do not outvote the fresh ones.
	t.bound = min(math.Hypot(math.Sqrt(max(upper, lacking, own)), confidence*max(squares/(n*n), t.unmet())), worstBound)
}

// unmet returns the largest mass of p* in which only one call is to be expected.
func (t *trial) unmet() (mass float64) {
	left, each := 1.0, 1/float64(len(t.covers))
	for _, cover := range t.covers {
		r := float64(len(t.fresh)) + cover
		if r*each >= left {
			return mass + left/r
		}
		mass, left = mass+each, left-r*each
	}
	return mass
}
