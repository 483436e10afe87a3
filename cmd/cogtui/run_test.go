package main

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

func TestRunReportsBadInputOnceAndMakesNoDirectory(t *testing.T) {
	t.Parallel()
	y := newToy(t)
	for _, mode := range []string{"--headless", "--detach"} {
		refuse(t, 2, "stop.ess", y.run(mode, "stop.es=3")...)
		refuse(t, 2, "outside its prior", y.run(mode, "params.x.start=99")...)
		refuse(t, 2, "sampler.engines", y.run(mode, "sampler.engines={all=0, principal=0}")...)
		if got := cogtui(t, y.run(mode, `backend.command=["sh", "-c", "echo no such module >&2"]`)...); got.status == 0 || !strings.Contains(got.stderr, "no such module") {
			t.Errorf("a worker that cannot start gave %+v", got)
		}
		if _, err := os.Stat(y.dir); err == nil {
			t.Fatal("a refused run left a directory")
		}
	}
	refuse(t, 2, "headless", y.run("--headless", "--detach")...)
}

func TestRunNeverOverwrites(t *testing.T) {
	t.Parallel()
	y := newToy(t)
	out := succeed(t, y.run("stop.accepted=50")...)
	for _, want := range []string{"method paper, 2 chains", "slow calls", "finished: each chain has accepted 50"} {
		if !strings.Contains(out, want) {
			t.Errorf("the output lacks %q:\n%s", want, out)
		}
	}
	files := growingFiles(t, y.dir)
	refuse(t, 2, "never overwritten", y.run("seed=8")...)
	wantSameFiles(t, y.dir, files)

	folder := t.TempDir()
	for _, want := range []string{"runs/toy", "runs/toy-2"} {
		cmd := exec.Command(binary(t), "run", y.config, "--set", "stop.accepted=50")
		cmd.Dir = folder
		insist(t, cmd.Run())
		wantSameFiles(t, filepath.Join(folder, want), files)
	}
}

func TestDetachedRunTakesCommands(t *testing.T) {
	t.Parallel()
	y := newToy(t, "-sleep", "2ms")
	stopLater(t, y.dir)
	succeed(t, y.run("--detach", "sampler.overhaul_steps=1000000")...)
	refuse(t, 1, "in use by a running sampler", y.resume("--detach")...)
	refuse(t, 2, "this run has fast, all", "ctl", y.dir, "engines", "al=1")
	refuse(t, 2, "no chain 3", "ctl", y.dir, "pause", "--chain", "3")
	refuse(t, 2, "step number", "ctl", y.dir, "burnin", "soon")

	succeed(t, "ctl", y.dir, "engines", "all=0.9", "principal=0.1")
	succeed(t, "ctl", y.dir, "burnin", "210", "--chain", "2")
	succeed(t, "ctl", y.dir, "pause")
	awaitRun(t, y.dir, "it pauses", inState(record.Paused))
	succeed(t, "ctl", y.dir, "stop")
	refuse(t, 1, "resume it first", "ctl", y.dir, "continue")
	succeed(t, "ctl", y.dir, "exclude", "--chain", "1")

	succeed(t, y.resume("--detach")...)
	s := awaitRun(t, y.dir, "it has resumed", hasEvent("state", "resumed"))
	const share = 0.1 / (0.1 + 0.25) // the default of all, in a model that has only it and principal
	if all := s.ChainStatus(1).Engines[1]; all.Pending == nil || math.Abs(all.Probability-share) > 1e-15 || s.Marks.BurnIn[2] != 210 || !s.Marks.Excluded[1] {
		t.Errorf("after the resume the engine is %+v and the marks are %+v", all, s.Marks)
	}
	succeed(t, "ctl", y.dir, "overhaul")
	awaitRun(t, y.dir, "the change applies", func(s *rundir.Snapshot) bool { return s.ChainStatus(1).Engines[1].Probability > 0.89 })
	succeed(t, "ctl", y.dir, "engines", "all=auto")
	succeed(t, "ctl", y.dir, "overhaul")
	awaitRun(t, y.dir, "it is released", func(s *rundir.Snapshot) bool { return !s.ChainStatus(1).Engines[1].Pinned })
}

func TestSignalsEndTheRunInMidCall(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGINT, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			y := newToy(t)
			cmd, output := spawn(t, y.run()...)
			steps := awaitRun(t, y.dir, "it samples", pastStep(300)).Status.Chains[0].Steps
			insist(t, cmd.Process.Signal(syscall.SIGHUP))
			awaitRun(t, y.dir, "it outlives a hang-up", pastStep(steps+300))
			for pid := range y.workerNotes(t) {
				if isRunning(pid) {
					insist(t, syscall.Kill(pid, syscall.SIGSTOP)) // a call that never ends
				}
			}
			insist(t, cmd.Process.Signal(signal))
			err := cmd.Wait()
			want := record.Stopped
			if signal == syscall.SIGKILL {
				want, err = record.Dead, nil
			}
			if state := readRun(t, y.dir).State; err != nil || state != want {
				t.Errorf("the run is %s: %v\n%s", state, err, output)
			}
			for pid := range y.workerNotes(t) {
				poll(t, "the workers have gone", func() bool { return !isRunning(pid) })
			}
		})
	}
}

func TestResumeSaysWhatDiffers(t *testing.T) {
	t.Parallel()
	y := newToy(t)
	succeed(t, y.run("stop.accepted=50")...)
	files := growingFiles(t, y.dir)
	for set, want := range map[string]string{
		"chains=1":               "chains was 2 and is now 1",
		"params.x.prior=[-9, 9]": "params.x",
		"sampler.shrink=0.5":     "[sampler]",
	} {
		refuse(t, 2, want, y.resume(set, "stop.accepted=90")...)
	}
	shift := filepath.Join(y.notes, "..", "shift")
	insist(t, os.WriteFile(shift, nil, 0o600))
	refuse(t, 1, "ln L at its saved point", y.resume("--detach", "stop.accepted=90")...)
	insist(t, os.Remove(shift))
	refuse(t, 1, "not a run directory", "resume", y.notes)

	// Nothing of the refused changes has been kept.
	succeed(t, y.resume()...)
	wantSameFiles(t, y.dir, files)
}
