package summary

import (
	"encoding/json"
	"io"
	"math"
	"math/rand/v2"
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
	written(t, JSON, s, `"slow_calls": null`, `"r_minus_1": null`, `"log_evidence": null`, `"mean": null`, `"chains": [], "findings": []`)
}

func TestLaTeX(t *testing.T) {
	text := written(t, LaTeX, example(), `\begin{tabular}`, `$H_0$ & $67 \pm 10$ & $[47,\ 86]$ \\`, `$\mathrm{m\_nu}$ & $0.10 \pm 0.08$`, `& $< 0.30$ \\`, `\times 10^{-9}$`, emulated)
	if strings.Contains(text, "secret") || strings.Contains(text, "fixed") {
		t.Errorf("a label that reads a file, or a constant, is in:\n%s", text)
	}
}

func TestLaTeXLabels(t *testing.T) {
	for label, kept := range map[string]bool{`\Omega_{\rm m}`: true, `\{x\}`: true, `}{\beta`: false, `{\}`: false, `\InputIfFileExists{x}{}{}`: false} {
		if got := latexLabel(stats.Param{Column: record.Column{Name: "x", Label: label}}); (got == label) != kept {
			t.Errorf("%s became %s", label, got)
		}
	}
}
