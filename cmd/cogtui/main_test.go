package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// scratch is removed when the tests end.
var scratch string

func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == toyWorkerArg {
		toyWorker(os.Args[2:])
		return
	}
	var err error
	if scratch, err = os.MkdirTemp("", "cogtui-test-"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	status := m.Run()
	_ = os.RemoveAll(scratch)
	os.Exit(status)
}

var build = sync.OnceValues(func() (string, error) {
	path := filepath.Join(scratch, "cogtui")
	if out, err := exec.Command("go", "build", "-buildvcs=false", "-o", path, ".").CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, out)
	}
	return path, nil
})

// binary returns the path of the real program, which is built once for all tests.
func binary(tb testing.TB) string {
	tb.Helper()
	path, err := build()
	if err != nil {
		tb.Fatal(err)
	}
	return path
}

// outcome is how a command line ended.
type outcome struct {
	stdout, stderr string
	status         int
}

// cogtui runs the real program to its end, with no terminal.
func cogtui(tb testing.TB, args ...string) outcome {
	tb.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(tb.Context(), binary(tb), args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		tb.Fatal(err)
	}
	return outcome{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// succeed runs the real program, fails the test unless it exits with 0, and returns its output.
func succeed(tb testing.TB, args ...string) string {
	tb.Helper()
	got := cogtui(tb, args...)
	if got.status != 0 {
		tb.Fatalf("cogtui %q: status %d\n%s%s", args, got.status, got.stdout, got.stderr)
	}
	return got.stdout
}

func TestCommandLine(t *testing.T) {
	for _, c := range []struct {
		args   []string
		status int
		want   string
	}{
		{[]string{"--version"}, 0, "cogtui "},
		{[]string{"--help"}, 0, "Examples:"},
		{[]string{"completion", "bash"}, 0, "complete -o"},
		{[]string{"completion", "tcsh"}, 2, `unknown command "tcsh"`},
		{[]string{"completoin"}, 2, `did you mean "completion"?`},
		{[]string{"run"}, 2, "CONFIG is missing"},
		{[]string{"ctl", "runs/a"}, 2, "COMMAND is missing"},
		{[]string{"run", "paper2", "stop.ess=5"}, 2, `"stop.ess=5" is one argument too many`},
		{[]string{"--colour"}, 2, "unknown flag: --colour"},
	} {
		got := cogtui(t, c.args...)
		if got.status != c.status || !strings.Contains(got.stdout+got.stderr, c.want) {
			t.Errorf("cogtui %q gave %+v, want status %d and %q", c.args, got, c.status, c.want)
		}
	}
}

func TestPanicBecomesError(t *testing.T) {
	err := guard(func() error { panic("out of range") })
	if err == nil || !strings.Contains(err.Error(), "out of range") || exitStatus(err) != exitFailure {
		t.Errorf("got %v", err)
	}
}

func TestPrintable(t *testing.T) {
	got := printable("a\x1b[2Jb\x1b]0;title\x07c\r\u202e\u009b\nΩ_k\t\xff")
	if want := "abc\nΩ_k\t?"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestBurnInFlag(t *testing.T) {
	for text, ok := range map[string]bool{"0": true, "0.3": true, "1200": true, "1.5": false, "-1": false, "NaN": false, "1e30": false, "x": false} {
		var flag burnInFlag
		if err := flag.Set(text); (err == nil) != ok || ok && flag.String() != text {
			t.Errorf("--burnin %s gave %q, %v", text, flag.String(), err)
		}
	}
}
