package main

import (
	"encoding/json"
	"fmt"
	"image/png"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"cogtui/backend/python"
)

// estimates is the part of summary's JSON that GetDist can give too.
type estimates struct {
	RMinus1 float64 `json:"r_minus_1"`
	Params  map[string]struct{ Mean, SD, Q025, Q975 float64 }
}

func summarise(t *testing.T, args ...string) (e estimates) {
	t.Helper()
	insist(t, json.Unmarshal([]byte(succeed(t, append([]string{"summary", "--json"}, args...)...)), &e))
	return e
}

// inPython runs a script in one of our environments, and returns its last line.
func inPython(t *testing.T, env python.Env, script string, args ...string) []byte {
	t.Helper()
	if testing.Short() {
		t.Skip("needs Python")
	}
	interpreter, err := env.Ensure(t.Context(), "", nil)
	insist(t, err)
	cmd := exec.CommandContext(t.Context(), interpreter, append([]string{"-c", script}, args...)...)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s%s", err, output, stderr.String())
	}
	lines := strings.Split(strings.TrimSpace(string(output)), "\n")
	return []byte(lines[len(lines)-1])
}

func inGetDist(t *testing.T, roots ...string) (all []estimates) {
	t.Helper()
	insist(t, json.Unmarshal(inPython(t, python.Reference(), `
import json, sys, getdist
def estimates(root):
    s = getdist.loadMCSamples(root, no_cache=True, settings={"ignore_rows": 0})
    return {"r_minus_1": s.getGelmanRubin(), "params": {name: {
        "mean": s.mean(j), "sd": s.std(j), "q025": s.confidence(j, 0.025), "q975": s.confidence(j, 0.025, upper=True),
    } for j, name in enumerate(s.getParamNames().list())}}
print(json.dumps([estimates(root) for root in sys.argv[1:]]))`, roots...), &all))
	return all
}

func wantSameEstimates(t *testing.T, what string, got, want estimates) {
	t.Helper()
	// GetDist does not scale the covariance, and loses digits where it is nearly singular.
	if len(want.Params) == 0 || !(math.Abs(got.RMinus1/want.RMinus1-1) < 1e-3) {
		t.Errorf("%s: R-1 is %g, want %g from %d parameters", what, got.RMinus1, want.RMinus1, len(want.Params))
	}
	for name, w := range want.Params {
		// A quantile may fall on the next row, where rounding breaks a tie the other way.
		g := got.Params[name]
		if math.Abs(g.Mean-w.Mean)+math.Abs(g.SD-w.SD) > 1e-8*w.SD || math.Abs(g.Q025-w.Q025)+math.Abs(g.Q975-w.Q975) > 0.05*w.SD {
			t.Errorf("%s: %s is %+v, want %+v", what, name, g, w)
		}
	}
}

func TestOtherSamplersAgreeWithGetDist(t *testing.T) {
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	chains := filepath.Join("..", "..", "..", "shared", "chains")
	if _, err := os.Stat(chains); err != nil {
		t.Skip("needs ../shared/chains beside the checkout")
	}
	var roots []string
	var ours []estimates
	for _, root := range []string{"cobaya/DES_shear", "cosmomc/gd", "montepython/2019-01-24_200000_"} {
		root = filepath.Join(chains, root)
		exported := filepath.Join(t.TempDir(), "out")
		succeed(t, "export", root, "--to", exported)
		roots, ours = append(roots, root, exported), append(ours, summarise(t, filepath.Dir(root), "--burnin", "0"), summarise(t, root))
		wantSameEstimates(t, "our own reading of the export", summarise(t, exported), ours[len(ours)-1])
	}
	for i, want := range inGetDist(t, roots...) {
		wantSameEstimates(t, roots[i], ours[i], want)
	}
}

func TestResultsOfOurOwnRun(t *testing.T) {
	t.Parallel()
	y := newToy(t)
	succeed(t, y.run("--headless", "chains=3", "stop.accepted=600")...)
	whole := summarise(t, y.dir)
	out := filepath.Join(t.TempDir(), "new", "out")
	succeed(t, "export", y.dir, "--to", out)
	succeed(t, "ctl", y.dir, "burnin", "433")
	succeed(t, "ctl", y.dir, "exclude", "--chain", "2")
	succeed(t, "export", y.dir, "--to", out)
	marked := summarise(t, y.dir)
	if marked.Params["x"] == whole.Params["x"] {
		t.Error("the marks changed nothing")
	}
	wantSameEstimates(t, "our own reading of the export", summarise(t, out), marked)

	t.Run("refusals", func(t *testing.T) {
		refuse(t, 1, "is never overwritten", "export", y.dir, "--to", filepath.Join(y.dir, "chain"))
		refuse(t, 1, "is never overwritten", "export", y.dir, "--to", filepath.Join(y.dir, "anneal"))
		refuse(t, 1, "the very chains", "export", out, "--to", out)
		refuse(t, 1, "no samples after burn-in", "export", y.dir, "--to", out, "--burnin", "1000000")
		refuse(t, 2, "must end in .png", "plot", y.dir, "--to", out+".jpg")
		refuse(t, 2, `no parameter "z"; this run has x, y`, "plot", y.dir, "--to", out+".png", "--params", "x,z")
		refuse(t, 2, "the lower first", "plot", y.dir, "--to", out+".png", "--range", "x=2,1")
		refuse(t, 2, "with their values", "plot", y.dir, "--to", out+".png", "--mark", "x=1,y")
		refuse(t, 2, "give 68 or 95", "summary", y.dir, "--limits", "99")
		refuse(t, 2, `no parameter "z"`, "summary", y.dir, "--derive", "s=x+z")
		refuse(t, 2, "json", "summary", y.dir, "--json", "--latex")
		refuse(t, 1, "there is no run at", "summary", y.dir+"x")
	})
	t.Run("derive", func(t *testing.T) {
		got, want := summarise(t, y.dir, "--derive", "s=2*x+y").Params["s"].Mean, 2*marked.Params["x"].Mean+marked.Params["y"].Mean
		if !(math.Abs(got-want) < 1e-9) {
			t.Errorf("the mean is %v, want %v", got, want)
		}
		succeed(t, "plot", y.dir, "--to", out+".svg", "--derive", "s=2*x+y", "--params", "s", "--panel", "--range", "s=,3", "--mark", "s=0", "--legend", "toy")
	})
	t.Run("plot", func(t *testing.T) {
		succeed(t, "plot", y.dir, "--to", out+".png")
		f, err := os.Open(out + ".png")
		insist(t, err)
		defer func() { _ = f.Close() }()
		if size, err := png.DecodeConfig(f); err != nil || size.Width < 600 {
			t.Errorf("got %+v, %v", size, err)
		}
	})
	t.Run("GetDist", func(t *testing.T) {
		theirs := inGetDist(t, filepath.Join(y.dir, "chain"), out)
		wantSameEstimates(t, "the run directory", whole, theirs[0])
		wantSameEstimates(t, "the export", marked, theirs[1])
	})
	t.Run("Cobaya", func(t *testing.T) {
		// The parameters come in the other order, so Cobaya has to go by the header.
		got := inPython(t, python.Cobaya(), `
import sys
from cobaya.model import get_model
from cobaya.sampler import get_sampler
model = get_model({"likelihood": {"one": None}, "params": {name: {"prior": [-20, 20]} for name in "yx"}})
sampler = get_sampler({"mcmc": {"covmat": sys.argv[1], "measure_speeds": False}}, model)
print("%.6f %.6f" % tuple(sampler.proposer.get_covariance().diagonal() ** 0.5))`, out+".covmat")
		if want := fmt.Sprintf("%.6f %.6f", marked.Params["y"].SD, marked.Params["x"].SD); string(got) != want {
			t.Errorf("Cobaya starts with widths %s, want %s", got, want)
		}
	})
}
