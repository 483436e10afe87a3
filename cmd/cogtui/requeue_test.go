package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

func TestRequeuedScriptResumesEachOfItsRuns(t *testing.T) {
	t.Parallel()
	y := newToy(t)
	for _, env := range [][]string{{"SLURM_JOB_ID=7"}, {"SLURM_JOB_ID=8", "SLURM_RESTART_COUNT=1"}, {"SLURM_JOB_ID=7", "SLURM_RESTART_COUNT=1"}} {
		for _, seed := range []string{"1", "2"} {
			if out, err := y.inFolder(t, append(env, withoutController(t)), "run", "toy.toml", "--requeue", "--seed", seed, "--set", "stop.accepted=20"); err != nil {
				t.Fatalf("%v:\n%s", err, out)
			}
		}
	}
	// Job 8 had begun no run, and job 7 had two.
	if runs, _ := filepath.Glob(filepath.Join(filepath.Dir(y.config), "runs", "*")); len(runs) != 4 {
		t.Errorf("the jobs made %q", runs)
	}
}

func TestSlurmArrayTaskRequeuesItselfAloneAndResumes(t *testing.T) {
	needSlurm(t)
	t.Parallel()
	y := newToy(t, "-sleep", "20ms")
	folder := filepath.Dir(y.config)
	sbatch := exec.Command("sbatch", "--parsable", "--array=1-2", "--requeue", "--output=/dev/null")
	sbatch.Dir = folder
	sbatch.Stdin = strings.NewReader(fmt.Sprintf("#!/bin/sh\nexec %s run toy.toml --requeue --set name=task$SLURM_ARRAY_TASK_ID\n", textfile.ShellWord(binary(t))))
	id, err := output(sbatch)
	insist(t, err)
	t.Cleanup(func() { _ = exec.Command("scancel", id).Run() })

	// The last task is the one whose SLURM_JOB_ID is the array's.
	first, last := filepath.Join(folder, "runs", "task1"), filepath.Join(folder, "runs", "task2")
	awaitRun(t, first, "it samples", pastStep(1))
	awaitRun(t, last, "it samples", pastStep(1))
	insist(t, exec.Command("scancel", "--batch", "--signal=USR1", id+"_2").Run())
	awaitRun(t, last, "it resumes", hasEvent("state", "resumed"))
	if s := readRun(t, first); s.State != record.Running || hasEvent("state", "stopped")(s) {
		t.Errorf("the other task's run is %s, after %+v", s.State, s.Events)
	}
	if runs, _ := os.ReadDir(filepath.Dir(last)); len(runs) != 2 {
		t.Errorf("the tasks made %v", runs)
	}
	succeed(t, "ctl", first, "stop")
	succeed(t, "ctl", last, "stop")
}
