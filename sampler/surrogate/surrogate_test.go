package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/posterior"
)

func modelOf(names ...string) *posterior.Model {
	m := &posterior.Model{FastCost: 1e-3}
	for _, name := range names {
		m.Params = append(m.Params, posterior.Param{Name: name, Min: 1e-3, Max: 100})
	}
	return m
}

func TestChartInvertsAndKnowsItsJacobian(t *testing.T) {
	for _, c := range []struct {
		model *posterior.Model
		x     []float64
	}{
		{modelOf("omega_b", "omega_dm", "H0", "z_re", "Omega_k", "A_s"), []float64{0.023, 0.127, 45, 16, -0.11, 25}},
		{modelOf("ombh2", "omch2", "H0", "tau", "logA"), []float64{0.022, 0.12, 67, 0.05, 3}},
		{modelOf("omega_b", "omega_cdm", "h", "z_reio", "omk", "ln10^{10}A_s"), []float64{0.022, 0.12, 0.9, 8, 0.03, 3}},
		{modelOf("omega_b", "omega_cdm", "h"), []float64{0.03, 0.4, 0.5}},
	} {
		chart, d := newChart(c.model), len(c.x)
		u := chart.locate(c.x)
		if u == nil {
			t.Fatalf("%v is not on the chart", c.x)
		}
		derivatives := mat.NewDense(d, d, nil)
		fd.Jacobian(derivatives, func(x, u []float64) { chart.inverse(u, x) }, u, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-6})
		want, _ := mat.LogDet(derivatives)
		for _, got := range []float64{chart.inverse(u, make([]float64, d)), chart.forward(c.x, make([]float64, d))} {
			if !(math.Abs(got-want) < 1e-5) {
				t.Errorf("%v: ln|∂x/∂u| = %.7f, and by differences %.7f", c.x, got, want)
			}
		}
	}
}

func TestBasisHasEachMonomialOnce(t *testing.T) {
	values := make([]float64, terms(3, 4))
	newBasis(3, 4).evaluate([]float64{2, 3, 5}, values)
	slices.Sort(values)
	if n := len(slices.Compact(values)); n != 35 || values[34] != 625 {
		t.Errorf("%d different monomials up to %v", n, values[n-1])
	}
}

// spectrum is a likelihood whose 100 residuals are quadratic in three parameters. Its χ² is a quartic.
func spectrum(x []float64) posterior.Result {
	r := posterior.Result{Residuals: make([]float64, 100), LogLike: -400}
	a, b, c := x[0]-50, x[1]-50, x[2]-50
	for i := range r.Residuals {
		l := float64(i)
		r.Residuals[i] = (a*math.Sin(l) + b*math.Cos(l/3) + c + 0.1*a*b*math.Sin(l/7)) / 8
		r.LogLike -= r.Residuals[i] * r.Residuals[i] / 2
	}
	return r
}

func TestFitIgnoresSpikesAndFailures(t *testing.T) {
	for name, keepResiduals := range map[string]bool{"spectra": true, "ln L": false} {
		rng, l := rand.New(rand.NewPCG(1, 2)), NewLearner(modelOf("a", "b", "c"), 1, false)
		draw := func() []float64 {
			return []float64{50 + rng.NormFloat64(), 50 + rng.NormFloat64(), 50 + rng.NormFloat64()}
		}
		var states [][]float64
		for i := range 150 {
			x := draw()
			r := spectrum(x)
			switch i % 10 {
			case 0:
				spike := 3 + 30*rng.Float64()
				r.LogLike -= spike * (spike/2 + r.Residuals[i%100])
				r.Residuals[i%100] += spike
			case 1:
				r = posterior.Result{Failure: "no spectrum"}
			}
			if !keepResiduals {
				r.Residuals = nil
			}
			states = append(states, x)
			l.Add([]Sample{{x, r}}, nil)
		}
		fit := l.Current(func(int) [][]float64 { return states }, rng)
		for range 50 {
			if x := draw(); math.Abs(fit.LogLike(x)-spectrum(x).LogLike) > 0.05 {
				t.Fatalf("%s: ln L* = %.4f at %.2f, want %.4f", name, fit.LogLike(x), x, spectrum(x).LogLike)
			}
		}
	}
}

func TestTrainingSetStaysBoundedAndRefitsGrowRarer(t *testing.T) {
	rng, l := rand.New(rand.NewPCG(1, 2)), NewLearner(modelOf("a"), 1, false)
	states := [][]float64{{49}, {50}, {51}}
	for range 20000 {
		x := 50 + rng.NormFloat64()
		l.Add([]Sample{{[]float64{x}, posterior.Result{LogLike: -(x - 50) * (x - 50) / 2}}}, nil)
		l.Current(func(int) [][]float64 { return slices.Repeat(states, 20) }, rng)
	}
	if report, _ := l.Report(); report.Calls != l.capacity() || report.Fits > 25 || report.Fits < 10 {
		t.Errorf("after 20000 calls: %+v", report)
	}
}
