package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func decodeOutput[T any](t *testing.T, args ...string) (value T) {
	t.Helper()
	insist(t, json.Unmarshal([]byte(succeed(t, append(args, "--json")...)), &value))
	return value
}

type previewSummary struct {
	Params  map[string]struct{ Mean, SD float64 }
	Preview struct {
		Used    bool
		Bound   float64
		Samples int
	}
}

type bestfitOutput struct {
	Params, Parts map[string]float64
	Chi2          float64
	SlowCalls     int `json:"slow_calls"`
	Profile       struct {
		Points []struct {
			Value     float64
			DeltaChi2 float64 `json:"delta_chi2"`
		}
		Interval68 [2]float64
	}
}

func TestPreviewAndBestFitOfPaper2(t *testing.T) {
	t.Parallel()
	scratch := t.TempDir()
	dir := filepath.Join(scratch, "run")
	said := succeed(t, "run", "paper2", "--out", dir, "--set", "backend.kind=emulator", "--set", "stop.preview=0.1")
	if !strings.Contains(said, "(stop.preview = 0.1)") || !strings.Contains(said, "summary --preview") {
		t.Fatalf("the run said:\n%s", said)
	}

	preview := decodeOutput[previewSummary](t, "summary", dir, "--preview")
	if p := preview.Preview; !p.Used || p.Bound > 0.1 || p.Samples < 20_000 || decodeOutput[previewSummary](t, "summary", dir).Preview.Used {
		t.Errorf("the preview is %+v, or is the default", p)
	}
	// By importance sampling on a fit to CAMB, made outside this project.
	for name, want := range map[string][2]float64{"H0": {67.133, 10.1}, "Omega_k": {-0.0084, 0.0274}, "n_s": {0.99966, 0.00341}, "Omega_m": {0.35847, 0.12}} {
		if got := preview.Params[name]; !(math.Abs(got.Mean-want[0]) < 0.2*want[1] && math.Abs(got.SD/want[1]-1) < 0.1) {
			t.Errorf("%s is %+v, want %v", name, got, want)
		}
	}
	root := filepath.Join(scratch, "export", "paper2")
	for _, args := range [][]string{
		{"summary", dir, "--preview"},
		{"plot", dir, "--preview", "--params", "H0", "--to", filepath.Join(scratch, "plot.svg")},
		{"export", dir, "--preview", "--to", root},
		{"summary", root},
	} {
		if said := succeed(t, args...); !strings.Contains(said, "not exact samples") {
			t.Errorf("%q does not say that it is a preview:\n%s", args, said)
		}
	}
	if exported := decodeOutput[previewSummary](t, "summary", root); exported.Preview != preview.Preview || exported.Params["H0"] != preview.Params["H0"] {
		t.Errorf("the export reads back as %+v", exported)
	}

	// The data are free of noise, so the least χ² is 0.
	best := decodeOutput[bestfitOutput](t, "bestfit", dir)
	point := []string{"eval", "paper2", "--set", "backend.kind=emulator"}
	for name, value := range best.Params {
		point = append(point, fmt.Sprint(name, "=", value))
	}
	if again := decodeOutput[bestfitOutput](t, point...); best.Chi2 > 0.05 || best.SlowCalls > 30 || again.Chi2 != best.Chi2 || best.Parts["cosmic-variance"] != best.Chi2 {
		t.Errorf("the best fit is %+v, and eval gives %v there", best, again.Chi2)
	}
	profile := decodeOutput[bestfitOutput](t, "bestfit", dir, "--profile", "n_s", "--to", filepath.Join(scratch, "profile.svg"))
	width := preview.Params["n_s"].SD
	if p := profile.Profile; len(p.Points) != 15 || profile.SlowCalls > 100 || math.Abs(p.Interval68[0]-1+width) > 0.15*width || math.Abs(p.Interval68[1]-1-width) > 0.15*width {
		t.Errorf("the profile is %+v in %d slow calls, and the width %v", p, profile.SlowCalls, width)
	}
	if said := succeed(t, "bestfit", dir, "--profile", "tau", "--points", "5"); !strings.Contains(said, "< tau <") || !strings.Contains(said, "the emulator, not CAMB") {
		t.Errorf("the profile of a derived parameter reads:\n%s", said)
	}

	refuse(t, 2, "did you mean H0?", "bestfit", dir, "--profile", "h0")
	refuse(t, 2, "below the prior of H0", "bestfit", dir, "--profile", "H0", "--range", "10,70")
	refuse(t, 2, "--profile", "bestfit", dir, "--to", "profile.png")
	refuse(t, 2, "no longer that of", "bestfit", dir, "--set", "params.H0.prior=[50, 90]")
	refuse(t, 2, "no model to call", "bestfit", root)
}

func TestRunsOfTheFirstRelease(t *testing.T) {
	t.Parallel()
	refuse(t, 1, "an earlier release", "summary", "testdata/format1/cog", "--preview")
	refuse(t, 1, "no surrogate", "summary", "testdata/format1/paper", "--preview")
	if _, err := exec.LookPath("python3"); err != nil {
		t.Skip("the fixture's likelihood needs python3")
	}
	for _, method := range []string{"cog", "paper"} {
		dir := filepath.Join(t.TempDir(), "run")
		insist(t, os.CopyFS(dir, os.DirFS("testdata/format1/"+method)))
		best := decodeOutput[bestfitOutput](t, "bestfit", dir)
		if best.Chi2 > 0.01 || math.Abs(best.Params["x"]-1) > 0.1 || best.SlowCalls > 15 {
			t.Errorf("%s: the best fit is %+v", method, best)
		}
	}
	dir := filepath.Join(t.TempDir(), "run")
	insist(t, os.CopyFS(dir, os.DirFS("testdata/format1/cog")))
	succeed(t, "resume", dir, "--set", "stop.accepted=0", "--set", "stop.preview=0.1")
	if s := decodeOutput[previewSummary](t, "summary", dir, "--preview"); math.Abs(s.Params["y"].Mean+2) > s.Preview.Bound {
		t.Errorf("the resumed run's preview is %+v", s)
	}
}

func TestBenchPreview(t *testing.T) {
	t.Parallel()
	said := succeed(t, "bench", "preview", "--target", "student6", "--seeds", "1", "--bound", "0.3", "--set", "sampler.search_draws=0")
	if fields := strings.Fields(said[strings.Index(said, "student6"):]); strings.Join(fields[:4], " ") != "student6 1 0 1" {
		t.Errorf("it printed:\n%s", said)
	}
}
