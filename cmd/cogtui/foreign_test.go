package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"cogtui/sampler/stats"
)

func TestAwkwardChainsGiveTheirResults(t *testing.T) {
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	inputs := filepath.Join("..", "..", "..", "shared", "inputs")
	if _, err := os.Stat(inputs); err != nil {
		t.Skip("needs ../shared/inputs beside the checkout")
	}
	analyse := func(path string, o stats.Options) *stats.Report {
		s, err := readAll(t.Context(), filepath.Join(inputs, path))
		insist(t, err)
		return stats.Analyse(s, o)
	}
	// Its weights are mild, so with all rows it must be worth about as much as its source.
	all := stats.Options{BurnIn: new(0.0)}
	source := analyse("reweighted-walkers/source.txt", all).LeastESS
	if ess := analyse("reweighted-walkers/reweighted.txt", all).LeastESS; math.Abs(ess/source-1) > 0.25 {
		t.Errorf("the ESS is %g, and that of the source %g", ess, source)
	}
	if r := analyse("reweighted-walkers/reweighted.txt", stats.Options{}); len(r.Chains) != 8 || !r.Findings[0].Alarm || r.LeastESS > 30 {
		t.Errorf("%d walkers with an ESS of %g, and %+v", len(r.Chains), r.LeastESS, r.Findings)
	}

	if w := analyse("montepython-limit", stats.Options{}).Params[1]; math.Abs(w.Q95+0.891) > 0.002 {
		t.Errorf("got %+v", w)
	}
	out := filepath.Join(t.TempDir(), "out")
	succeed(t, "export", filepath.Join(inputs, "montepython-limit"), "--to", out)
	if ranges, _ := os.ReadFile(out + ".ranges"); !strings.Contains(strings.Join(strings.Fields(string(ranges)), " "), "w0_fld -1 0") {
		t.Errorf("the export's limits are %q", ranges)
	}

	text := strings.Join(strings.Fields(succeed(t, "summary", filepath.Join(inputs, "montepython-nested"))), " ")
	for _, want := range []string{"nested samples", "omega_b x 0.01 2.242 +/- 0.040", "h 0.678 +/- 0.018", "-3.53"} {
		if !strings.Contains(text, want) {
			t.Errorf("%q lacks %q", text, want)
		}
	}
}

func TestEvalKeepsSubtotalsApart(t *testing.T) {
	if testing.Short() {
		t.Skip("needs Python")
	}
	t.Parallel()
	path := filepath.Join(t.TempDir(), "model.yaml")
	insist(t, os.WriteFile(path, []byte(`
likelihood:
  one: {external: "lambda a: -0.5*a**2", type: CMB}
  two: {external: "lambda a: -a**2", type: [CMB, early]}
params:
  a: {prior: {min: -9, max: 9}}
`), 0o600))
	var point struct{ Parts, Subtotals map[string]float64 }
	insist(t, json.Unmarshal([]byte(succeed(t, "eval", path, "a=1", "--json")), &point))
	if got := fmt.Sprint(point); got != "{map[one:1 two:2] map[CMB:3 early:2]}" {
		t.Errorf("got %s", got)
	}
}
