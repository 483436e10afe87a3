package sampler

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/surrogate"
)

// mixed puts the given weight on b, and the rest on a. Both must have the same prior.
func mixed(a, b target, weight float64) target {
	return target{
		model: a.model,
		logLike: func(x []float64) float64 {
			return floats.LogSumExp([]float64{math.Log(1-weight) + a.logLike(x) - a.logZ, math.Log(weight) + b.logLike(x) - b.logZ})
		},
		draw: func(rng *rand.Rand) []float64 {
			if rng.Float64() < weight {
				return b.draw(rng)
			}
			return a.draw(rng)
		},
	}
}

// apart has a quarter of its mass in a narrower mode on the low side.
func apart(m *posterior.Model) target {
	return mixed(gaussian(m, 0.03, 0.5, 6), gaussian(m, 0.02, -0.3, -10), 0.25)
}

// cutByPlane is a Gaussian whose likelihood is zero on one side of a slanted plane through its peak.
func cutByPlane() target {
	whole := gaussian(box(3, 0, 10), 0.05, 0.5, 0)
	tg := whole
	tg.logLike = func(x []float64) float64 {
		if x[0]+x[1] < 0 {
			return math.Inf(-1)
		}
		return whole.logLike(x)
	}
	tg.draw = func(rng *rand.Rand) []float64 {
		x := whole.draw(rng)
		floats.Scale(math.Copysign(1, x[0]+x[1]), x)
		return x
	}
	tg.logZ -= math.Ln2
	return tg
}

// onSeam is a Gaussian whose first parameter is periodic, with its peak where the ends meet.
func onSeam(size float64) target {
	middle := gaussian(box(2, 0, 10), size, 0.5, 0)
	middle.model.Params[0].Periodic = true
	across := func(x []float64) []float64 { return []float64{x[0] - math.Copysign(10, x[0]), x[1]} }
	tg := middle
	tg.logLike = func(x []float64) float64 { return middle.logLike(across(x)) }
	tg.draw = func(rng *rand.Rand) []float64 { return across(middle.draw(rng)) }
	return tg
}

func describe(e *Ensemble) (s record.Status) {
	e.Describe(&s)
	return s
}

func TestPosteriorsThatAreNotGaussian(t *testing.T) {
	three := box(3, 0, 30)
	cosmological := table1()
	cosmological.Params = cosmological.Params[:3]
	for _, c := range []struct {
		name    string
		target  target
		weights []float64
		least   float64 // accepted steps for each slow call after burn-in
	}{
		{"halo", mixed(gaussian(three, 0.02, 0.5, 0), gaussian(three, 0.06, 0.5, 0), 0.3), nil, 0.6},
		{"tight bend", bent(func(x float64) float64 { return 2 * math.Tanh(x*x/2) }, 0.15), nil, 0.6},
		{"wall", cutByPlane(), nil, 0.7},
		{"periodic", onSeam(0.03), nil, 0.9},
		{"two modes", apart(box(4, 0, 10)), []float64{0.75, 0.25}, 0.6},
		{"two modes under cosmological names", apart(cosmological), []float64{0.75, 0.25}, 0.6},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			e := newTestEnsemble(t, c.target.model, Defaults(methodCOG), 4, 1)
			r := sample(t, e, c.target, 400)
			checkMoments(t, r, c.target)
			checkEvidence(t, e, c.target.logZ, 0.1)
			var moves, calls float64
			for _, chain := range r.chains {
				s := chain.Status()
				moves, calls = moves+float64(s.Accepted-s.BurnIn.Accepted), calls+float64(s.SlowCalls-s.BurnIn.SlowCalls)
			}
			s := describe(e)
			t.Logf("%d slow calls, and %.2f moves for each after burn-in", r.slowCalls, moves/calls)
			if moves/calls < c.least || s.Doubts != nil || s.Activity != nil || len(s.Modes) != len(c.weights) {
				t.Fatalf("%.2f moves for each call, doubts %q, modes %+v", moves/calls, s.Doubts, s.Modes)
			}
			for k, m := range s.Modes {
				if math.Abs(m.Weight-c.weights[k]) > 4*m.Error || m.Error > 0.02 {
					t.Errorf("mode %d has the weight %.3f ± %.3f, want %g", k, m.Weight, m.Error, c.weights[k])
				}
			}
		})
	}
}

// arrivedFit returns the fit with which burn-in on a target ends.
func arrivedFit(t *testing.T, tg target) *surrogate.Fit {
	c := newTestChain(t, tg, Defaults(methodCOG), 1)
	stepUntil(t, c, isSample)
	return c.ensemble.learner.Current(c.ensemble.past.spread, c.rng)
}

// Chains that agree because they never leave one mode must not pass for converged.
func TestChainsThatCannotCrossRaiseADoubt(t *testing.T) {
	t.Parallel()
	tg := apart(box(2, 0, 10))
	c := newTestChain(t, tg, Defaults(methodCOG), 1)
	stepUntil(t, c, isSample)
	g := c.ensemble.learner
	for range 600 {
		g.Visit(c.state.At.X)
	}
	mustStep(t, c)
	if doubts := describe(c.ensemble).Doubts; len(doubts) != 1 || !strings.Contains(doubts[0], "seldom cross") {
		t.Errorf("the doubts are %q", doubts)
	}
}

// With the search off, the lesser mode is found only because a chain is put in it.
func TestAModeFoundLateBeginsTheSamplesAgain(t *testing.T) {
	t.Parallel()
	tg, s := apart(box(2, 0, 10)), Defaults(methodCOG)
	s.SearchDraws = 0
	for i := range tg.model.Params {
		tg.model.Params[i].Start, tg.model.Params[i].Spread = 3.6, 0.3
	}
	e := newTestEnsemble(t, tg.model, s, 2, 1)
	chains := sample(t, e, tg, 50).chains
	w := &walker{ctx: t.Context(), model: tg.model, like: tg.likelihood()}
	chains[0].state.At, _ = w.evaluate([]float64{-4.2, -3.9})
	e.learner.Add(w.calls, nil)

	var low []float64
	doubted := false
	for range 2000 {
		mustStep(t, chains[0])
		if step := mustStep(t, chains[1]); step.Sample {
			low = append(low, max(math.Copysign(1, -step.X[0]), 0))
		} else {
			low = nil
		}
		doubted = doubted || describe(e).Doubts != nil
	}
	end := describe(e)
	if share := floats.Sum(low) / float64(len(low)); len(low) == 2000 || math.Abs(share-0.25) > 0.07 || !doubted || end.Doubts != nil || len(end.Modes) != 2 {
		t.Errorf("the lesser mode has %.2f of the last %d samples; doubted: %v; at the end %q and %+v", share, len(low), doubted, end.Doubts, end.Modes)
	}
}

func TestAnEngineThatHoldsTheChainLosesItsShare(t *testing.T) {
	// Both are accepted half of the time and move as far, but one does all its waiting at once.
	tried := func(accepted func(i int) bool) share {
		g := gain{Cost: 200, Jumps: []float64{200}}
		for i := range 200 {
			g.count(accepted(i))
		}
		return share{Gain: g}
	}
	p := merits([]share{tried(func(i int) bool { return i%2 == 0 }), tried(func(i int) bool { return i < 100 })}, []float64{0.5, 0.5})
	if p[0] < 0.95 {
		t.Errorf("the shares are %.2f", p)
	}
}

// A checkpoint taken in any phase of burn-in leads to the same answer.
func TestBurnInSurvivesCheckpoints(t *testing.T) {
	t.Parallel()
	tg := apart(box(2, 0, 10))
	c := newTestChain(t, tg, Defaults(methodCOG), 1)
	var doing []string
	for step := mustStep(t, c); !step.Sample; step = mustStep(t, c) {
		if a := describe(c.ensemble).Activity; a != nil && !slices.Contains(doing, a.Doing) {
			doing = append(doing, a.Doing)
		}
		if step.Number%17 == 0 {
			c = fromCheckpoints(t, c, tg)
		}
	}
	if modes := describe(c.ensemble).Modes; len(modes) != 2 || math.Abs(modes[0].Weight-0.75) > 0.05 || len(doing) != 5 {
		t.Errorf("after %q the modes are %+v", doing, modes)
	}
}
