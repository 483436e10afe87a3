package replay

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/posterior"
)

// call is a real call that gave a tape. It never changes.
type call struct {
	X                []float64
	LogLike, LogPost float64
	Tape             *posterior.Tape
	Surprise         float64 // |χ² − χ²₁| under the fit of its time
	Spike            bool    // far worse than a good fit foretold, in the heart of the posterior
}

// theory is the fit of the theory: a Gaussian process with the kernel exp(−Bend²·|z − z′|²/2) and
// an unknown mean. Its prediction is a weighted sum of the tapes, whatever they hold. For a small
// Bend it is a polynomial whose degree rises with the number of calls.
type theory struct {
	Frame  *gaussian // turns the inputs into z
	Smooth smoothness
	Salt   float64 // see caller.replay

	calls   []*call
	inputs  []int
	z       [][]float64
	inverse *mat.Dense // of the kernel's matrix, bordered for the mean
	reel    *posterior.Reel
}

type smoothness struct {
	Bend  float64 // how much of a result's slope changes over 1 σ
	Noise float64 // of the theory code, as the shift in σ that would change a result as much
}

func (t *theory) kernel(a, b []float64) float64 {
	r := floats.Distance(a, b, 2) * t.Smooth.Bend
	return math.Expm1(-r*r/2) / (t.Smooth.Bend * t.Smooth.Bend)
}

// solve returns false if the calls do not fix a fit.
func (t *theory) solve() bool {
	n := len(t.calls)
	t.z = make([][]float64, n)
	radii := make([]float64, n)
	for i, c := range t.calls {
		t.z[i] = t.Frame.whiten(pick(c.X, t.inputs))
		radii[i] = floats.Norm(t.z[i], 2)
	}
	// Far calls count for less, since the theory bends more than the kernel expects out there.
	near := max(math.Sqrt(float64(len(t.inputs)))+3, slices.Sorted(slices.Values(radii))[min(n-1, 2*len(t.inputs))])
	a := mat.NewDense(n+1, n+1, nil)
	for i := range n {
		for j := range i {
			k := t.kernel(t.z[i], t.z[j])
			a.Set(i, j, k)
			a.Set(j, i, k)
		}
		noise := t.Smooth.Noise * (1 + math.Pow(min(radii[i]/near, 30), 4))
		a.Set(i, i, noise*noise)
		a.Set(i, n, 1)
		a.Set(n, i, 1)
	}
	t.inverse = new(mat.Dense)
	return t.inverse.Inverse(a) == nil
}

func (t *theory) weights(x []float64) []float64 {
	z, k := t.Frame.whiten(pick(x, t.inputs)), make([]float64, len(t.z)+1)
	for i, known := range t.z {
		k[i] = t.kernel(z, known)
	}
	k[len(t.z)] = 1
	return times(t.inverse, k)[:len(t.z)]
}

// without returns the weights at call i of the fit to the other calls (Dubrule 1983).
func (t *theory) without(i int) []float64 {
	w := mat.Row(nil, i, t.inverse)[:len(t.z)]
	floats.Scale(-1/w[i], w)
	w[i] = 0
	return w
}

// tests returns the latest n calls, but for the farthest tenth.
func (t *theory) tests(n int) []int {
	order := make([]int, len(t.calls))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(floats.Norm(t.z[i], 2), floats.Norm(t.z[j], 2)) })
	order = order[:max(min(n, len(order)), len(order)*9/10)]
	slices.Sort(order)
	return order[max(0, len(order)-n):]
}

// wind makes the reel.
func (t *theory) wind() {
	t.reel = new(posterior.Reel)
	sum := sha256.New()
	for _, c := range t.calls {
		t.reel.Tapes = append(t.reel.Tapes, c.Tape)
		sum.Write([]byte(c.Tape.Name))
	}
	for _, i := range t.tests(32) {
		check := t.without(i)
		check[i] = -1
		t.reel.Checks = append(t.reel.Checks, check)
	}
	t.reel.Name = fmt.Sprintf("%.10x-%x", sum.Sum(nil), math.Float64bits(t.Salt))
}

// fitTheory fits the calls about frame, or returns nil. From the last smoothness it tries a step
// each way, and judges by χ² at calls that are left out in turn, as the likelihoods replay them.
func (c *caller) fitTheory(calls []*call, frame *gaussian, last smoothness) *theory {
	inputs := c.model.Replay.Inputs
	sound := slices.DeleteFunc(slices.Clone(calls), func(c *call) bool { return c.Spike })
	if len(sound) >= len(calls)*9/10 {
		calls = sound // more than that is no spike, but a feature of the theory
	}
	first := &theory{Frame: frame.marginal(inputs), Smooth: last, Salt: c.rng.Float64(), calls: calls, inputs: inputs}
	if len(calls) < len(inputs)+3 || first.Frame == nil || !first.solve() {
		return nil
	}
	first.wind()
	tests := first.tests(min(max(int(c.ratio()/4), 16), 64))
	best, least := first, c.crossValidate(first, tests)
	for _, factor := range []smoothness{{4, 0.1}, {2, 1}, {0.5, 1}, {1, 4}, {1, 0.25}} {
		for range 3 {
			t := *best
			t.Smooth.Bend, t.Smooth.Noise, t.Salt = t.Smooth.Bend*factor.Bend, t.Smooth.Noise*factor.Noise, c.rng.Float64()
			if t.Smooth.Bend < 0.01 || t.Smooth.Bend > 1.5 || t.Smooth.Noise < 1e-4 || t.Smooth.Noise > 0.3 || !t.solve() {
				break
			}
			score := c.crossValidate(&t, tests)
			if !(score < least) {
				break
			}
			best, least = &t, score
		}
	}
	best.wind()
	return best
}

// crossValidate sums the root of each miss, so that one wild call does not decide.
func (c *caller) crossValidate(t *theory, tests []int) float64 {
	misses := make([]float64, len(tests))
	c.each(len(tests), func(c *caller, j int) {
		known := t.calls[tests[j]]
		again := c.replay(t, t.without(tests[j]), known.X)
		misses[j] = math.Sqrt(min(math.Abs(again.LogLike-known.LogLike), 1e12))
	})
	return floats.Sum(misses)
}
