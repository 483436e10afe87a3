package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"cogtui/backend/python"
	"cogtui/sampler/record"
)

// line is a theory that refuses b > limit, with a likelihood that peaks at a = 1 and b = 2.
const line = `
from cobaya.likelihood import Likelihood
from cobaya.log import LoggedError
from cobaya.theory import Theory

class Line(Theory):
    params = {"a": None, "b": None}
    limit = 99.0
    def calculate(self, state, want_derived=True, **p):
        if p["b"] > self.limit:
            raise LoggedError(self.log, "b is too large")
        state["pulls"] = p["a"] - 1, p["b"] - 2
    def get_pulls(self):
        return self.current_state["pulls"]

class Data(Likelihood):
    def get_requirements(self):
        return {"pulls": None}
    def logp(self, **_):
        return -sum(pull**2 for pull in self.provider.get_pulls()) / 2
`

func TestComparisonsOfKnownModels(t *testing.T) {
	if testing.Short() {
		t.Skip("needs Python and Cobaya")
	}
	t.Parallel()
	dir := t.TempDir()
	insist(t, os.WriteFile(filepath.Join(dir, "line.py"), []byte(line), 0o600))
	runs := filepath.Join(dir, "runs")
	const free = "{prior: {min: -8, max: 8}, ref: 0, proposal: 1}"
	for _, c := range []struct{ name, theory, b, prior string }{
		{name: "1-pinned", b: "0"},
		{name: "2-cut", b: free, prior: "prior: {cut: 'lambda a, b: 0 if a + b > -6 else -np.inf'}"},
		{name: "3-edge", theory: "limit: 2.5", b: free},
	} {
		file, out := filepath.Join(dir, c.name+".yaml"), filepath.Join(runs, c.name)
		insist(t, os.WriteFile(file, []byte("theory: {line.Line: {"+c.theory+"}}\nlikelihood: {line.Data: }\nparams: {a: "+free+", b: "+c.b+"}\n"+c.prior), 0o600))
		succeed(t, "run", file, "--out", out, "--headless", "--chains", "1", "--seed", "1", "--set", "stop.ess=600")
		succeed(t, "bestfit", out)
	}
	got := decodeOutput[struct {
		Runs []struct {
			Evidence     record.Evidence `json:"log_evidence"`
			DeltaChi2    float64         `json:"delta_chi2"`
			DeltaDIC     float64         `json:"delta_dic"`
			Significance float64
			BestFit      record.BestFit `json:"best_fit"`
			Findings     []struct{ Kind string }
		}
	}](t, "summary", runs).Runs
	// The cut is far from the peak, and takes a corner of the box. The edge takes 31% of the posterior.
	each, kept := math.Log(math.Sqrt(2*math.Pi)/16), 1-10*10/2.0/(16*16)
	for i, want := range []float64{each - 2, 2*each - math.Log(kept), 2*each + math.Log(0.6915)} {
		if z := got[i].Evidence; !(math.Abs(z.Value-want) < 0.02+4*z.Error && z.Error < 0.1) {
			t.Errorf("run %d has ln Z = %+v, want %.3f", i+1, z, want)
		}
		if alarmed := slices.ContainsFunc(got[i].Findings, func(f struct{ Kind string }) bool { return f.Kind == "evidence" }); alarmed != (i == 2) {
			t.Errorf("run %d has the findings %v", i+1, got[i].Findings)
		}
	}
	if r := got[1]; math.Abs(r.DeltaChi2+4) > 0.05 || math.Abs(r.Significance-2) > 0.02 || math.Abs(r.DeltaDIC+2) > 0.8 || math.Abs(r.Evidence.Correction+math.Log(kept)) > 0.005 {
		t.Errorf("the larger model has %+v", r)
	}
	if p := got[2].BestFit.Prior; p == nil || math.Abs(float64(p.Refused)/float64(p.Draws)-5.5/16) > 0.15 {
		t.Errorf("the draws from the prior are %+v, and 34%% of it is refused", p)
	}
	if said := inPython(t, python.Cobaya(), `
import sys, getdist
best = getdist.loadMCSamples(sys.argv[1], no_cache=True).getBestFit().getParamDict()
print("%.1f %.1f" % (best["a"], best["chi2"]))`, filepath.Join(runs, "1-pinned", "chain")); string(said) != "1.0 4.0" {
		t.Errorf("GetDist reads the best fit as %s", said)
	}
}
