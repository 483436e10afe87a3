package shape

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/posterior"
)

func TestOnlyANewSlowPointIsASlowCall(t *testing.T) {
	target, calls := Target{Dim: 2, Fast: 1, base: warped{}}, new(Calls)
	like, keep := target.Likelihood(calls), []float64{1, 0}
	for i, x := range [][]float64{{2, 0}, {2, 5}, {1, 5}, {2, 6}, {3, 6}} {
		if r, _ := like.Evaluate(t.Context(), x, keep); r.Slow != (i == 0 || i == 4) {
			t.Errorf("call %d: slow is %v", i, r.Slow)
		}
	}
	if calls.Slow.Load() != 2 {
		t.Errorf("counted %d calls", calls.Slow.Load())
	}
}

func TestAReplayOfOneTapeGivesTheRealLikelihood(t *testing.T) {
	for _, bare := range Targets() {
		target, rng, reel := bare.WithTheory(), rand.New(rand.NewPCG(1, 1)), &posterior.Reel{Name: "two"}
		like, draw := target.Likelihood(new(Calls)), posterior.Scatter(target.Model())
		var x []float64
		for len(reel.Tapes) < 2 {
			x = draw(rng)
			if r, _ := like.Evaluate(t.Context(), x, nil); r.Tape != nil && !math.IsInf(r.LogLike, -1) {
				reel.Tapes = append(reel.Tapes, r.Tape)
			}
		}
		want := bare.LogLike(x)
		clear(target.slow(x)) // only the tape may tell of them
		if r, _ := like.Replay(t.Context(), reel, []float64{0, 1}, x); !(math.Abs(r.LogLike/want-1) < 1e-9) {
			t.Errorf("%s: ln L is %v, want %v", target.Name, r.LogLike, want)
		}
		if rows, _ := like.Excerpt(t.Context(), reel); len(rows) != 2 || slices.Equal(rows[0], rows[1]) {
			t.Errorf("%s: the excerpt is %v", target.Name, rows)
		}
	}
}

func TestPositiveNumbersAreBlendedAsLogarithms(t *testing.T) {
	r := newReel([]*posterior.Tape{newTape([]float64{1, -1}), newTape([]float64{9, 9})})
	if got := r.blend([]float64{0.5, 0.5}); !floats.EqualApprox(got, []float64{3, 4}, 1e-12) {
		t.Errorf("the blend is %v", got)
	}
	if got := r.excerpt()[0]; !slices.Equal(got, []float64{0, -1}) {
		t.Errorf("the excerpt is %v", got)
	}
	if got := newReel([]*posterior.Tape{newTape(make([]float64, 100))}).excerpt()[0]; len(got) != excerptColumns {
		t.Errorf("a long tape's excerpt has %d columns", len(got))
	}
}

func TestAFailedTheoryLeavesNoTape(t *testing.T) {
	r, _ := unstable().Likelihood(new(Calls)).Evaluate(t.Context(), []float64{1, 0, 0, 1, -1, 0.5, 0.1, 1}, nil)
	if r.Failure == "" || !r.Slow || r.Tape != nil || !math.IsInf(r.LogLike, -1) {
		t.Errorf("got %+v", r)
	}
}
