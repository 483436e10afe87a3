package summary

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// example is an emulated run whose second chain is stuck.
func example() *rundir.Snapshot {
	s := &rundir.Snapshot{
		Path: "my run", State: record.Running,
		Manifest: record.Manifest{Format: 1, Name: "paper2", Method: "cog", Theory: "emulator", Emulated: true, Columns: []record.Column{
			{Name: "H0", Label: "H_0"}, {Name: "m_nu", Label: `\input{secret}`, Min: new(0.0)},
			{Name: "a_derived_parameter_with_a_very_long_name", Derived: true}, {Name: "fixed", Derived: true},
		}},
		Status: &record.Status{Seconds: 4000, Goal: record.Goal{ESS: 20_000}, Evidence: &record.Evidence{Value: -32.1, Error: 0.6}},
	}
	rng := rand.New(rand.NewPCG(1, 0))
	for id := 1; id <= 2; id++ {
		c := rundir.Chain{ID: id, Columns: make([][]float64, 4)}
		for step := range int64(5000) {
			c.Weights, c.MinusLogPost, c.Steps = append(c.Weights, 1), append(c.MinusLogPost, rng.Float64()), append(c.Steps, step+1)
			for j, v := range []float64{67 + 10*rng.NormFloat64(), 0.1 * rng.ExpFloat64(), (-2.1 + 0.03*rng.NormFloat64()) * 1e-9, 3} {
				c.Columns[j] = append(c.Columns[j], v)
			}
		}
		s.Chains = append(s.Chains, c)
		s.Status.Chains = append(s.Status.Chains, record.Chain{
			ID: id, Steps: 5000, Accepted: 4000, SlowCalls: 651, Lambda: 1, Overhauls: 30, Stay: record.Stay{Outside: int64(900 * (id - 1))},
			Engines: []record.Engine{{Name: "fast", Probability: 0.2, Tally: record.Tally{Proposed: 1810, Accepted: 745}}},
		})
	}
	return s
}

func written(t *testing.T, write func(io.Writer, *rundir.Snapshot, *stats.Report) error, s *rundir.Snapshot, wants ...string) string {
	t.Helper()
	var b strings.Builder
	if err := write(&b, s, stats.Analyse(s, stats.Options{})); err != nil {
		t.Fatal(err)
	}
	for _, want := range wants {
		if !strings.Contains(strings.Join(strings.Fields(b.String()), " "), want) {
			t.Errorf("no %q in:\n%s", want, b.String())
		}
	}
	return b.String()
}

func TestText(t *testing.T) {
	s := example()
	text := written(t, Text, s, "running after 1h7m", emulated, "ln Z -32.10 +/- 0.60", "ALARM stuck: chain 2", "cogtui ctl 'my run' restart --chain 2")
	for line := range strings.Lines(text) {
		if len(line) > width+1 || strings.ContainsFunc(line, func(r rune) bool { return r > '~' }) {
			t.Errorf("%q is too long or not ASCII", line)
		}
	}
	s.Status, s.State, s.Manifest.Format = nil, record.Foreign, 0
	written(t, Text, s, "the suggested burn-in is used")
	s.Chains = nil
	written(t, Text, s, "none after burn-in")
}

func TestESSIsRoundedDown(t *testing.T) {
	if got := whole(999.7); got != "999" {
		t.Errorf("got %s", got)
	}
}

func TestJSON(t *testing.T) {
	s := example()
	text := written(t, JSON, s,
		`"state": "running"`, `"emulated": true`, `"slow_calls": 1302`, `"log_evidence": { "value": -32.1, "error": 0.6 }`,
		`"id": 1, "steps": 5000, "accepted": 4000, "slow_calls": 651`, `"lambda": 1, "burn_in": 0`, `"overhauls": 30`,
		`"engines": { "fast": { "probability": 0.2, "proposed": 1810, "accepted": 745`, `"chain": 2, "kind": "stuck", "message": "chain 2`)
	var got struct{ Params map[string]map[string]any }
	if err := json.Unmarshal([]byte(text), &got); err != nil {
		t.Fatal(err)
	}
	for key, want := range map[string]float64{"mean": 67, "sd": 10, "q025": 47.4, "q975": 86.6, "ess": 10_000, "rhat": 1} {
		if v, _ := got.Params["H0"][key].(float64); math.Abs(v/want-1) > 0.06 {
			t.Errorf("H0's %s is %v, want about %g", key, v, want)
		}
	}
	if ess, ok := got.Params["fixed"]["ess"]; !ok || ess != nil {
		t.Errorf("a constant's ESS is %v, want null", ess)
	}
	s.Status, s.State, s.Chains = nil, record.Foreign, nil
	written(t, JSON, s, `"slow_calls": null`, `"r_minus_1": null`, `"log_evidence": null`, `"mean": null`, `"chains": []`, `"modes": []`)
}

func TestBestSample(t *testing.T) {
	s := example()
	s.Chains[1].MinusLogPost[3000], s.Chains[1].Columns[0][3000] = -2, 71.25
	s.Chains[0].MinusLogPost[5] = -9 // in the burn-in
	s.Marks.BurnIn = map[int]int64{1: 100}
	written(t, Text, s, "Best sample ln P 2.000, at step 3001 of chain 2 H0=71.2")
	written(t, JSON, s, `"best": { "chain": 2, "step": 3001, "log_post": 2, "params": { "H0": 71.25,`)
	s.NoLogPost = true
	written(t, JSON, s, `"best": null`)
}

func TestWhatTheSamplerHasLearned(t *testing.T) {
	s := example()
	written(t, Text, s, "Modes no search")
	s.Status.Search = &record.Search{Draws: 300, Climbs: 4}
	for i := range 4 {
		s.Status.Modes = append(s.Status.Modes, record.Mode{Weight: 0.25, Error: 0.02, Centre: []float64{60 + float64(i), 1}, Width: []float64{0.5, 0.1}})
	}
	s.Status.Parts = []record.Part{{Name: "bao", Chi2: 10.3, FitError: 0.03, Seconds: 0.001, Replayed: true}}
	s.Status.Costs = []record.Cost{{Name: "camb", Seconds: 30, Calls: 10}, {Name: "fitting", Seconds: 10}}
	written(t, Text, s, "Modes 4 found, in a search of 300 draws and 4 climbs", "Mode 4 weight 0.250 +/- 0.020 H0 63.00 +/- 0.50",
		"bao 10.3 0.03 theory 0.001", "camb 10 30.0 75.0%")
	written(t, JSON, s, `"modes": [ { "weight": 0.25, "error": 0.02, "centre": { "H0": 60, "m_nu": 1 }`, `"search": { "draws": 300, "climbs": 4 }`,
		`"likelihoods": [ { "name": "bao", "chi2": 10.3`, `"activity": null`)

	s.Status.Activity = &record.Activity{Doing: "climbing", Calls: 40, Needed: 120}
	s.Status.Chains[0].StepSeconds = 3
	written(t, Text, s, "Burn-in climbing; 40 slow calls made of about 120, at 3 s each; about 2m0s to go")
	written(t, JSON, s, `"activity": { "doing": "climbing", "calls": 40, "needed": 120, "seconds_per_call": 3, "seconds_left": 120 }`)
}

func TestOtherKindsOfFiles(t *testing.T) {
	s := example()
	s.Status, s.State, s.Manifest.Format, s.Temperature, s.Scales = nil, record.Foreign, 0, 4, map[string]float64{"H0": 0.01}
	written(t, Text, s, "cooled from temperature 4", "H0 x 0.01 67")
	written(t, JSON, s, `"temperature": 4`, `"scale": 0.01`)
	written(t, LaTeX, s, `$10^{2}H_0$ & $67`)
	s.Kind, s.Evidence = "nested", &record.Evidence{Value: -7.5, Error: 0.25}
	if text := written(t, Text, s, "nested samples of", "ln Z -7.50 +/- 0.25"); strings.Contains(text, "acceptance") {
		t.Errorf("nested samples have an acceptance in\n%s", text)
	}
}

func TestPreviewSaysThatItIsOne(t *testing.T) {
	s, p := example(), &record.Preview{Bound: 0.0712, Calls: 90, Omitted: []string{"m_nu"}}
	s.Status.Preview = p
	written(t, Text, s, "ready for --preview; by 90 real calls, no mean should be off by more than 0.072 sd")
	written(t, JSON, s, `"preview": { "used": false, "bound": 0.0712`)

	s.Status, s.Preview, s.Kind = nil, p, "uncorrelated"
	wrote := func(w io.Writer, s *rundir.Snapshot, r *stats.Report) error { return Wrote(w, s, r, "file") }
	for _, write := range []func(io.Writer, *rundir.Snapshot, *stats.Report) error{Text, LaTeX, wrote} {
		if text := written(t, write, s, "Preview: these are draws from the surrogate", "0.072", "m_nu."); strings.Contains(text, "Best sample") {
			t.Errorf("a preview has a best sample:\n%s", text)
		}
	}
	written(t, LaTeX, s, `\footnotesize Preview from the surrogate; means are good to $0.072\sigma$.`)
	written(t, JSON, s, `"best": null, "preview": { "used": true`, `"chains": []`)
}

func TestSeveralRuns(t *testing.T) {
	a, b := example(), example()
	b.Path, b.Status.Evidence = "other/my run", &record.Evidence{Value: -30.1, Error: 0.8}
	a.Manifest.Data, b.Manifest.Data = map[string]string{"bao": "1"}, map[string]string{"bao": "1"}
	b.Manifest.Columns = slices.Clone(b.Manifest.Columns)
	b.Manifest.Columns[0] = record.Column{Name: "h"}
	for _, c := range b.Chains {
		for i, v := range c.Columns[0] {
			c.Columns[0][i] = (v + 5) / 100
		}
	}
	both := func(format Format, names ...string) func(io.Writer, *rundir.Snapshot, *stats.Report) error {
		return func(w io.Writer, s *rundir.Snapshot, r *stats.Report) error {
			return Write(w, format, []*rundir.Snapshot{s, b}, []*stats.Report{r, stats.Analyse(b, stats.Options{})}, names)
		}
	}
	written(t, both(AsText), a, "H0 67 +/- 10 72 +/- 10 +0.50", "In run 2, H0 is h times 100.", "ln Z -32.10 +/- 0.60 -30.10 +/- 0.80 delta ln Z - 2.00 +/- 1.00", "Run 2, other/my run: Emulated", "ALARM stuck")
	written(t, both(AsLaTeX), a, `$H_0$ & $67 \pm 10$ & $72 \pm 10$ \\`, `$\Delta\ln Z$ & --- & $2.00 \pm 1.00$`, emulated)
	var got struct {
		Runs   []struct{ Params map[string]any }
		Params map[string][]struct{ Shift, Tension float64 }
	}
	if err := json.Unmarshal([]byte(written(t, both(AsJSON, "hubble"), a)), &got); err != nil {
		t.Fatal(err)
	}
	if h := got.Params["H0"]; len(got.Params) != 1 || got.Runs[1].Params["h"] == nil || math.Abs(h[1].Shift-0.5) > 0.01 || math.Abs(h[1].Tension-0.5/math.Sqrt2) > 0.01 {
		t.Errorf("got %+v", got)
	}
	if err := both(AsText, "tau")(io.Discard, a, stats.Analyse(a, stats.Options{})); !errors.As(err, new(*ParamError)) {
		t.Errorf("an unknown parameter gives %v", err)
	}
}

func TestLaTeX(t *testing.T) {
	text := written(t, LaTeX, example(), `\begin{tabular}`, `$H_0$ & $67 \pm 10$ & $[47,\ 86]$ \\`, `$\mathrm{m\_nu}$ & $< 0.11$ & $< 0.30$ \\`, `\times 10^{-9}$`, emulated)
	if strings.Contains(text, "secret") || strings.Contains(text, "fixed") {
		t.Errorf("a label that reads a file, or a constant, is in:\n%s", text)
	}
}
