package preview

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/surrogate"
)

// blob is a Gaussian in one parameter. A share of its mass may lie in a second one, 12 σ away.
type blob struct{ mean, sd, far float64 }

func (b blob) logLike(x float64) float64 {
	z := (x - b.mean) / b.sd
	return math.Log((1-b.far)*math.Exp(-z*z/2)+b.far*math.Exp(-(z-12)*(z-12)/2)) - math.Log(b.sd)
}

func (b blob) draw(rng *rand.Rand) float64 {
	z := rng.NormFloat64()
	if rng.Float64() < b.far {
		z += 12
	}
	return b.mean + b.sd*z
}

func (b blob) At(_ Caller, x []float64) (posterior.Result, error) {
	return posterior.Result{LogLike: b.logLike(x[0])}, nil
}

func (b blob) Draw(_ Caller, _ []float64, rng *rand.Rand) (draws []Draw, cost int, err error) {
	for range 5000 {
		x := b.draw(rng)
		draws = append(draws, Draw{X: []float64{x}, Weight: 1, LogLike: b.logLike(x)})
	}
	return draws, len(draws), nil
}

func (blob) Dear() bool { return false }

func (blob) Derive([]surrogate.Sample) func([]float64, float64) []float64 { return nil }

type rig struct {
	*Previewer
	t     *testing.T
	rng   *rand.Rand
	saved [][]float64
}

func newRig(t *testing.T, seed uint64, goal float64) *rig {
	m := &posterior.Model{Params: []posterior.Param{{Name: "x", Min: -50, Max: 50}}}
	r := &rig{Previewer: New(m, seed), t: t, rng: rand.New(rand.NewPCG(seed, 0))}
	r.Resume(goal, nil)
	return r
}

// sample makes n steps whose calls are drawn from the proposal, and whose states are exact.
func (r *rig) sample(n int, truth, proposal blob) {
	for range n {
		x, y := truth.draw(r.rng), proposal.draw(r.rng)
		count, err := r.Check(Caller{}, &Call{X: []float64{x}, LogLike: truth.logLike(x)}, &Call{[]float64{y}, truth.logLike(y), proposal.logLike(y)})
		if err != nil {
			r.t.Fatal(err)
		}
		count()
	}
}

// finish draws all that is wanted, and returns the preview as a status with those doubts would have it.
func (r *rig) finish(doubts ...string) record.Preview {
	for r.Need() != None {
		if err := r.Draw(Caller{}, nil, func(_ record.Preview, columns [][]float64) error { r.saved = columns; return nil }); err != nil {
			r.t.Fatal(err)
		}
	}
	s := record.Status{Doubts: doubts}
	r.Describe(&s)
	return *s.Preview
}

var unit = blob{sd: 1}

// A shift is the hardest case, since for it the Cauchy–Schwarz inequality is an equality.
func TestBoundCoversAShift(t *testing.T) {
	for _, c := range []struct {
		shift float64
		calls int
		wider float64
	}{{0.05, 100, 1}, {0.15, 25, 1}, {0.15, 300, 1}, {0.15, 100, 1.5}, {0.3, 60, 1.2}} {
		const runs = 200
		fit, covered, sum := blob{mean: c.shift, sd: 1}, 0, 0.0
		for seed := range uint64(runs) {
			r := newRig(t, seed, 0)
			r.Offer(fit)
			r.sample(c.calls, unit, blob{mean: c.shift, sd: c.wider})
			if sum += r.fits[0].bound; r.fits[0].bound >= c.shift {
				covered++
			}
		}
		if mean := sum / runs; covered < runs*95/100 || mean > 2*c.shift {
			t.Errorf("%+v: %d of %d bounds cover the shift, and their mean is %.3f", c, covered, runs, mean)
		}
	}
}

func TestWrongSurrogatesAreCaught(t *testing.T) {
	for name, c := range map[string]struct {
		truth, fit, proposal blob
		least                float64 // bound, if it is not refused
	}{
		"shifted":                          {unit, blob{mean: 0.3, sd: 1}, blob{mean: 0.3, sd: 1}, 0.3},
		"far off":                          {unit, blob{mean: 2, sd: 1}, blob{mean: 2, sd: 1}, 1},
		"too narrow":                       {unit, blob{sd: 0.8}, blob{sd: 0.8}, 0.2},
		"too wide":                         {unit, blob{sd: 1.25}, blob{sd: 1.25}, 0.2},
		"short of a mode that is proposed": {blob{sd: 1, far: 0.1}, unit, blob{sd: 1, far: 0.1}, 0.33},
		"short of a mode that is visited":  {blob{sd: 1, far: 0.1}, unit, unit, 0.33},
	} {
		r := newRig(t, 1, 0.1)
		r.Offer(c.fit)
		r.sample(200, c.truth, c.proposal)
		if p := r.finish(); r.Near() || p.Refused == "" && p.Bound < c.least {
			t.Errorf("%s: it passes with %+v", name, p)
		}
	}
}

// The error of a wider proposal is none of the fit's.
func TestGoodFitMeetsTheGoalOnceItHasEnoughCalls(t *testing.T) {
	r, wide := newRig(t, 1, 0.1), blob{sd: 1.4}
	r.Offer(unit)
	r.sample(10, unit, wide)
	if p := r.finish(); !strings.Contains(p.Refused, "10 fresh real calls") {
		t.Errorf("after 10 calls: %+v", p)
	}
	r.sample(15, unit, wide)
	if p := r.finish(); p.Refused != "" || p.Bound < 3.0/25 || r.Near() {
		t.Errorf("after 25 calls: %+v", p)
	}
	r.sample(40, unit, wide)
	p := r.finish()
	mean, sd := stat.MeanStdDev(r.saved[2], r.saved[0])
	if !r.Near() || p.Calls != 65 || p.Samples < 20_000 || math.Abs(mean) > 0.03 || math.Abs(sd-1) > 0.03 {
		t.Errorf("after 65 calls: %+v, with %.3f ± %.3f", p, mean, sd)
	}
}

func TestPreviewIsWithdrawn(t *testing.T) {
	r := newRig(t, 1, 0.1)
	r.Offer(unit)
	r.sample(100, unit, unit)
	good := r.finish()
	if good.Refused != "" {
		t.Fatal(good.Refused)
	}
	if p := r.finish("A mode may be missing."); !strings.Contains(p.Refused, "A mode may be missing.") {
		t.Errorf("with a doubt: %+v", p)
	}
	s := record.Status{Activity: &record.Activity{Doing: "searching for other modes"}}
	if r.Describe(&s); !strings.Contains(s.Preview.Refused, "searching for other modes") {
		t.Errorf("during the search: %+v", s.Preview)
	}
	r.sample(200, blob{sd: 1, far: 0.5}, unit)
	if p := r.finish(); !strings.Contains(p.Refused, "may be off by") {
		t.Errorf("once the chains have found a mode: %+v", p)
	}

	resumed := newRig(t, 2, 0.1)
	if resumed.Resume(0.1, &good); !resumed.Near() {
		t.Error("a resume has lost the preview")
	}
	if resumed.Forget(1); resumed.finish().Refused == "" {
		t.Error("a preview has outlived the finding of a mode")
	}
}

func TestBestFitOnTrialIsShown(t *testing.T) {
	r := newRig(t, 1, 0)
	for _, shift := range []float64{0.3, 0.01, 0.25, -0.3, 0.2} {
		r.Offer(blob{mean: shift, sd: 1})
		r.sample(80, unit, blob{mean: shift, sd: 1})
		r.finish()
	}
	if p, mean := r.finish(), stat.Mean(r.saved[2], r.saved[0]); p.Calls != 320 || p.Bound > 0.05 || math.Abs(mean) > p.Bound {
		t.Errorf("%+v has the mean %.3f", p, mean)
	}
}

func TestESSAllowsForCorrelation(t *testing.T) {
	const n, rho = 40_000, 0.9
	rng, x := rand.New(rand.NewPCG(1, 1)), 0.0
	var draws []Draw
	for range n {
		x = rho*x + rng.NormFloat64()
		draws = append(draws, Draw{X: []float64{x}, Weight: 1})
	}
	// 64 stretches give the variance to 18%.
	if got, want := essOf(draws), n*(1-rho)/(1+rho); math.Abs(math.Log(got/want)) > 3*0.18 {
		t.Errorf("ESS = %.0f, want %.0f", got, want)
	}
}
