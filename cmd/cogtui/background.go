package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"cogtui/cmd/cogtui/internal/grid"
	"cogtui/cmd/cogtui/internal/job"
	"cogtui/sampler/rundir"
)

// A spawned sampler talks to its parent until the run is under way. Its errors and the backend's
// progress go to the parent's error output, and then it prints the run directory and lets go of both.
const (
	backgroundFlag = "background"
	backgroundArg  = "--" + backgroundFlag
)

// reportedError is the exit status of a sampler that has printed its own error.
type reportedError int

func (e reportedError) Error() string { return fmt.Sprintf("the sampler ended with status %d", int(e)) }

// spawnSampler runs a command line in a session of its own, and returns its run directory.
func spawnSampler(ctx context.Context, args []string, stderr io.Writer) (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	child := exec.Command(self, args...)
	child.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	child.Stderr = stderr
	out, err := child.StdoutPipe()
	if err != nil {
		return "", err
	}
	if err := child.Start(); err != nil {
		return "", fmt.Errorf("cannot start the sampler: %w", err)
	}
	// The child is out of the terminal's reach, so an interrupt during its start is passed on.
	detach := context.AfterFunc(ctx, func() { _ = child.Process.Signal(syscall.SIGTERM) })
	defer detach()
	dir, _ := io.ReadAll(out)
	if len(dir) > 0 && ctx.Err() == nil {
		go func() { _ = child.Wait() }()
		return string(dir), nil
	}
	err = child.Wait()
	if exit := new(exec.ExitError); errors.As(err, &exit) && exit.Exited() {
		return "", reportedError(exit.ExitCode())
	} else if err != nil {
		return "", fmt.Errorf("the sampler did not start: %w", err)
	}
	return "", errors.New("the run was stopped as it started")
}

func sampleInBackground(ctx context.Context, sample job.Func) error {
	job.OutliveSignals()
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	status, err := sample(ctx, job.Job{Progress: os.Stderr, Ready: leaveParent})
	if err == nil {
		fmt.Fprintf(os.Stderr, "%s %s: %s\n", time.Now().Format(time.DateTime), status.State, printable(status.Message))
	}
	return err
}

func leaveParent(dir string) error {
	path := rundir.SamplerLog(dir)
	if grid.Is(dir) {
		path = grid.Log(dir)
	}
	log, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o644)
	if err != nil {
		return err
	}
	defer log.Close()
	fmt.Print(dir) // the parent may have gone, which is no reason to stop
	return errors.Join(unix.Dup2(int(log.Fd()), unix.Stderr), unix.Dup2(int(log.Fd()), unix.Stdout))
}
