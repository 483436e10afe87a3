package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"cogtui/backend/python"
	"cogtui/sampler/record"
)

func output(cmd *exec.Cmd) (string, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s%s", cmd, err, out, &stderr)
	}
	return strings.TrimSpace(string(out)), err
}

var packWheel = sync.OnceValues(func() (string, error) {
	program, err := build()
	if err != nil {
		return "", err
	}
	pack := exec.Command("go", "run", "./cmd/cogtui/internal/wheel", "-binary", program, "-out", scratch)
	pack.Dir = "../.."
	return output(pack)
})

// venv is a new environment with the wheel in it. It borrows all else from one of cogtui's own.
type venv struct {
	*testing.T
	dir, sites, borrowed string
}

func newVenv(t *testing.T, base python.Env, packages ...string) venv {
	t.Helper()
	if testing.Short() {
		t.Skip("needs Python")
	}
	lender, err := base.Ensure(t.Context(), "", nil)
	insist(t, err)
	wheel, err := packWheel()
	insist(t, err)
	const where = "import site; print(site.getsitepackages()[0])"
	v := venv{T: t, dir: t.TempDir()}
	v.run(lender, "-m", "venv", "--without-pip", "env")
	v.borrowed, v.sites = v.run(lender, "-c", where), v.run(v.program("python"), "-c", where)
	v.save(filepath.Join(v.sites, "borrowed.pth"), v.borrowed)
	install := []string{"-m", "pip", "install", "--quiet", "--ignore-installed", "--no-deps", "--no-compile", "--use-pep517", wheel}
	v.run(v.program("python"), append(install, packages...)...)
	return v
}

func (v venv) program(name string) string { return filepath.Join(v.dir, "env", "bin", name) }

func (v venv) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	// As in Cobaya's own job script, but with one thread.
	cmd.Dir, cmd.Env = v.dir, append(os.Environ(), "OMP_PROC_BIND=spread", "OMP_PLACES=threads", "OMP_NUM_THREADS=1", "PYTHONPATH=")
	return cmd
}

func (v venv) run(program string, args ...string) string {
	v.Helper()
	out, err := output(v.command(v.Context(), program, args...))
	insist(v, err)
	return out
}

func (v venv) save(path, text string) {
	v.Helper()
	if !filepath.IsAbs(path) {
		path = filepath.Join(v.dir, path)
	}
	insist(v, os.WriteFile(path, []byte(text), 0o600))
}

func (v venv) read(path string) string {
	v.Helper()
	text, err := os.ReadFile(path)
	insist(v, err)
	return string(text)
}

var (
	newestCobaya = []string{"cobaya==3.6.2"}
	oldestCobaya = []string{"cobaya==3.3.2", "fuzzywuzzy==0.18.0"}
)

func TestNotebook(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ packages, only []string }{{newestCobaya, nil}, {oldestCobaya, []string{"-k", "the_sampler"}}} {
		t.Run(c.packages[0], func(t *testing.T) {
			t.Parallel()
			v := newVenv(t, python.Cobaya(), c.packages...)
			v.save("test_notebook.py", v.read("testdata/notebook/test_notebook.py"))
			for line := range strings.Lines(v.run(v.program("python"), append([]string{"test_notebook.py"}, c.only...)...)) {
				if strings.HasPrefix(line, "calls of") {
					t.Log(line)
				}
			}
		})
	}
}

func TestPackageNeedsNoCobaya(t *testing.T) {
	t.Parallel()
	v, y := newVenv(t, python.Reference()), newToy(t)
	const script = `
import importlib.util, json, sys
import cogtui
assert not importlib.util.find_spec("cobaya") and "numpy" not in sys.modules
result = cogtui.run(sys.argv[1], out=sys.argv[2], settings={"stop.accepted": 300}, quiet=True)
draws = result.arviz().posterior
shortest = min(chain["samples"] for chain in result.summary["chains"])
assert draws["x"].shape == (2, shortest), draws
print(json.dumps([result.params["y"]["mean"], result.getdist().mean("y"), float(draws["y"].mean())]))
`
	out := v.run(v.program("python"), "-c", script, y.config, y.dir)
	var means [3]float64
	insist(t, json.Unmarshal([]byte(out[strings.LastIndex(out, "["):]), &means))
	if math.Abs(means[1]-means[0]) > 1e-9 || math.Abs(means[2]-means[0]) > 0.3 || math.Abs(means[0]+2) > 1 {
		t.Errorf("the summary, GetDist and ArviZ give the means %v", means)
	}
}

// lendLikelihoods gives the oldest Cobaya those of DESI and Union3, which are younger than it.
func (v venv) lendLikelihoods() {
	from, to := filepath.Join(v.borrowed, "cobaya", "likelihoods"), filepath.Join(v.sites, "cobaya", "likelihoods")
	insist(v, os.CopyFS(filepath.Join(to, "bao", "desi_dr2"), os.DirFS(filepath.Join(from, "bao", "desi_dr2"))))
	for _, name := range []string{"base_classes/bao.py", "base_classes/sn.py", "sn/pantheonplus.py", "sn/pantheonplus.yaml", "sn/union3.py", "sn/union3.yaml"} {
		v.save(filepath.Join(to, name), v.read(filepath.Join(from, name)))
	}
}

const (
	desiPost = `
output: chains/desi
post:
  suffix: h0
  add:
    prior: {h0: 'lambda H0: stats.norm.logpdf(H0, 69, 1)'}
    params: {age: }
`
	desiFigures = `
import json, os, getdist, yaml
chain, post = (getdist.loadMCSamples(root, no_cache=True) for root in ("chains/desi", "chains/desi.post.h0"))
weights = chain.weights * __import__("numpy").exp(-(chain["H0"] - 69) ** 2 / 2)
minimum = dict(zip(*[line.strip("#").split() for line in open("chains/desi.minimum.txt")]))
print(json.dumps({
    "W": chain.mean("w"), "Wa": chain.mean("wa"), "Best": chain.loglikes.min(), "Minimum": float(minimum["minuslogpost"]),
    "H0": post.mean("H0"), "Reweighted": weights @ chain["H0"] / weights.sum(), "Age": post.mean("age"),
    **yaml.safe_load(open("chains/desi.checkpoint"))["sampler"]["cogtui"],
}))
`
)

func TestCobayaRunsKillsResumesAndPostProcesses(t *testing.T) {
	t.Parallel()
	shared, err := filepath.Abs("../../../shared")
	insist(t, err)
	model, err := os.ReadFile(filepath.Join(shared, "models", "desi-union3-w0wa.yaml"))
	if err != nil {
		t.Skip("needs ../shared beside the checkout")
	}
	for _, packages := range [][]string{newestCobaya, oldestCobaya} {
		t.Run(packages[0], func(t *testing.T) {
			t.Parallel()
			launch := mpirun(t, 2)
			v := newVenv(t, python.Cobaya(), slices.Concat(packages, []string{"mpi4py==4.1.2"})...)
			if packages[0] == oldestCobaya[0] {
				v.lendLikelihoods()
			}
			cobayaRun, dir := v.program("cobaya-run"), filepath.Join(v.dir, "chains", "desi.cogtui")
			common := []string{"-o", "chains/desi", "-p", filepath.Join(shared, "data", "cobaya")}
			withSampler := func(name, block string, flags ...string) []string {
				v.save(name, strings.Replace(string(model), "mcmc:", block, 1))
				return slices.Concat([]string{name}, common, flags)
			}
			args := withSampler("desi.yaml", "cogtui: {ess: 150, chains: 2, seed: 1}")

			doomed, kill := context.WithCancel(t.Context())
			defer kill()
			alone := v.command(doomed, cobayaRun, args...)
			insist(t, alone.Start())
			awaitRun(t, dir, "it is under way", pastStep(40))
			kill()
			_ = alone.Wait() // it was killed
			awaitRun(t, dir, "the sampler follows its parent", inState(record.Stopped))

			said := v.run(launch[0], slices.Concat(launch[1:], []string{cobayaRun, "--resume"}, args)...)
			if s := readRun(t, dir); s.State != record.Finished || !hasEvent("state", "resumed")(s) || !hasEvent("state", "2 ranks")(s) {
				t.Fatalf("the run is %s, after %+v:\n%s", s.State, s.Events, said)
			}
			v.save("post.yaml", desiPost)
			v.run(cobayaRun, "post.yaml")
			if said = v.run(cobayaRun, withSampler("best.yaml", "minimize:")...); !strings.Contains(said, "MAP of previous sample") {
				t.Errorf("minimize does not start from the chain:\n%s", said)
			}

			var got struct {
				W, Wa, Best, Minimum, H0, Reweighted, Age float64
				Converged                                 bool
				RMinus1                                   float64 `json:"Rminus1_last"`
			}
			said = v.run(v.program("python"), "-c", desiFigures)
			insist(t, json.Unmarshal([]byte(said[strings.LastIndex(said, "{"):]), &got))
			t.Logf("%+v", got)
			// The posterior has w = −0.70 ± 0.10 and wa = −1.0 ± 0.55. The limits are 5 σ of a mean at this ESS.
			if math.Abs(got.W+0.70) > 0.045 || math.Abs(got.Wa+1) > 0.23 || !got.Converged || !(got.RMinus1 > 0) ||
				math.Abs(got.H0-got.Reweighted) > 1e-3 || math.Abs(got.Age-13.3) > 0.4 || got.Minimum > got.Best+1e-3 || got.Minimum < got.Best-1 {
				t.Error("these are not the posterior's figures")
			}
		})
	}
}
