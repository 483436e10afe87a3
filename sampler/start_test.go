package sampler

import (
	"context"
	"math"
	"testing"

	"cogtui/sampler/posterior"
)

// window is a flat likelihood that fails unless the first parameter is within half of centre.
type window struct{ centre, half float64 }

func (w window) Evaluate(_ context.Context, x, _ []float64) (posterior.Result, error) {
	if math.Abs(x[0]-w.centre) > w.half {
		return posterior.Result{Slow: true, Failure: "off the table"}, nil
	}
	return posterior.Result{Slow: true}, nil
}

func TestFirstPoint(t *testing.T) {
	for name, c := range map[string]struct {
		param           posterior.Param
		window          window
		valid, distinct bool
	}{
		"a fixed start is kept":               {posterior.Param{Start: 7}, window{7, 1}, true, false},
		"no start is a draw from the prior":   {posterior.Param{Start: 50, Unset: true}, window{50, 50}, true, true},
		"draws go on until one is valid":      {posterior.Param{Start: 90, Unset: true}, window{90, 2}, true, true},
		"a sliver is found from the start":    {posterior.Param{Start: 90, Spread: 5}, window{90, 1e-3}, true, true},
		"a single point is found":             {posterior.Param{Start: 90, Unset: true}, window{90, 0}, true, false},
		"a bad start is left for a good draw": {posterior.Param{Start: 7}, window{80, 5}, false, true},
	} {
		c.param.Name, c.param.Max, c.param.Width = "a", 100, 1
		fixed := posterior.Param{Name: "b", Max: 100, Start: 3, Width: 1}
		e := newTestEnsemble(t, &posterior.Model{Params: []posterior.Param{c.param, fixed}, StartIsValid: c.valid}, Defaults("paper"), 2, 1)
		var points [2][]float64
		for i := range points {
			x := mustStep(t, e.Chain(i+1, c.window)).X
			if points[i] = x; math.Abs(x[0]-c.window.centre) > c.window.half || c.valid && x[1] != fixed.Start {
				t.Errorf("%s: chain %d starts at %v", name, i+1, x)
			}
		}
		if (points[0][0] != points[1][0]) != c.distinct {
			t.Errorf("%s: the chains start at %v", name, points)
		}
	}
}
