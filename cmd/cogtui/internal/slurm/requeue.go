package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"sync"
	"syscall"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/cmd/cogtui/internal/job"
	"cogtui/cmd/cogtui/internal/progress"
	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

var errTimeLimit = errors.New(timeIsUp)

// shift is one job's turn at a run.
type shift struct {
	id string

	mu     sync.Mutex
	dir    string // empty until a new run has one
	before int64  // the steps that earlier jobs took
}

// Sample samples headless until the job's time is nearly up, and then requeues the job. dir is the
// run's directory, if that is known. Whatever ends the job for good is left in its status.
func Sample(ctx context.Context, dir string, stdout, stderr io.Writer, sample job.Func) error {
	s := &shift{id: ownJob(), dir: dir, before: steps(dir)}
	if s.id == "" {
		return cli.Usagef("--requeue works only inside a Slurm job; 'cogtui submit' makes one")
	}
	err := s.work(ctx, stdout, stderr, sample)
	if err != nil && s.dir != "" && ctx.Err() == nil {
		// The error is printed in any case.
		_ = settle(ctx, s.dir, record.Failed, fmt.Sprintf("Slurm job %s: %v", s.id, err), func(now record.Status) bool {
			return now.State != record.Failed || now.Message != err.Error()
		})
	}
	return err
}

func (s *shift) work(parent context.Context, stdout, stderr io.Writer, sample job.Func) error {
	warning := make(chan os.Signal, 1)
	signal.Notify(warning, syscall.SIGUSR1)
	ctx, cut := context.WithCancelCause(parent)
	defer cut(nil)
	go func() {
		if awaitLimit(ctx, func() clock { return readClock(ctx, s.id) }, warning, s.advanced) {
			cut(errTimeLimit)
		}
	}()

	end, err := progress.Sample(ctx, stdout, stderr, func(ctx context.Context, j job.Job) (record.Status, error) {
		ready := j.Ready
		j.Ready = func(dir string) error {
			s.mu.Lock()
			if now := steps(dir); s.dir == "" || now < s.before {
				s.before = now // a dead job's last steps are taken again
			}
			s.dir = dir
			s.mu.Unlock()
			t := ticket{ID: s.id, Command: ownCommand()}
			t.write(dir)
			go noteJob(ctx, dir, t)
			return ready(dir)
		}
		return sample(ctx, j)
	})
	cutOff := end.Status.Message == timeIsUp || errors.Is(err, context.Canceled) || errors.Is(err, errTimeLimit)
	// The run is at rest, and what is left to do must be done even after a signal.
	after := context.WithoutCancel(parent)
	switch {
	case parent.Err() != nil && s.dir != "" && s.requeuedBySlurm(after):
		return s.wait(after, stdout, putBack)
	case cutOff && errors.Is(context.Cause(ctx), errTimeLimit):
		if !s.advanced() {
			// The next job would fare no better, and so would requeue for ever.
			return errors.New("the job's time was up before any chain took a step, so it is not requeued; submit the run's directory with a longer --time")
		}
	case err != nil && parent.Err() == nil && s.advanced() && lostNode(after):
		// Slurm takes minutes to give a node up, and does not requeue a job that has failed by then.
		fmt.Fprintln(stderr, cli.Printable(err.Error()))
		if err := s.wait(after, stdout, nodeLost); err != nil {
			return err
		}
	default:
		end.Advise(stdout)
		return err
	}
	// Slurm ends this job as it requeues it.
	if _, err := scontrol(after, "requeue", s.id); err != nil && parent.Err() == nil {
		return fmt.Errorf("cannot requeue the job: %w\ngo on with: cogtui submit %s", err, textfile.ShellWord(s.dir))
	}
	return nil
}

// wait marks the run as one that is in the queue, unless it has finished.
func (s *shift) wait(ctx context.Context, stdout io.Writer, why string) error {
	fmt.Fprintln(stdout, why)
	return settle(ctx, s.dir, record.Stopped, why, func(now record.Status) bool { return now.State != record.Finished })
}

// requeuedBySlurm reports whether the job is being ended only to run again, as after preemption.
func (s *shift) requeuedBySlurm(ctx context.Context) bool {
	job, err := scontrol(ctx, "show", "job", s.id)
	return err == nil && job.word("Restarts") != cmp.Or(os.Getenv("SLURM_RESTART_COUNT"), "0")
}

// lostNode reports whether a node of the job has stopped answering.
func lostNode(ctx context.Context) bool {
	list := os.Getenv("SLURM_JOB_NODELIST")
	if list == "" {
		return false
	}
	nodes, _ := scontrol(ctx, "show", "node", list)
	return nodes.find(`\sState=\S*(NOT_RESPONDING|DOWN|\*)`) != ""
}

// advanced reports whether a chain has taken a step in this job.
func (s *shift) advanced() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return steps(s.dir) > s.before
}

func steps(dir string) int64 {
	status := readStatus(dir)
	return progress.Steps(&status)
}
