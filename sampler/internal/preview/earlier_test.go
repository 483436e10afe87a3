package preview

import (
	"math"
	"math/rand/v2"
	"testing"

	"cogtui/sampler/internal/heritage"
	"cogtui/sampler/posterior"
)

// heir is a fit that has the calls of an earlier run to answer to.
type heir struct {
	blob
	witnesses *heritage.Witnesses
	cloud     [][]float64
}

func (h *heir) Witnesses() (*heritage.Witnesses, [][]float64) { return h.witnesses, h.cloud }

func cloudOf(b blob, n int, rng *rand.Rand) (cloud [][]float64) {
	for range n {
		cloud = append(cloud, []float64{b.draw(rng)})
	}
	return cloud
}

// boundWith returns the bound of a fit after some fresh calls, and 200 at draws from an earlier posterior
// whose tapes are scored by recorded.
func boundWith(t *testing.T, seed uint64, fresh int, truth, fit, earlier, recorded blob) float64 {
	r := newRig(t, seed, 0)
	h := &heir{fit, &heritage.Witnesses{Inputs: []int{0}}, cloudOf(fit, 600, r.rng)}
	for _, x := range cloudOf(earlier, 200, r.rng) {
		h.witnesses.Calls = append(h.witnesses.Calls, heritage.Witness{X: x, LogLike: recorded.logLike(x[0])})
	}
	h.witnesses.Include(posterior.EarlierRun{Cloud: cloudOf(earlier, 600, r.rng), Min: []float64{-50}, Max: []float64{50}}, 200)
	r.Offer(h)
	r.sample(fresh, truth, fit)
	return r.fits[0].bound
}

func TestEarlierCallsCountOnlyWhereTheyHaveBeen(t *testing.T) {
	two := blob{sd: 1, far: 0.3}
	for name, c := range map[string]struct {
		fresh        int
		fit, earlier blob
		least, most  float64
	}{
		"the same posterior": {12, unit, unit, 0, 0.05},
		"a wider one":        {12, unit, blob{sd: 2}, 0, 0.05},
		"too few fresh":      {9, unit, unit, math.Inf(1), math.Inf(1)},
		"a narrower one":     {12, unit, blob{sd: 0.3}, 0.2, 0.3},
		"5 σ away":           {24, unit, blob{mean: 5, sd: 1}, 0.12, 0.13}, // 3/24
		"a new mode":         {12, two, unit, 0.24, 0.26},                  // 3/12
	} {
		if bound := boundWith(t, 1, c.fresh, c.fit, c.fit, c.earlier, c.fit); bound < c.least || bound > c.most {
			t.Errorf("%s: a perfect fit has the bound %.3f, want %v to %v", name, bound, c.least, c.most)
		}
	}
}

func TestBoundWithEarlierCallsCoversAShift(t *testing.T) {
	const runs, shift = 40, 0.15
	fit := blob{mean: shift, sd: 1}
	for _, earlier := range []blob{unit, {mean: 1.5, sd: 1}, {sd: 0.5}} {
		covered := 0
		for seed := range uint64(runs) {
			if boundWith(t, seed, 12, unit, fit, earlier, unit) >= shift {
				covered++
			}
		}
		if covered < runs*95/100 {
			t.Errorf("after %+v, %d of %d bounds cover the shift", earlier, covered, runs)
		}
	}
}

// The tapes are of a theory that has since changed, and the fit has learned that one.
func TestEarlierCallsDoNotOutvoteFreshOnes(t *testing.T) {
	old := blob{mean: 0.4, sd: 1}
	if bound := boundWith(t, 1, 20, unit, old, old, old); bound < 0.3 {
		t.Errorf("the bound is %.3f", bound)
	}
}
