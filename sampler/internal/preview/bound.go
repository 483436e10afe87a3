package preview

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// leastCalls is the effective number of fresh calls below which there is no bound.
	leastCalls = 20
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
	// L/L_q and L*/L_q at draws from q = prior × L_q, which is the proposal of this fit or a later one.
	exact, fitted []float64
	// L*/L at the chains' states. These are draws from p, and so can show mass that every q lacks.
	visits []float64

	bound float64 // on √D; +Inf until there is one
	stale int     // calls and states since it was worked out
}

// ratio stops at e^100, so that sums of its squares stay finite.
func ratio(logAbove, logBelow float64) float64 { return math.Exp(min(logAbove-logBelow, 100)) }

func latest(values []float64, v float64) []float64 {
	if len(values) == 2*mostCalls {
		values = append(values[:0], values[mostCalls:]...)
	}
	return append(values, v)
}

// call takes ln L, ln L* and ln L_q at a draw from q.
func (t *trial) call(exact, fitted, drawn float64) {
	t.exact, t.fitted = latest(t.exact, ratio(exact, drawn)), latest(t.fitted, ratio(fitted, drawn))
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
func (t *trial) judge() {
	t.bound, t.stale = math.Inf(1), 0
	n := float64(len(t.exact))
	exact, fitted := floats.Sum(t.exact)/n, floats.Sum(t.fitted)/n
	if n < leastCalls {
		return
	}
	if t.bound = worstBound; !(exact > 0 && fitted > 0) {
		return
	}
	terms, squares := make([]float64, len(t.exact)), 0.0
	for i := range terms {
		a, b := t.exact[i]/exact, t.fitted[i]/fitted
		if m := (a + b) / 2; m > 0 {
			terms[i], squares = (a-b)*(a-b)/m, squares+m*m
		}
	}
	effective := n * n / squares
	mean, sd := stat.MeanStdDev(terms, nil)
	upper := mean + confidence*max(sd, math.Sqrt2*mean)/math.Sqrt(n)

	// The calls have seen where p* is too high. Where it is too low, the states may know more.
	lacking := 0.0
	for _, v := range t.visits {
		r := min(v*exact/fitted, 1)
		lacking += 2 * (1 - r) * (1 - r) / (1 + r) / float64(len(t.visits))
	}
	t.bound = min(math.Hypot(math.Sqrt(max(upper, lacking)), confidence/effective), worstBound)
}
