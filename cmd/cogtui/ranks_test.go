package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cogtui/sampler/record"
)

// mpirun returns the words that start so many ranks with Open MPI, however few the cores.
func mpirun(t *testing.T, ranks int) []string {
	t.Helper()
	if version, _ := exec.Command("mpirun", "--version").Output(); testing.Short() || !strings.Contains(string(version), "Open MPI") {
		t.Skip("needs Open MPI's mpirun, and no -short")
	}
	return []string{"mpirun", "--allow-run-as-root", "--oversubscribe", "-n", strconv.Itoa(ranks)}
}

// wantOneRun launches the toy's run on three ranks with no --out, and compares it with one made alone.
func wantOneRun(t *testing.T, launch ...string) toy {
	t.Helper()
	const goal = "stop.accepted=100"
	y, alone := newToy(t), newToy(t)
	text, err := os.ReadFile(y.config)
	insist(t, err)
	insist(t, os.WriteFile(y.config, []byte(strings.Replace(string(text), "chains = 2", "", 1)), 0o600))
	cmd := exec.CommandContext(t.Context(), launch[0], slices.Concat(launch[1:], []string{binary(t), "run", y.config, "--set", goal})...)
	cmd.Dir = filepath.Dir(y.config)
	_, err = output(cmd)
	insist(t, err)
	runs, err := filepath.Glob(filepath.Join(cmd.Dir, "runs", "*"))
	if err != nil || len(runs) != 1 {
		t.Fatalf("the ranks made %q", runs)
	}
	succeed(t, alone.run(goal, "chains=3")...)
	wantSameFiles(t, runs[0], growingFiles(t, alone.dir))
	return y
}

func TestMPIRanksMakeOneRun(t *testing.T) {
	t.Parallel()
	wantOneRun(t, mpirun(t, 3)...)
}

func TestSlurmTasksMakeOneRunAndShareItsWorkers(t *testing.T) {
	needSlurm(t)
	t.Parallel()
	parents := map[int]bool{}
	for _, note := range wantOneRun(t, "srun", "-n3").workerNotes(t) {
		var step, parent int
		_, err := fmt.Sscanf(note, "start %d\nnode main parent %d", &step, &parent)
		insist(t, err)
		parents[parent] = true
	}
	if len(parents) != 3 {
		t.Errorf("the workers' parents are %v", parents)
	}
}

func TestFaultsOnAnotherRankLeaveTheChainAlone(t *testing.T) {
	t.Parallel()
	y, alone := newToy(t, "-faults", "0.01"), newToy(t)
	const goal = "stop.accepted=200"
	failures := make(chan error)
	for rank := range 2 {
		cmd := exec.CommandContext(t.Context(), binary(t), y.run(goal, "backend.timeout=1")...)
		cmd.Env = append(os.Environ(), fmt.Sprint("PMI_RANK=", rank), "PMI_SIZE=2", "MPI_LOCALNRANKS=2")
		go func() {
			_, err := output(cmd)
			failures <- err
		}()
	}
	insist(t, <-failures)
	insist(t, <-failures)
	succeed(t, alone.run(goal)...)
	wantSameFiles(t, y.dir, growingFiles(t, alone.dir))
	events := readRun(t, y.dir).Events
	if !slices.ContainsFunc(events, func(e record.Event) bool { return e.Kind == "worker" && e.Chain == 2 }) {
		t.Errorf("no fault struck on the other rank: %+v", events)
	}
	for pid := range y.workerNotes(t) {
		poll(t, "the workers have gone", func() bool { return !isRunning(pid) })
	}
}

func TestRunWarnsOfTooFewCPUs(t *testing.T) {
	t.Parallel()
	y := newToy(t)
	if got := cogtui(t, y.run("stop.accepted=1", "backend.threads=1024")...); !strings.Contains(got.stderr, "2 chains of 1024 threads will take turns on") {
		t.Errorf("got %+v", got)
	}
}
