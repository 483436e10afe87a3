package summary

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// fitted is a run on one likelihood, whose parameters are unit Gaussians about a centre. Its least χ² is chi2.
func fitted(t *testing.T, likelihood string, chi2, centre float64, params ...string) *rundir.Snapshot {
	s := &rundir.Snapshot{
		Path: t.TempDir(), State: record.Finished, Status: &record.Status{Evidence: &record.Evidence{Value: -chi2 / 2, Error: 0.002}},
		Manifest: record.Manifest{Format: 3, Method: "cog", Data: map[string]string{likelihood: likelihood}},
	}
	for _, name := range params {
		s.Manifest.Columns = append(s.Manifest.Columns, record.Column{Name: name, Min: new(-20.0), Max: new(20.0)})
	}
	for _, name := range []string{"chi2__X", "chi2__" + likelihood, "chi2"} {
		s.Manifest.Columns = append(s.Manifest.Columns, record.Column{Name: name, Derived: true})
	}
	if likelihood != "bao" {
		s.Manifest.Columns[len(params)].Name = "chi2__Y"
	}
	rng, c := rand.New(rand.NewPCG(uint64(chi2), 0)), rundir.Chain{ID: 1, Columns: make([][]float64, len(params)+3)}
	for step := range int64(3000) {
		sum := chi2
		for j := range c.Columns {
			if z := rng.NormFloat64(); j < len(params) {
				sum, c.Columns[j] = sum+z*z, append(c.Columns[j], centre+z)
			} else {
				c.Columns[j] = append(c.Columns[j], sum)
			}
		}
		c.Weights, c.MinusLogPost, c.Steps = append(c.Weights, 1), append(c.MinusLogPost, sum/2), append(c.Steps, step+1)
	}
	s.Chains = []rundir.Chain{c}
	saveFit(t, s, record.BestFit{Chi2: chi2, Converged: true})
	return s
}

func saveFit(t *testing.T, s *rundir.Snapshot, fit record.BestFit) {
	fit.Maximised, fit.LogPost, fit.Params = record.MaxPosterior, -fit.Chi2/2, map[string]*float64{"a": new(0.0)}
	if _, err := rundir.SaveBestFit(s.Path, s.Manifest, &fit); err != nil {
		t.Fatal(err)
	}
}

// says checks what a summary holds. It must not hold a text that follows a "!".
func says(t *testing.T, o Options, runs []*rundir.Snapshot, wants ...string) {
	t.Helper()
	var reports []*stats.Report
	for _, s := range runs {
		reports = append(reports, stats.Analyse(s, stats.Options{}))
	}
	var b strings.Builder
	if err := o.Write(&b, runs, reports); err != nil {
		t.Fatal(err)
	}
	for _, want := range wants {
		if text, absent := strings.CutPrefix(want, "!"); strings.Contains(strings.Join(strings.Fields(b.String()), " "), text) == absent {
			t.Errorf("%q fails in:\n%s", want, b.String())
		}
	}
}

func TestModelsOnTheSameData(t *testing.T) {
	small, large := fitted(t, "bao", 20.1, 0, "a"), fitted(t, "bao", 10, 0, "a", "w", "wa")
	pair := []*rundir.Snapshot{small, large}
	// Each parameter adds 2 to DIC.
	says(t, Options{}, pair, "delta chi2 - -10.1 significance - 2.7 sigma delta DIC - -6.", "delta ln Z - 5.05 +/- 0.01", "differ by w, wa", "!tension", "!chi2__X", "!against")
	says(t, Options{Format: AsLaTeX, Level: 0.95}, pair, `$\Delta\chi^2$ & --- & $-10.1$`, `$2.7\sigma$`, `$w_a$ & ---`, `95\% limits`, `!68\%`)
	says(t, Options{Format: AsJSON}, pair, `"data": "same", "against": 1`, `"delta_chi2": -10.1`, `"significance": 2.72`, `"best_fit": { "maximised": "posterior"`)
	says(t, Options{}, []*rundir.Snapshot{large, small}, "delta chi2 - 10.1 significance - 2.7 sigma")
	says(t, Options{}, []*rundir.Snapshot{fitted(t, "sn", 5, 0, "b"), small, large}, "against run - - 2 delta chi2 - - -10.1")
	says(t, Options{}, []*rundir.Snapshot{fitted(t, "bao", 20.1, 0, "b"), large}, "-10.1", "do not nest", "!significance -")
	says(t, Options{}, []*rundir.Snapshot{fitted(t, "bao", 8, 0, "a"), large}, "fits worse", "!significance -")

	small.Manifest.Fixed = map[string]float64{"w": -20}
	says(t, Options{}, pair, "understated")
	small.Manifest.Fixed["w"] = -21
	says(t, Options{}, pair, "do not nest")

	saveFit(t, large, record.BestFit{Chi2: 10})
	says(t, Options{Format: AsLaTeX}, pair, `\footnotesize Run 2. `+unsettled)
	saveFit(t, large, record.BestFit{Chi2: 12, Converged: true})
	says(t, Options{}, pair, "have since found a better point", "cogtui bestfit "+large.Path, "!delta chi2 -")
	if err := os.WriteFile(filepath.Join(large.Path, "bestfit.json"), []byte("{"), 0o600); err != nil {
		t.Fatal(err)
	}
	says(t, Options{}, pair, "is damaged", "cogtui bestfit "+large.Path)
}

func TestNoDeltaBetweenDifferentData(t *testing.T) {
	a, b := fitted(t, "bao", 10, 0, "a", "b"), fitted(t, "sn", 30, 3, "a", "b")
	pair := []*rundir.Snapshot{a, b}
	// Each parameter is off by 3/√2, and χ² = 9 in two is 2.54 σ.
	says(t, Options{}, pair, "run 2 tension", "b 0.0 +/- 1.0 3.0 +/- 1.0 2.1 ", "tension with run 1 - (2.5 +/- 0.1) sigma", "is in a, b", "!delta ln Z -", "!delta chi2 -", "!shift")
	says(t, Options{Format: AsLaTeX}, pair, `$\mathrm{b}$ & --- & $2.1\sigma$`, `!\Delta`)
	says(t, Options{Format: AsJSON}, pair, `"data": "independent", "against": null`, `"delta_chi2": null`, `"tension": { "sigma": 2.5`, `"tension_sigma": 2.1`)
	says(t, Options{Assume: SameData}, pair, "delta chi2 - 20.0", "as --assume says", "!tension")

	cut := fitted(t, "bao", 8, 0, "a", "b")
	cut.Manifest.Data["bao"] = "with a cut"
	says(t, Options{}, []*rundir.Snapshot{a, cut}, "shift", "No other run has the data of run 2", "!delta ln Z -", "!tension")
	cut.Manifest.Data = nil
	says(t, Options{Format: AsLaTeX}, []*rundir.Snapshot{a, cut}, "--assume", `!\Delta`)
	says(t, Options{}, []*rundir.Snapshot{fitted(t, "sn.union3", 8, 0, "a"), fitted(t, "sn.pantheonplus", 9, 0, "a")}, "!tension")

	for _, s := range pair {
		s.Manifest.Columns[1].Min, s.Manifest.Columns[1].Max = nil, nil
	}
	says(t, Options{}, pair, "is in a. ")
}

func TestTheTheorysEdge(t *testing.T) {
	s := fitted(t, "bao", 10, 0, "a", "b")
	refuse := func(a float64) []*rundir.Snapshot {
		s.Status.Chains = []record.Chain{{ID: 1, Troubles: []record.Trouble{{Point: []float64{a, 0}, Failure: "no"}, {Point: []float64{a + 0.2, 1}, Failure: "no"}}}}
		return []*rundir.Snapshot{s}
	}
	says(t, Options{}, refuse(3), "'cogtui bestfit' measures how much", "!ALARM evidence")
	says(t, Options{}, refuse(1.5), "ALARM evidence: the theory refuses points amid the samples, the nearest 1.5 sd")
	saveFit(t, s, record.BestFit{Chi2: 10, Converged: true, Prior: &record.PriorDraws{Draws: 50, Refused: 25}})
	says(t, Options{}, refuse(3), "refuses about 50% of its prior", "0.69 +/- 0.14 higher")
}

func TestCells(t *testing.T) {
	open, none := math.Inf(1), math.NaN()
	for want, c := range map[string][5]float64{ // mean, sd, the limits and their error
		`-0.47^{+0.34}_{-0.18}`:          {-0.47, 0.27, -0.65, -0.13, 0.02},
		`-0.5^{+0.3}_{-0.2}`:             {-0.47, 0.27, -0.65, -0.13, 0.11},
		`1230 \pm 570`:                   {1234, 567, 670, 1800, 30},
		`5.0^{-1.0}_{-4.0}`:              {5, 9, 1, 4, 0.1},
		`< 1.25 \times 10^{-9}`:          {5e-10, 4e-10, -open, 1.254e-9, 2e-11},
		`(2.10 \pm 0.30) \times 10^{-9}`: {2.1e-9, 3e-10, 1.8e-9, 2.4e-9, 1e-11},
		``:                               {0, 1, -open, open, none},
	} {
		e := estimate{stats.Param{Mean: c[0], SD: c[1]}, []stats.Interval{{Lower: c[2], Upper: c[3], LowerError: none, UpperError: c[4]}}}
		if got := e.cell(0, inLaTeX); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
