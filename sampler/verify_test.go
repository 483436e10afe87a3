package sampler

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
)

// onOtherCPU shifts a likelihood, and adds noise to it everywhere but at one point.
type onOtherCPU struct {
	posterior.Likelihood
	saved        []float64
	shift, noise float64
}

func (o onOtherCPU) Evaluate(ctx context.Context, x, keep []float64) (posterior.Result, error) {
	r, err := o.Likelihood.Evaluate(ctx, x, keep)
	if r.LogLike += o.shift; !slices.Equal(x, o.saved) {
		r.LogLike += o.noise * rand.New(rand.NewPCG(math.Float64bits(x[0]), 1)).NormFloat64()
	}
	return r, err
}

func TestVerifyTellsRoundingFromAChange(t *testing.T) {
	for _, test := range []struct {
		shift, noise float64
		resumes      bool
	}{
		{0, 0, true},
		{-0.002, 0, true},
		{0.04, 0.02, true},
		{0.04, 0, false},
		{0.04, 0.001, false},
		{0.3, 1, false},
		{math.Inf(-1), 0, false},
	} {
		c := newTestChain(t, banana(), quick(methodPaper), 1)
		was := stepUntil(t, c, isSample)
		c.like = onOtherCPU{c.like, was.X, test.shift, test.noise}
		if err := c.Verify(t.Context()); (err == nil) != test.resumes {
			t.Errorf("%+v gave %v", test, err)
		}
		if !test.resumes {
			continue
		}
		if got := c.state.At.LogLike; got != was.LogLike+test.shift {
			t.Errorf("%+v: ln L was %v and is now %v", test, was.LogLike, got)
		}
		next, err := c.Step(t.Context())
		if said := slices.ContainsFunc(next.Events, func(e record.Event) bool { return e.Kind == "rounding" }); err != nil || said != (test.shift != 0) {
			t.Errorf("%+v: the next step gave %+v, %v", test, next.Events, err)
		}
	}
}

// unsteady shifts a likelihood, and adds fresh noise to it at any point but its last three.
type unsteady struct {
	posterior.Likelihood
	shift, noise float64
	rng          *rand.Rand
	points       [][]float64
	results      []posterior.Result
}

func (u *unsteady) Evaluate(ctx context.Context, x, keep []float64) (posterior.Result, error) {
	for i := max(len(u.points)-3, 0); i < len(u.points); i++ {
		if slices.Equal(u.points[i], x) {
			return u.results[i], nil
		}
	}
	r, err := u.Likelihood.Evaluate(ctx, x, keep)
	r.LogLike += u.shift + u.noise*u.rng.NormFloat64()
	u.points, u.results = append(u.points, slices.Clone(x)), append(u.results, r)
	return r, err
}

func TestVerifyTellsNoiseFromAChange(t *testing.T) {
	c := newTestChain(t, banana(), quick(methodPaper), 1)
	was, steady := stepUntil(t, c, isSample).LogLike, c.like
	for _, test := range []struct {
		shift, noise float64
		resumes      bool
	}{
		{0, 0.5, true},
		{-1, 0.5, true}, // the saved value was a lucky one
		{0, 5, true},
		{8, 0.5, false},
		{0.5, 0.01, false},
		{0.5, 1e-10, false},
	} {
		for seed := range uint64(20) {
			c.state.At.LogLike = was
			c.like = &unsteady{Likelihood: steady, shift: test.shift, noise: test.noise, rng: rand.New(rand.NewPCG(seed, 1))}
			if err := c.Verify(t.Context()); (err == nil) != test.resumes {
				t.Errorf("%+v with seed %d gave %v", test, seed, err)
			}
		}
	}
}
