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

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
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
	var before int64
	status, err := sampleHeadless(ctx, cmd, func(ctx context.Context, j job) (record.Status, error) {
		ready := j.ready
		j.ready = func(d string) error {
			dir, before = d, stepsOnDisk(d)
			return ready(d)
		}
		return sample(ctx, j)
	})
	cutOff := status.Message == errTimeLimit.Error() || errors.Is(err, context.Canceled) || errors.Is(err, errTimeLimit)
	switch {
	case !cutOff || !errors.Is(context.Cause(ctx), errTimeLimit):
		return err
	case dir == "" || totalSteps(&status) <= before:
		// The next job would fare no better, and so would requeue for ever.
		return errors.New("the job's time was up before any chain took a step, so it is not requeued; submit the run's directory with a longer --time")
	}
	// Slurm ends this job as it requeues it, so the request must not hang on our context.
	if out, err := exec.Command("scontrol", "requeue", id).CombinedOutput(); err != nil && cmd.Context().Err() == nil {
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
	return totalSteps(s.Status)
}

func totalSteps(status *record.Status) (steps int64) {
	for _, c := range status.Chains {
		steps += c.Steps
	}
	return steps
}
