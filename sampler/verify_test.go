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
