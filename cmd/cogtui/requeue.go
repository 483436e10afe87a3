package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"cogtui/sampler/record"
)

var errTimeLimit = errors.New("the job's time is up, and it goes back into Slurm's queue")

// sampleInSlurmJob samples headless until Slurm warns of the time limit, and then requeues the job.
func sampleInSlurmJob(cmd *cobra.Command, sample sampleFunc) error {
	id := os.Getenv("SLURM_JOB_ID")
	if id == "" {
		return usagef("--requeue works only inside a Slurm job; 'cogtui submit' makes one")
	}
	warning := make(chan os.Signal, 1)
	signal.Notify(warning, syscall.SIGUSR1)
	ctx, cut := context.WithCancelCause(cmd.Context())
	defer cut(nil)
	go func() {
		select {
		case <-warning:
			cut(errTimeLimit)
		case <-ctx.Done():
		}
	}()

	var dir string
	status, err := sampleHeadless(ctx, cmd, func(ctx context.Context, j job) (record.Status, error) {
		ready := j.ready
		j.ready = func(d string) error {
			dir = d
			return ready(d)
		}
		return sample(ctx, j)
	})
	warned := errors.Is(context.Cause(ctx), errTimeLimit)
	switch {
	case warned && dir == "" && (err == nil || errors.Is(err, context.Canceled) || errors.Is(err, errTimeLimit)):
		// The next job would fare no better, and so would requeue for ever.
		return errors.New("the job's time was up before sampling began, so it is not requeued; submit it with a longer --time")
	case err != nil || status.Message != errTimeLimit.Error():
		return err
	}
	// Slurm ends this job as it requeues it, so the request must not hang on our context.
	if out, err := exec.Command("scontrol", "requeue", id).CombinedOutput(); err != nil && cmd.Context().Err() == nil {
		return fmt.Errorf("cannot requeue job %s (%w): %s\ngo on with: cogtui submit %s", id, err, out, shellQuote(dir))
	}
	return nil
}
