package main

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

func TestGridSharesItsCalls(t *testing.T) {
	t.Parallel()
	l := newLines(t)
	// The last measurement and the derived parameter are on the first run's tapes only if it has recorded them for the second.
	got := cogtui(t, "run", l.model(t, "all", 3, "  total: {latex: t}"), l.model(t, "broken", 4), l.model(t, "two", 2), l.path("missing.yaml"),
		"--out", l.path("grid"), "--chains", "2", "--seed", "1", "--set", "stop.preview=0.1")
	for _, want := range []string{"2 of the 4 runs in", "broken: ", "At3", "missing: "} {
		if got.status == 0 || !strings.Contains(got.stderr[strings.LastIndex(got.stderr, "cogtui: "):], want) {
			t.Fatalf("it should end on %q: %+v", want, got)
		}
	}
	wantPreview(t, l.path("grid/two"), [2]float64{1, 2}, [2]float64{1, math.Sqrt2})
	p := wantPreview(t, l.path("grid/all"), [2]float64{1, 2}, [2]float64{math.Sqrt(5.0 / 6), math.Sqrt(0.5)})
	if s := readRun(t, l.path("grid/all")); p.Earlier == 0 || s.Status.Reused.Teaching < 40 || s.Status.Chains[0].BurnIn.SlowCalls > 25 {
		t.Errorf("the second run has %+v, after a burn-in of %+v", s.Status.Reused, s.Status.Chains[0].BurnIn)
	}
	if total := summarise(t, l.path("grid/all"), "--preview").Params["total"]; math.Abs(total.Mean-3) > 0.1*total.SD || math.Abs(total.SD*math.Sqrt(3)-1) > 0.1 {
		t.Errorf("a + b is %+v, want 3 ± √⅓", total)
	}
	if failures := rundir.Failures(l.path("grid")); len(failures) != 2 {
		t.Errorf("the monitor is told of %q", failures)
	}

	// A file that has been mended joins in, and the runs that have finished cost nothing.
	l.calls(t)
	l.model(t, "broken", 3)
	succeed(t, "resume", l.path("grid"))
	if s, calls := readRun(t, l.path("grid/broken")), l.calls(t); s.State != record.Finished || s.Status.Reused == nil || calls > 45 {
		t.Errorf("it is %s after %d calls, and reuses %+v", s.State, calls, s.Status.Reused)
	}
}

func TestGridLeavesATheoryAloneThatOthersWouldChange(t *testing.T) {
	t.Parallel()
	l := newLines(t)
	got := cogtui(t, "run", l.model(t, "two", 2), l.model(t, "all", 3), "--out", l.path("grid"), "--chains", "1", "--set", "stop.slow_calls=12",
		"--set", "theory.line.Line.fussy=true")
	if got.status != 0 || !strings.Contains(got.stderr, "two: The theory computes nothing for other runs") || readRun(t, l.path("grid/all")).Status.Reused != nil {
		t.Errorf("got %+v", got)
	}
	// With two places asked for, the offset is 2.
	rows := readRun(t, l.path("grid/two")).Chains[0].Anneal.Columns
	if a, chi2 := rows[0][0], rows[2][0]; math.Abs(chi2-(a+1)*(a+1)) > 1e-9 {
		t.Errorf("at a = %v the first measurement has χ² = %v", a, chi2)
	}
}

// toyGrid returns the files of three toys, which differ in their seeds, and a folder for their runs.
func toyGrid(t *testing.T, y toy) (files []string, dir string) {
	t.Helper()
	for _, seed := range []string{"1", "2", "3"} {
		files = append(files, filepath.Join(filepath.Dir(y.config), "toy"+seed+".toml"))
		insist(t, os.WriteFile(files[len(files)-1], []byte("extends = 'toy.toml'\nstop.accepted = 300\nseed = "+seed), 0o600))
	}
	return files, y.dir
}

func wantUnbrokenGrid(t *testing.T, dir string) {
	t.Helper()
	files, whole := toyGrid(t, newToy(t))
	succeed(t, slices.Concat([]string{"run", "--out", whole}, files)...)
	for _, name := range []string{"toy1", "toy2", "toy3"} {
		wantSameFiles(t, filepath.Join(dir, name), growingFiles(t, filepath.Join(whole, name)))
	}
}

func TestKilledGridResumes(t *testing.T) {
	t.Parallel()
	files, dir := toyGrid(t, newToy(t, "-sleep", "1ms"))
	kill := func(args []string, when func()) {
		cmd, _ := spawn(t, args...)
		when()
		insist(t, cmd.Process.Kill())
		_ = cmd.Wait()
	}
	kill(slices.Concat([]string{"run", "--out", dir}, files), func() {
		poll(t, "the runs are written down", func() bool {
			_, err := os.Stat(filepath.Join(dir, rundir.GridFolder, "toy3.toml"))
			return err == nil || rundir.Config(filepath.Join(dir, "toy3")) != ""
		})
	})
	kill([]string{"resume", dir}, func() { awaitRun(t, filepath.Join(dir, "toy2"), "the second samples", pastStep(250)) })
	refuse(t, 2, "never overwritten", slices.Concat([]string{"run", "--out", dir}, files)...)

	moved := dir + " moved"
	insist(t, os.Rename(dir, moved))
	if out := succeed(t, "resume", moved); !strings.Contains(out, "3 of 3 runs finished") {
		t.Errorf("got %s", out)
	}
	wantUnbrokenGrid(t, moved)
}

func TestDetachedGridStopsAsAWhole(t *testing.T) {
	t.Parallel()
	files, dir := toyGrid(t, newToy(t, "-sleep", "2ms"))
	stopLater(t, dir)
	succeed(t, slices.Concat([]string{"run", "--out", dir, "--detach", "--set", "stop.accepted=0"}, files)...)
	awaitRun(t, filepath.Join(dir, "toy1"), "the first samples", pastStep(10))
	refuse(t, 2, "is being sampled", "resume", dir)
	succeed(t, "ctl", dir, "stop")
	refuse(t, 2, "no run in", "ctl", dir, "stop")
	if s := readRun(t, filepath.Join(dir, "toy2")); !strings.Contains(s.Status.Message, "waiting for its turn") {
		t.Errorf("the second is %s: %s", s.State, s.Status.Message)
	}
	succeed(t, slices.Concat([]string{"run", "--out", dir, "--resume", "--set", "stop.accepted=20"}, files)...)
	wantEnd(t, filepath.Join(dir, "toy3"), record.Finished, "accepted 20")
	succeed(t, slices.Concat([]string{"run", "--out", dir, "--force", "--set", "stop.accepted=10"}, files)...)
	wantEnd(t, filepath.Join(dir, "toy3"), record.Finished, "accepted 10")
}

func TestGridRefusesWhatItCannotName(t *testing.T) {
	t.Parallel()
	y := newToy(t)
	files, dir := toyGrid(t, y)
	refuse(t, 2, "name their folder with --out", "run", files[0], files[1])
	refuse(t, 2, "would both be the run", "run", files[0], files[0], "--out", dir)
	best := filepath.Join(filepath.Dir(y.config), "best.yaml")
	insist(t, os.WriteFile(best, []byte("likelihood: {one: }\nsampler: {minimize: }\n"), 0o600))
	files = append(files, best) // which is passed over
	script := succeed(t, slices.Concat([]string{"submit", "--out", dir, "--dry-run"}, files)...)
	if _, made := os.Stat(dir); made == nil || strings.Count(script, "#!/bin/sh") != 3 {
		t.Errorf("a dry run gave\n%s", script)
	}
	succeed(t, y.run("stop.accepted=10")...)
	refuse(t, 2, "is a run; for several", "run", files[0], files[1], "--out", dir)
}

func TestSlurmGridRunsInTurn(t *testing.T) {
	needSlurm(t)
	t.Parallel()
	y := newToy(t, "-sleep", "1ms")
	files, dir := toyGrid(t, y)
	out, err := y.inFolder(t, nil, slices.Concat([]string{"submit", "--out", dir}, files, []string{"--", "--time=5"})...)
	ids := regexp.MustCompile(`Submitted batch job (\d+)`).FindAllStringSubmatch(out, -1)
	for _, id := range ids {
		t.Cleanup(func() { _ = exec.Command("scancel", id[1]).Run() })
	}
	if err != nil || len(ids) != 3 {
		t.Fatalf("%v:\n%s", err, out)
	}
	var before []record.Event
	for _, name := range []string{"toy1", "toy2", "toy3"} {
		events := awaitRun(t, filepath.Join(dir, name), "it finishes", inState(record.Finished)).Events
		began := slices.IndexFunc(events, func(e record.Event) bool { return strings.Contains(e.Message, "began") })
		if before != nil && events[began].Time.Before(before[len(before)-1].Time) {
			t.Errorf("%s began before the last had ended", name)
		}
		before = events
	}
	wantUnbrokenGrid(t, dir)
}
