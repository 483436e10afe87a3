package main

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

func insist(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// refuse runs the program, and fails the test unless it exits with status and says want, once.
func refuse(tb testing.TB, status int, want string, args ...string) {
	tb.Helper()
	got := cogtui(tb, args...)
	if got.status != status || !strings.Contains(got.stderr, want) || strings.Count("\n"+got.stderr, "\ncogtui: ") != 1 {
		tb.Errorf("cogtui %q gave %+v, want status %d and %q", args, got, status, want)
	}
}

// spawn starts the program, which is killed at the end of the test if it is still there.
func spawn(tb testing.TB, args ...string) (*exec.Cmd, *bytes.Buffer) {
	tb.Helper()
	var output bytes.Buffer
	cmd := exec.CommandContext(tb.Context(), binary(tb), args...)
	cmd.Stdout, cmd.Stderr = &output, &output
	insist(tb, cmd.Start())
	tb.Cleanup(func() { _ = cmd.Wait() })
	return cmd, &output
}

// stopLater sees that a detached sampler does not outlive the test.
func stopLater(tb testing.TB, dir string) {
	tb.Cleanup(func() { _ = exec.Command(binary(tb), "ctl", dir, "stop").Run() })
}

func poll(tb testing.TB, what string, met func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(4 * time.Minute); !met(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting until %s", what)
		}
	}
}

func readRun(tb testing.TB, dir string) *rundir.Snapshot {
	tb.Helper()
	return awaitRun(tb, dir, "it can be read", func(*rundir.Snapshot) bool { return true })
}

// awaitRun returns the first snapshot of the run that meets a condition.
func awaitRun(tb testing.TB, dir, what string, met func(*rundir.Snapshot) bool) (s *rundir.Snapshot) {
	tb.Helper()
	poll(tb, "the run exists", func() bool { return rundir.Config(dir) != "" })
	reader, err := rundir.Open(dir)
	insist(tb, err)
	poll(tb, what, func() bool {
		s, err = reader.ReadAll(context.Background())
		insist(tb, err)
		if !met(s) && s.State == record.Failed {
			tb.Fatalf("the run failed before %s: %s", what, s.Status.Message)
		}
		return met(s)
	})
	return s
}

func inState(state record.State) func(*rundir.Snapshot) bool {
	return func(s *rundir.Snapshot) bool { return s.State == state }
}

func pastStep(step int64) func(*rundir.Snapshot) bool {
	return func(s *rundir.Snapshot) bool {
		return !slices.ContainsFunc(s.Status.Chains, func(c record.Chain) bool { return c.Steps <= step })
	}
}

func hasEvent(kind, text string) func(*rundir.Snapshot) bool {
	return func(s *rundir.Snapshot) bool {
		return slices.ContainsFunc(s.Events, func(e record.Event) bool { return e.Kind == kind && strings.Contains(e.Message, text) })
	}
}

// growingFiles returns the content of the files that a chain appends to.
func growingFiles(tb testing.TB, dir string) map[string]string {
	tb.Helper()
	entries, err := os.ReadDir(dir)
	insist(tb, err)
	files := map[string]string{}
	for _, entry := range entries {
		if name := entry.Name(); strings.Contains(name, "_") {
			text, err := os.ReadFile(filepath.Join(dir, name))
			insist(tb, err)
			files[name] = string(text)
		}
	}
	return files
}

func wantSameFiles(tb testing.TB, dir string, want map[string]string) {
	tb.Helper()
	got := growingFiles(tb, dir)
	if len(got) != len(want) || want["chain_1.txt"] == "" {
		tb.Fatalf("there are %d files against %d, or no rows", len(got), len(want))
	}
	for name, text := range want {
		if got[name] != text {
			tb.Errorf("%s differs: %d bytes against %d", name, len(got[name]), len(text))
		}
	}
}

// isRunning says whether a process exists and is not waiting to be reaped.
func isRunning(pid int) bool {
	if runtime.GOOS == "linux" { // where a small system may lack ps
		status, err := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/status")
		return err == nil && !bytes.Contains(status, []byte("State:\tZ"))
	}
	state, err := exec.Command("ps", "-o", "stat=", "-p", strconv.Itoa(pid)).Output()
	return err == nil && !bytes.HasPrefix(bytes.TrimSpace(state), []byte("Z"))
}
