package backend

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"cogtui/configs"
	"cogtui/sampler"
)

func needCobaya(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("needs Python and Cobaya")
	}
	t.Setenv("PYTHONDONTWRITEBYTECODE", "1")
}

// The targets come from Cobaya's own MCMC on the same file; docs/speed.md has the command.
func TestCobayaMixtureAgreesWithCobayasMCMC(t *testing.T) {
	needCobaya(t)
	b := open(t, "cobaya/testdata/mixture.yaml")
	if a := b.Model().Params[0]; a.Label != `\alpha` || a.Min != 0.05 || a.Start != 0.7 || math.Abs(a.Spread-0.1) > 1e-3 || a.Width != 0.3 {
		t.Errorf("a is %+v", a)
	}
	if notes := strings.Join(b.Notes(), "\n"); !strings.Contains(notes, "ignores: Rminus1_stop") || !strings.Contains(notes, "ignored: output") {
		t.Errorf("the notes are %q", notes)
	}
	settings := sampler.Defaults("paper")
	settings.AnnealSteps, settings.AllChance = 0, 0.7
	ensemble, err := sampler.New(b.Model(), settings, 1, 1)
	if err != nil {
		t.Fatal(err)
	}
	chain := ensemble.Chain(1, start(t, b))
	const batches, each = 20, 200
	var columns [4][]float64
	for len(columns[0]) < batches*each {
		step, err := chain.Step(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for i := 0; step.Sample && i < len(columns); i++ {
			columns[i] = append(columns[i], slices.Concat(step.X, step.Derived)[i])
		}
	}
	for i, want := range []struct{ mean, err float64 }{{0.5525, 0.0067}, {0.1706, 0.0053}, {0.9034, 0.0077}, {1.627, 0.015}} {
		var means []float64
		for batch := range slices.Chunk(columns[i], each) {
			means = append(means, stat.Mean(batch, nil))
		}
		mean, sd := stat.MeanStdDev(means, nil)
		if tolerance := 4 * math.Hypot(sd/math.Sqrt(batches), want.err); !(math.Abs(mean-want.mean) < tolerance) || tolerance > 0.2*want.mean+0.1 {
			t.Errorf("column %d has the mean %.3f, want %.3f ± %.3f", i, mean, want.mean, tolerance)
		}
	}
}

const counted = `
from cobaya.theory import Theory

class Slow(Theory):
    params = {"x": None, "runs": {"derived": True}}
    count = 0

    def calculate(self, state, want_derived=True, **params):
        if params["x"] > 8:
            raise ArithmeticError("too far")
        self.count += 1
        state["derived"] = {"runs": self.count}
`

const withSlowTheory = `
theory:
  counted.Slow: {speed: 1}
likelihood:
  near: {external: "lambda y, _self: -(y - 1) ** 2 / 2", requires: runs, speed: 100}
prior:
  wall: "lambda x: 0 if x > -8 else -np.inf"
params:
  x: {prior: [-10, 10], ref: 0}
  y: {prior: {dist: cauchy, loc: 0, scale: 2}, ref: 0}
sampler:
  mcmc: {measure_speeds: false, covmat: [[4, 1], [1, 9]], covmat_params: [y, x]}
`

func TestCobayaKeepsTheChainsSlowResults(t *testing.T) {
	needCobaya(t)
	path := save(t, "model.yaml", withSlowTheory)
	if err := os.WriteFile(filepath.Join(filepath.Dir(path), "counted.py"), []byte(counted), 0o600); err != nil {
		t.Fatal(err)
	}
	b := open(t, path)
	m := b.Model()
	if m.Params[0].Fast || !m.Params[1].Fast || m.FastCost != 0.01 || m.Covariance.Matrix[0][0] != 9 {
		t.Errorf("the model is %+v", m)
	}
	l, keep := start(t, b), []float64{0, 0}
	for i := range 6 {
		x := []float64{float64(i), 0}
		if r := evaluate(t, l, x, keep); !r.Slow || r.Derived[0] != float64(i+1) {
			t.Errorf("slow call %d gave %+v", i, r)
		}
	}
	// The posterior is Cobaya's exactly, though the Cauchy prior is only tabulated here.
	for runs, x := range map[float64][]float64{1: {0, 3}, 6: {5, -40}} {
		r := evaluate(t, l, x, keep)
		want := -(x[1]-1)*(x[1]-1)/2 - math.Log(20*2*math.Pi*(1+x[1]*x[1]/4))
		if got := r.LogLike + m.LogPrior(x); r.Slow || r.Derived[0] != runs || math.Abs(got-want) > 1e-10 {
			t.Errorf("the fast call at %v gave %+v and ln posterior %v, want %v", x, r, got, want)
		}
	}
	if r := evaluate(t, l, []float64{9, 0}, keep); !r.Slow || !strings.Contains(r.Failure, "too far") {
		t.Errorf("a theory's error gave %+v", r)
	}
	if r := evaluate(t, l, []float64{-9, 0}, keep); r.Slow || r.Failure != "" || !math.IsInf(r.LogLike, -1) {
		t.Errorf("a point outside the external prior gave %+v", r)
	}

	t.Chdir(t.TempDir())
	if again := open(t, save(t, "config.toml", string(b.config.Resolved()))); !maps.Equal(again.Identity(), b.Identity()) || !again.Model().Params[1].Fast {
		t.Errorf("the resolved config gives %v, not %v", again.Identity(), b.Identity())
	}

	if err := os.WriteFile(path, []byte(strings.Replace(withSlowTheory, "y - 1", "y - 2", 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := b.Start(t.Context(), 2); err == nil || !strings.Contains(err.Error(), "has changed since the run began") {
		t.Errorf("a worker started on an edited file, with %v", err)
	}
}

func TestCobayaMistakes(t *testing.T) {
	needCobaya(t)
	for likelihood, want := range map[string]string{"no_such_likelihood:": "no_such_likelihood", `f: "lambda x: typo"`: "NameError"} {
		path := save(t, "model.yaml", fmt.Sprintf("likelihood:\n  %s\nparams:\n  x: {prior: [0, 1]}\n", likelihood))
		_, err := Open(t.Context(), load(t, path), Options{})
		if !errors.As(err, new(*configs.Error)) || !strings.Contains(err.Error(), "model.yaml: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v", likelihood, err)
		}
	}
}
