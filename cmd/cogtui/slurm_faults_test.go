package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"cogtui/sampler/record"
)

func wantEnd(t *testing.T, dir string, state record.State, message string) {
	t.Helper()
	if s := readRun(t, dir); s.State != state || !strings.Contains(s.Status.Message, message) || !hasEvent("state", message)(s) {
		t.Errorf("the run is %s: %s; want %s and %q", s.State, s.Status.Message, state, message)
	}
}

func TestSlurmJobThatNeverSamplesSaysWhy(t *testing.T) {
	needSlurm(t)
	t.Parallel()
	for name, c := range map[string]struct {
		spoil   func(t *testing.T, y toy, id string)
		state   record.State
		message string
	}{
		"broken Python": {func(t *testing.T, y toy, _ string) {
			insist(t, os.WriteFile(y.notes+"/../python", []byte("echo 'libpython3.so: cannot open' >&2; exit 127\n"), 0o600))
		}, record.Failed, "libpython3.so: cannot open"},
		"no program": {func(t *testing.T, y toy, _ string) {
			insist(t, os.Remove(filepath.Join(y.dir, "cogtui")))
		}, record.Failed, "exit code 127"},
		"cancelled": {func(t *testing.T, _ toy, id string) {
			insist(t, exec.Command("scancel", id).Run())
		}, record.Stopped, "was cancelled"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			y := newToy(t)
			self, err := os.Executable()
			insist(t, err)
			insist(t, os.WriteFile(y.notes+"/../python", fmt.Appendf(nil, "exec '%s' %s\n", self, toyWorkerArg), 0o600))
			// As after "go run", submit then copies the program into the run directory.
			program := filepath.Join(t.TempDir(), "go-build", "cogtui")
			insist(t, os.Mkdir(filepath.Dir(program), 0o755))
			insist(t, os.Link(binary(t), program))
			submit := exec.Command(program, "submit", y.config, "--out", y.dir, "--set", `backend.command=["sh", "python"]`, "--", "--hold", "--parsable")
			submit.Dir = filepath.Dir(y.config)
			out, err := submit.Output()
			insist(t, err)
			id := strings.Fields(string(out))[0]
			cogtui(t, "summary", y.dir)
			wantEnd(t, y.dir, record.Stopped, "waiting for the job")

			c.spoil(t, y, id)
			_ = exec.Command("scontrol", "release", id).Run() // a cancelled job refuses
			poll(t, "the job has left the queue", func() bool {
				out, err := exec.Command("squeue", "--noheader", "--jobs", id).Output()
				return err == nil && len(out) == 0
			})
			cogtui(t, "summary", y.dir)
			wantEnd(t, y.dir, c.state, c.message)
		})
	}
}

func TestSlurmRunSpreadsAndSurvivesALostNode(t *testing.T) {
	needSlurm(t)
	t.Parallel()
	const goal = "stop.accepted=1000"
	y, cache := newToy(t, "-sleep", "1ms"), t.TempDir()
	env := []string{"SBATCH_EXPORT=NONE", "XDG_CACHE_HOME=" + cache, "TOY_MODULE=loaded"}
	y.submit(t, env, []string{goal, srunLauncher}, "--partition=pair", "--spread-job")
	awaitRun(t, y.dir, "it samples", pastStep(0))
	succeed(t, "ctl", y.dir, "pace", "5")

	processes := map[string][]int{}
	for pid, note := range y.workerNotes(t) {
		var node string
		var step, parent int
		if _, err := fmt.Sscanf(note, "start %d\nnode %s parent %d", &step, &node, &parent); err == nil && isRunning(pid) {
			processes[node] = append(processes[node], parent, pid)
			if !strings.Contains(note, "cache "+cache+" module loaded\n") {
				t.Errorf("a worker lacks the environment: %.200s", note)
			}
		}
	}
	if len(processes) != 2 {
		t.Fatalf("the workers are on %v", processes)
	}
	// The script runs on the first node. The other vanishes, with all that runs on it.
	text, err := os.ReadFile(filepath.Join(filepath.Dir(os.Getenv("SLURM_CONF")), "slurmd-right.pid"))
	insist(t, err)
	slurmd, err := strconv.Atoi(strings.TrimSpace(string(text)))
	insist(t, err)
	t.Cleanup(func() { insist(t, exec.Command("/usr/sbin/slurmd", "-N", "right").Run()) })
	for _, pid := range append([]int{slurmd}, processes["right"]...) {
		_ = syscall.Kill(pid, syscall.SIGKILL) // a worker may follow its parent at once
	}

	if s := awaitRun(t, y.dir, "it finishes", inState(record.Finished)); !hasEvent("state", "resumed")(s) {
		t.Errorf("the events are %+v", s.Events)
	}
	unbroken := newToy(t)
	succeed(t, unbroken.run(goal)...)
	wantSameFiles(t, y.dir, growingFiles(t, unbroken.dir))
}
