package slurm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/cmd/cogtui/internal/job"
	"cogtui/cmd/cogtui/internal/progress"
	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

var errTimeLimit = errors.New("the job's time is up, and it goes back into Slurm's queue")

// Sample samples headless until Slurm warns of the time limit, and then requeues the job.
func Sample(parent context.Context, stdout, stderr io.Writer, sample job.Func) error {
	id := os.Getenv("SLURM_JOB_ID")
	if id == "" {
		return cli.Usagef("--requeue works only inside a Slurm job; 'cogtui submit' makes one")
	}
	warning := make(chan os.Signal, 1)
	signal.Notify(warning, syscall.SIGUSR1)
	ctx, cut := context.WithCancelCause(parent)
	defer cut(nil)
	go func() {
		select {
		case <-warning:
			cut(errTimeLimit)
		case <-ctx.Done():
		}
	}()

	var dir string
	var before int64
	end, err := progress.Sample(ctx, stdout, stderr, func(ctx context.Context, j job.Job) (record.Status, error) {
		ready := j.Ready
		j.Ready = func(d string) error {
			dir, before = d, stepsOnDisk(d)
			return ready(d)
		}
		return sample(ctx, j)
	})
	status := end.Status
	if status.Message != errTimeLimit.Error() {
		end.Advise(stdout)
	}
	cutOff := status.Message == errTimeLimit.Error() || errors.Is(err, context.Canceled) || errors.Is(err, errTimeLimit)
	switch {
	case !cutOff || !errors.Is(context.Cause(ctx), errTimeLimit):
		return err
	case dir == "" || progress.Steps(&status) <= before:
		// The next job would fare no better, and so would requeue for ever.
		return errors.New("the job's time was up before any chain took a step, so it is not requeued; submit the run's directory with a longer --time")
	}
	// Slurm ends this job as it requeues it, so the request must not hang on our context.
	if out, err := exec.Command("scontrol", "requeue", id).CombinedOutput(); err != nil && parent.Err() == nil {
		return fmt.Errorf("cannot requeue job %s (%w): %s\ngo on with: cogtui submit %s", id, err, out, textfile.ShellWord(dir))
	}
	return nil
}

func stepsOnDisk(dir string) int64 {
	reader, err := rundir.Open(dir)
	if err != nil {
		return 0
	}
	s, err := reader.Poll()
	if err != nil || s.Status == nil {
		return 0
	}
	return progress.Steps(s.Status)
}
