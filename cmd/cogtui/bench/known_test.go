package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"cogtui/configs"
	"cogtui/sampler/cosmo"
)

// These tests hold whole runs against answers that were found without the sampler.

// The reference values come from importance sampling on a fit to CAMB, made outside the project.
func TestCOGFindsThePosteriorInFewCalls(t *testing.T) {
	for preset, reference := range map[string]map[string][2]float64{
		"paper1": {
			"omega_b": {0.022386, 0.00113}, "omega_dm": {0.11128, 0.0136}, "H0": {54.451, 11.2}, "z_re": {12.74, 4.07},
			"Omega_k": {-0.063383, 0.0466}, "n_s": {0.9584, 0.0252}, "A_s": {22.303, 2.72},
		},
		"paper2": {
			"omega_b": {0.022998, 0.000138}, "omega_dm": {0.12715, 0.00158}, "H0": {67.133, 10.1}, "z_re": {15.034, 2.96},
			"Omega_k": {-0.0084193, 0.0274}, "n_s": {0.99966, 0.00341}, "A_s": {24.522, 1.84},
		},
	} {
		t.Run(preset, func(t *testing.T) {
			t.Parallel()
			p := emulated(t, preset)
			r, err := p.reference(t.Context(), 1, 1000)
			if err != nil {
				t.Fatal(err)
			}
			for name, want := range reference {
				if p := r.param(name); math.Abs(p.Mean-want[0]) > 0.15*want[1] || math.Abs(p.SD/want[1]-1) > 0.1 {
					t.Errorf("%s = %.5g ± %.3g, want %.5g ± %.3g", name, p.Mean, p.SD, want[0], want[1])
				}
			}
			if e := r.entry(cog); e.slowCalls > 2500 || e.rate() < 0.5 {
				t.Errorf("%v slow calls, and %.2f effective samples for each after burn-in", e.slowCalls, e.rate())
			}
			z, zError := r.evidence.Value, r.evidence.Error
			want, wantError := evidenceByImportance(t, p, r)
			t.Logf("ln Z = %.3f ± %.3f, and by importance sampling %.3f ± %.3f", z, zError, want, wantError)
			if both := math.Hypot(zError, wantError); !(math.Abs(z-want) < 4*both && both < 0.05) {
				t.Error("the two values of ln Z differ, or say too little")
			}
		})
	}
}

// evidenceByImportance integrates the posterior itself, with no surrogate. The run only places the
// proposal, a Student's t in the customary parameters.
func evidenceByImportance(t *testing.T, p *problem, r *result) (logZ, standardError float64) {
	like, err := p.backend.Start(t.Context(), 1)
	if err != nil {
		t.Fatal(err)
	}
	defer like.Close()
	s := server{model: p.model, like: like, chart: customary{cosmo.RolesOf(p.model)}}
	mean, covariance := moments(s.chart, []*result{r})
	proposal, ok := distmv.NewStudentsT(mean, covariance, 5, rand.NewPCG(1, 2))
	if !ok {
		t.Fatal("the covariance is singular")
	}
	weights := make([]float64, 40000)
	for i := range weights {
		u := proposal.Rand(nil)
		logPost, err := s.logPost(t.Context(), u, nil)
		if err != nil {
			t.Fatal(err)
		}
		if weights[i] = math.Inf(-1); logPost != nil {
			weights[i] = *logPost - proposal.LogProb(u)
		}
	}
	top := floats.Max(weights)
	for i, w := range weights {
		weights[i] = math.Exp(w - top)
	}
	z, sd := stat.MeanStdDev(weights, nil)
	return top + math.Log(z), sd / z / math.Sqrt(float64(len(weights)))
}

// In this Gaussian x_i has the mean 1 and the width (i + 1)/10, and neighbours correlate by 0.8.
const gaussianWorker = `import json, sys
print(json.dumps({"protocol": 1}), flush=True)
for line in sys.stdin:
    request = json.loads(line)
    z = [(request["params"][f"x{i}"] - 1) * 10 / (i + 1) for i in range(15)]
    chi2 = z[0] ** 2 + sum((b - 0.8 * a) ** 2 for a, b in zip(z, z[1:])) / 0.36
    print(json.dumps({"id": request["id"], "loglike": -chi2 / 2}), flush=True)
`

func TestCOGBeatsPaperOnAUsersLikelihood(t *testing.T) {
	if testing.Short() {
		t.Skip("needs Python")
	}
	t.Parallel()
	var config strings.Builder
	config.WriteString("[backend]\nkind = 'command'\ncommand = ['python3', 'gaussian.py']\n[params]\n")
	for i := range 15 {
		fmt.Fprintf(&config, "x%d = {prior = [-10, 10]}\n", i)
	}
	dir := t.TempDir()
	for name, text := range map[string]string{"gaussian.toml": config.String(), "gaussian.py": gaussianWorker} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	p, err := Options{}.open(t.Context(), filepath.Join(dir, "gaussian.toml"), configs.KindCommand)
	if err != nil {
		t.Fatal(err)
	}
	efficiency := func(method string, calls int64) float64 {
		settings, err := p.settings(method)
		if err != nil {
			t.Fatal(err)
		}
		r, err := trial{problem: p, settings: settings, chains: 4, seed: 1, slowCalls: calls}.run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for i, x := range r.report.Params {
			sd := float64(i+1) / 10
			if tolerance := 4 * sd / math.Sqrt(x.ESS); !(x.ESS > 100 && math.Abs(x.Mean-1) < tolerance && math.Abs(x.SD-sd) < tolerance) {
				t.Errorf("%s: %s = %.3f ± %.3f with an ESS of %.0f, want 1 ± %.1f", method, x.Name, x.Mean, x.SD, x.ESS, sd)
			}
		}
		t.Logf("%s: a least ESS of %.0f from %.0f slow calls, %.0f of them in burn-in", method, r.report.LeastESS, r.slowCalls(), r.entry(method).burnIn)
		return r.essPerCall()
	}
	if ours, theirs := efficiency(cog, 2500), efficiency(paper, 150000); ours < 5*theirs {
		t.Errorf("cog gets %.4f from a slow call, and paper %.4f", ours, theirs)
	}
}
