package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

const srunLauncher = `backend.launcher=["srun", "-N1", "-n1", "--exact"]`

// needSlurm never takes a real cluster for a test one.
func needSlurm(t *testing.T) {
	t.Helper()
	if testing.Short() || os.Getenv("COGTUI_TEST_SLURM") == "" {
		t.Skip("needs a test cluster: see .ci/slurm, and set COGTUI_TEST_SLURM=1 without -short")
	}
}

// inFolder runs the program in the toy's folder, where Slurm then leaves its output.
func (y toy) inFolder(t *testing.T, env []string, args ...string) (string, error) {
	t.Helper()
	cmd := exec.Command(binary(t), args...)
	cmd.Dir, cmd.Env = filepath.Dir(y.config), append(os.Environ(), env...)
	out, err := cmd.CombinedOutput()
	return string(out), err
}

// submit sends the toy's run to the test cluster.
func (y toy) submit(t *testing.T, env, sets []string, options ...string) {
	t.Helper()
	out, err := y.inFolder(t, env, slices.Concat(withSets([]string{"submit", y.config, "--out", y.dir}, sets), []string{"--"}, options)...)
	if err != nil {
		t.Fatalf("%v:\n%s", err, out)
	}
	words := strings.Fields(out[:strings.LastIndex(out, "  watch it")])
	id := words[len(words)-1]
	t.Cleanup(func() { _ = exec.Command("scancel", id).Run() })
}

// withoutController returns a PATH whose scontrol never answers, so that no real cluster is asked.
func withoutController(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	insist(t, os.Symlink("/usr/bin/false", filepath.Join(dir, "scontrol")))
	return "PATH=" + dir + ":" + os.Getenv("PATH")
}

func TestDryRunScriptStartsAndThenResumes(t *testing.T) {
	t.Parallel()
	y := newToy(t)
	script, err := y.inFolder(t, []string{withoutController(t)}, "submit", "toy.toml", "--out", y.dir, "--dry-run", "--set", "stop.accepted=50",
		"--set", "name=\"a b `touch x`\"", "--", "--comment=one\ntouch x")
	if _, made := os.Stat(y.dir); err != nil || made == nil || !strings.Contains(script, "#SBATCH --cpus-per-task=2\n") {
		t.Fatalf("got %v:\n%s", err, script)
	}
	for _, event := range []string{"began", "resumed"} {
		job := exec.Command("sh")
		job.Dir, job.Stdin, job.Env = filepath.Dir(y.config), strings.NewReader(script), append(os.Environ(), "SLURM_JOB_ID=1")
		if out, err := job.CombinedOutput(); err != nil {
			t.Fatalf("%v:\n%s\n%s", err, out, script)
		}
		if s := readRun(t, y.dir); s.State != record.Finished || !hasEvent("state", event)(s) {
			t.Errorf("the run is %s, with events %+v", s.State, s.Events)
		}
	}
	if _, err := os.Stat(filepath.Join(filepath.Dir(y.config), "x")); err == nil {
		t.Error("the script ran the user's text")
	}
}

func TestSlurmWorkersThroughSrun(t *testing.T) {
	needSlurm(t)
	t.Parallel()
	local, launched := newToy(t), newToy(t)
	succeed(t, local.run("stop.accepted=100")...)
	succeed(t, launched.run("stop.accepted=100", srunLauncher)...)
	wantSameFiles(t, launched.dir, growingFiles(t, local.dir))
	for pid, note := range launched.workerNotes(t) {
		if note == "start \n" {
			t.Errorf("worker %d ran outside Slurm", pid)
		}
	}
}

func TestSlurmRefusalLeavesNothing(t *testing.T) {
	needSlurm(t)
	t.Parallel()
	y := newToy(t)
	refuse(t, 1, "invalid partition", "submit", y.config, "--out", y.dir, "--", "--partition=none")
	if _, err := os.Stat(y.dir); err == nil {
		t.Error("the directory is still there")
	}
}

func TestSlurmJobIsSteeredCutOffAndRequeued(t *testing.T) {
	needSlurm(t)
	t.Parallel()
	const goal = "stop.accepted=1500"
	y := newToy(t, "-sleep", "2ms")
	y.submit(t, nil, []string{goal, srunLauncher}, "--time=1", "--parsable")

	// Slowed from outside, the job cannot finish before its time limit.
	awaitRun(t, y.dir, "the job starts", inState(record.Running))
	succeed(t, "ctl", y.dir, "pace", "20")
	succeed(t, "ctl", y.dir, "burnin", "5")
	s := awaitRun(t, y.dir, "it finishes", inState(record.Finished))
	for _, met := range []func(*rundir.Snapshot) bool{hasEvent("applied", "pace"), hasEvent("state", "time is up"), hasEvent("state", "resumed")} {
		if !met(s) || s.Marks.BurnIn[1] != 5 {
			t.Fatalf("the events are %+v", s.Events)
		}
	}
	unbroken := newToy(t)
	succeed(t, unbroken.run(goal)...)
	wantSameFiles(t, y.dir, growingFiles(t, unbroken.dir))
}

func TestJobThatGetsNowhereIsNotRequeued(t *testing.T) {
	t.Parallel()
	y := newToy(t, "-sleep", "1h")
	var output strings.Builder
	job := exec.CommandContext(t.Context(), binary(t), y.run("--requeue")...)
	job.Env, job.Stderr = append(os.Environ(), "SLURM_JOB_ID=none", withoutController(t)), &output
	insist(t, job.Start())
	awaitRun(t, y.dir, "it begins", hasEvent("state", "began"))
	insist(t, job.Process.Signal(syscall.SIGUSR1))
	if err := job.Wait(); err == nil || !strings.Contains(output.String(), "a longer --time") {
		t.Errorf("got %v: %s", err, &output)
	}
	wantEnd(t, y.dir, record.Failed, "a longer --time")
}
