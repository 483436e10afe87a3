package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
)

// awkwardModel saves a Cobaya file on testdata/theory/awkward.py, and returns its path.
func awkwardModel(tb testing.TB, habit string, length int) string {
	tb.Helper()
	if testing.Short() {
		tb.Skip("needs Python and Cobaya")
	}
	dir := tb.TempDir()
	insist(tb, os.CopyFS(dir, os.DirFS("testdata/theory")))
	path := filepath.Join(dir, "model.yaml")
	insist(tb, os.WriteFile(path, fmt.Appendf(nil, `
theory: {awkward.Pair: {speed: 0.3, habit: %[1]s, length: %[2]d, input_params: [a, b]}}
likelihood: {awkward.Reading: {speed: 12, habit: %[1]s, input_params: [n]}}
params:
  a: {prior: {min: -12, max: 12}, ref: {dist: norm, loc: -3, scale: 0.2}, proposal: 0.5}
  b: {prior: {min: -12, max: 12}, ref: {dist: norm, loc: 0, scale: 0.2}, proposal: 0.5}
  n: {prior: {min: -12, max: 12}, ref: {dist: norm, loc: -3, scale: 0.2}, proposal: 0.5}
sampler: {mcmc: {measure_speeds: false}}
`, habit, length), 0o600))
	return path
}

func TestAwkwardTheoriesGiveTheirPosteriors(t *testing.T) {
	const (
		twoPeaks = 3.93   // the width under exp(−(x² − 16)²/32), by quadrature
		beyond   = 0.3821 // the mass of a unit Gaussian past 0.3
	)
	for _, c := range []struct {
		habit, note string
		param       int
		mean, sd    float64
		calls       int64
		chains      string
	}{
		{"two peaks", "", 0, 0, twoPeaks, 900, "2"},
		// A jump's cost in calls has a long tail (docs/fit.md), and only a lone chain's path is fixed by its seed.
		{"step", "", 1, 7 * beyond, math.Sqrt(1 + 49*beyond*(1-beyond)), 1200, "1"},
		{"late read", "calls get_extra", 2, 0, twoPeaks, 5000, "2"},
		{"resized", "change in size", 0, 0, 1, 1500, "2"},
	} {
		t.Run(c.habit, func(t *testing.T) {
			t.Parallel()
			dir := filepath.Join(t.TempDir(), "run")
			check := func(wantFitted bool) {
				t.Helper()
				s := readRun(t, dir)
				p := stats.Analyse(s, stats.Options{}).Params[c.param]
				if limit := 4.5 / math.Sqrt(p.ESS); s.State != record.Finished || !(math.Abs(p.Mean-c.mean) < limit*c.sd && math.Abs(p.SD/c.sd-1) < limit) {
					t.Errorf("it is %s with %+v, want %.2f ± %.2f", s.State, p, c.mean, c.sd)
				}
				if fitted := s.Status.Parts != nil; fitted != wantFitted || s.Status.Doubts != nil {
					t.Errorf("the theory is fitted: %v, with the doubts %q", fitted, s.Status.Doubts)
				}
			}
			// The first part of the run ends in burn-in or soon after, so that all that follows outlives a resume.
			succeed(t, "run", awkwardModel(t, c.habit, 6), "--chains", c.chains, "--seed", "1", "--set", "stop.ess=250", "--set", "stop.slow_calls=100", "--out", dir)
			succeed(t, "resume", dir, "--set", fmt.Sprint("stop.slow_calls=", c.calls))
			check(c.note == "")
			if s := readRun(t, dir); !strings.Contains(s.Status.Message, "stop.ess") || hasEvent("note", c.note)(s) != (c.note != "") {
				t.Errorf("it ends with %q, after %+v", s.Status.Message, s.Events)
			}
			if c.habit == "two peaks" {
				succeed(t, "resume", dir, "--set", "backend.replay=false", "--set", "stop.slow_calls=0", "--set", "stop.ess=500")
				check(false)
			}
		})
	}
}

// BenchmarkBigTapes gives the peak memory of a run and its workers, whose tapes are nearly as large as is allowed.
// A page that they share counts once in the PSS, and in each process in the RSS.
func BenchmarkBigTapes(b *testing.B) {
	const pairs = 240_000 // 3.8 MB
	model, peaks := awkwardModel(b, "plain", pairs), map[string]int{}
	for b.Loop() {
		cmd := exec.Command(binary(b), "run", model, "--chains", "2", "--seed", "1", "--set", "stop.slow_calls=150", "--headless", "--out", filepath.Join(b.TempDir(), "run"))
		cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
		insist(b, cmd.Start())
		ended := make(chan error, 1)
		go func() { ended <- cmd.Wait() }()
		for ; len(ended) == 0; time.Sleep(250 * time.Millisecond) {
			for _, kind := range []string{"pss", "rss"} {
				sizes, _ := exec.Command("ps", "-o", kind+"=", "-s", fmt.Sprint(cmd.Process.Pid)).Output() // it fails once all have gone
				total := 0
				for size := range strings.FieldsSeq(string(sizes)) {
					kib, err := strconv.Atoi(size)
					insist(b, err)
					total += kib << 10
				}
				peaks[kind] = max(peaks[kind], total)
			}
		}
		insist(b, <-ended)
	}
	for kind, peak := range peaks {
		b.ReportMetric(float64(peak)/1e6, kind+"-MB")
	}
}
