package bestfit

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cogtui/backend"
	"cogtui/sampler/posterior"
	"cogtui/sampler/surrogate"
)

// toy is a χ² in four parameters from −20 to 20, of which the last is fast. Its one derived parameter
// is x₀ + x₂.
type toy struct {
	chi2   func(x []float64) float64
	misfit func(x []float64) float64 // what the surrogate adds; if nil, there is none
	prior  func(x []float64) float64 // a χ² that hides in ln L, or nil
	change func(m *posterior.Model)
	modes  [][]float64
}

// banana has its minimum, of 0, at (1, 0.3, −2, −2). Its profile in x₀ is (x₀ − 1)².
func banana(x []float64) float64 {
	return square(x[0]-1) + square((x[1]-0.3*x[0]*x[0])/0.3) + square(x[2]+2) + square((x[3]-x[2])/0.1)
}

func none([]float64) float64 { return 0 }

// warp leaves a surrogate's minimum some 0.4 too high in χ².
func warp(x []float64) float64 { return 3 + x[0] - 0.8*x[2] + 0.1*square(x[2]+2) + 0.2*math.Sin(x[1]) }

func (y toy) result(x []float64) posterior.Result {
	chi2, prior := y.chi2(x), 0.0
	if y.prior != nil {
		prior = y.prior(x)
	}
	return posterior.Result{LogLike: -(chi2 + prior) / 2, Derived: []float64{x[0] + x[2], chi2}}
}

func (y toy) problem() Problem {
	m := &posterior.Model{Derived: []posterior.Derived{{Name: "sum"}, {Name: "chi2"}}}
	for i := range 4 {
		m.Params = append(m.Params, posterior.Param{Name: fmt.Sprint("x", i), Min: -20, Max: 20, Fast: i == 3})
	}
	if y.change != nil {
		y.change(m)
	}
	p := Problem{Model: m, Modes: y.modes, Chi2: func(r posterior.Result) float64 { return r.Derived[1] }}
	p.Exact = func(x, keep []float64) (posterior.Result, []backend.Value, error) {
		if !finite(m.LogPrior(x)) {
			return posterior.Result{}, nil, errors.New("a call outside the prior")
		}
		r := y.result(x)
		r.Slow = keep == nil || !slices.Equal(x[:3], keep[:3])
		return r, nil, nil
	}
	if y.misfit != nil {
		p.Fitted = func(x []float64) (posterior.Result, error) {
			r := y.result(x)
			r.LogLike, r.Derived[0], r.Derived[1] = r.LogLike-y.misfit(x)/2, r.Derived[0]+0.02*y.misfit(x), r.Derived[1]+y.misfit(x)
			return r, nil
		}
	}
	// The samples are Metropolis steps from the banana's peak, with x₃ following x₂.
	rng, x := rand.New(rand.NewPCG(1, 1)), []float64{0.5, 0.1, -2, -2}
	logPost := func(x []float64) float64 { return m.LogPrior(x) + y.result(x).LogLike }
	for step := range 20_000 {
		jump := rng.NormFloat64()
		next := along(x, 0.5, []float64{rng.NormFloat64(), rng.NormFloat64(), jump, jump + 0.2*rng.NormFloat64()})
		if m.Wrap(next); logPost(next)-logPost(x) > -rng.ExpFloat64() {
			x = next
		}
		if step%100 == 99 {
			p.Samples = append(p.Samples, surrogate.Sample{X: x, Result: y.result(x)})
		}
	}
	return p
}

func TestBestFit(t *testing.T) {
	hidden := func(x []float64) float64 { return square(x[0] + x[2]) }
	for name, c := range map[string]struct {
		toy
		likelihood bool
		want       float64 // χ²
		calls      int
		unsettled  bool
	}{
		"a perfect surrogate": {toy: toy{chi2: banana, misfit: none}, calls: 4},
		"a warped one":        {toy: toy{chi2: banana, misfit: warp}, calls: 16},
		"none":                {toy: toy{chi2: banana}, calls: 50},
		"at two limits": {want: 0.26, calls: 20, toy: toy{chi2: banana, misfit: warp, change: func(m *posterior.Model) {
			m.Params[0].Max, m.Params[2].Min = 0.5, -1.9
		}}},
		"at a wall": {want: 0.125, calls: 30, unsettled: true, toy: toy{misfit: none, chi2: func(x []float64) float64 {
			if x[0]+x[2] > -1.5 {
				return math.Inf(1)
			}
			return banana(x)
		}}},
		"across a period": {calls: 16, toy: toy{misfit: none, change: func(m *posterior.Model) { m.Params[0].Min, m.Params[0].Max, m.Params[0].Periodic = 0, 2*math.Pi, true },
			chi2: func(x []float64) float64 {
				return 20*(1-math.Cos(x[0]+0.01)) + square(x[1]) + square(x[2]+2) + square((x[3]-x[2])/0.1)
			}}},
		"in another mode": {want: -1, calls: 30, toy: toy{misfit: none, modes: [][]float64{{1, 0.3, -2, -2}, {-9, 9, 9, 9}}, chi2: func(x []float64) float64 {
			return min(banana(x), square(x[0]+10)+square(x[1]-10)+square(x[2]-10)+square(x[3]-10)-1)
		}}},
		"with a prior on a parameter": {want: 0.25, calls: 16, toy: toy{chi2: banana, misfit: warp, change: func(m *posterior.Model) { m.Params[0].Shape = posterior.Normal(0, 1, -20, 20) }}},
		"without it":                  {likelihood: true, calls: 16, toy: toy{chi2: banana, misfit: warp, change: func(m *posterior.Model) { m.Params[0].Shape = posterior.Normal(0, 1, -20, 20) }}},
		"with a prior in ln L":        {want: 2.0 / 9, calls: 16, toy: toy{chi2: banana, misfit: warp, prior: hidden}},
		"without that":                {likelihood: true, calls: 16, toy: toy{chi2: banana, misfit: warp, prior: hidden}},
	} {
		r, err := Find(c.problem(), Options{Likelihood: c.likelihood, Profile: -1})
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if math.Abs(r.Chi2-c.want) > 0.05 || r.SlowCalls > c.calls || r.Converged == c.unsettled {
			t.Errorf("%s: χ² = %.3f at %.3f, want %.3f; %d slow calls; converged is %v", name, r.Chi2, r.X, c.want, r.SlowCalls, r.Converged)
		}
	}
}

func TestProfile(t *testing.T) {
	for name, c := range map[string]struct {
		toy
		column        int
		centre, width float64
		calls         int
	}{
		"along a bend":              {toy{chi2: banana, misfit: none}, 0, 1, 1, 35},
		"with a warped surrogate":   {toy{chi2: banana, misfit: warp}, 0, 1, 1, 100},
		"of a fast parameter":       {toy{chi2: banana, misfit: warp}, 3, -2, math.Sqrt(1.01), 100},
		"of a derived parameter":    {toy{chi2: banana, misfit: warp}, 4, -1, math.Sqrt2, 130},
		"with no surrogate to help": {toy{chi2: banana}, 2, -2, 1, 300},
	} {
		r, err := Find(c.problem(), Options{Profile: c.column, Points: 15})
		if err != nil || len(r.Profile) != 15 || r.SlowCalls > c.calls {
			t.Errorf("%s: %v; %d slow calls", name, err, r.SlowCalls)
			continue
		}
		for _, row := range r.Profile {
			if want := square((row.Value - c.centre) / c.width); !(math.Abs(row.Delta-want) < 0.1) || !row.Converged {
				t.Errorf("%s: Δχ² = %.3f at %.2f, want %.3f; converged is %v", name, row.Delta, row.Value, want, row.Converged)
			}
		}
		low, high := Interval(r.Profile, slices.Concat(r.X, r.Derived)[c.column], level95)
		if !(math.Abs(low-c.centre+1.96*c.width) < 0.05 && math.Abs(high-c.centre-1.96*c.width) < 0.05) {
			t.Errorf("%s: the 95%% interval is %.3f to %.3f", name, low, high)
		}
	}
}

// CAMB's χ² is rough by a few hundredths, and a surrogate is smooth.
func TestNoisyTheory(t *testing.T) {
	for seed := range 10 {
		noise := func(x []float64) float64 { return 0.03 * math.Sin(float64(seed+1)*1e7*(x[0]+2*x[1]+3*x[2])) }
		p := toy{chi2: func(x []float64) float64 { return banana(x) + noise(x) }, misfit: func(x []float64) float64 { return warp(x)/4 - noise(x) }}.problem()
		r, err := Find(p, Options{Profile: -1})
		if err != nil || banana(r.X) > 0.05 || r.SlowCalls > 30 || !r.Converged {
			t.Errorf("seed %d: %v; off by %.3f after %d slow calls; converged is %v", seed, err, banana(r.X), r.SlowCalls, r.Converged)
		}
		if r, err = Find(p, Options{Profile: 4, Points: 15}); err != nil || r.SlowCalls > 150 {
			t.Fatalf("seed %d: %v; the profile took %d slow calls", seed, err, r.SlowCalls)
		}
		for _, row := range r.Profile {
			// The row and the best fit each have their noise.
			if want := square(row.Value+1) / 2; math.Abs(row.Delta-want) > 0.1+2*0.03 {
				t.Errorf("seed %d: Δχ² = %.3f at %.2f, want %.3f", seed, row.Delta, row.Value, want)
			}
		}
	}
}

func TestProfileChangesModeAndStopsAtAWall(t *testing.T) {
	y := toy{misfit: none, modes: [][]float64{{1, 0.3, -2, -2}, {5, -9, 9, 9}}, chi2: func(x []float64) float64 {
		if x[0] < -0.5 {
			return math.Inf(1)
		}
		return min(banana(x), 0.5+square(x[0]-5)+square(x[1]+10)+square(x[2]-10)+square(x[3]-10))
	}}
	r, err := Find(y.problem(), Options{Profile: 0, Points: 9, Range: []float64{-1, 7}})
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range r.Profile {
		if want := min(square(row.Value-1), 0.5+square(row.Value-5)); (row.X == nil) != (row.Value < -0.5) || row.X != nil && math.Abs(row.Delta-want) > 0.05 {
			t.Errorf("Δχ² = %.3f at %.2f, want %.3f", row.Delta, row.Value, want)
		}
	}
	if low, high := Interval(r.Profile, r.X[0], level95); !math.IsNaN(low) || math.Abs(high-6.83) > 0.05 {
		t.Errorf("the 95%% interval is %.3f to %.3f", low, high)
	}
}

func TestFaultsAreReported(t *testing.T) {
	broken, few := toy{chi2: banana, misfit: warp}.problem(), toy{chi2: banana}.problem()
	calls, exact, lost := 0, broken.Exact, errors.New("the worker is gone")
	broken.Exact = func(x, keep []float64) (posterior.Result, []backend.Value, error) {
		if calls++; calls > 25 {
			return posterior.Result{}, nil, lost
		}
		return exact(x, keep)
	}
	if _, err := Find(broken, Options{Profile: 0, Points: 15}); !errors.Is(err, lost) || calls != 26 {
		t.Errorf("after %d calls: %v", calls, err)
	}
	few.Samples = few.Samples[:4]
	if _, err := Find(few, Options{Profile: -1}); err == nil {
		t.Error("four samples were enough")
	}
}
