package grid

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"time"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/cmd/cogtui/internal/job"
	"cogtui/cmd/cogtui/internal/progress"
	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/run"
	"cogtui/sampler/rundir"
)

// Turn is a run whose turn has come.
type Turn struct {
	Dir string
	// Fresh says that Make has just checked it, with the sets already in its config.
	Fresh bool

	member *member
}

// Each calls do for the runs in their order, until it returns false or ctx ends. An error is that run's
// alone. A run that has finished is passed over, unless something is asked of it.
func (g *Grid) Each(ctx context.Context, sets []string, do func(Turn) (more bool, err error)) {
	for _, m := range g.inOrder() {
		if m.config == nil && sets == nil && statusOf(g.path(m)).State == record.Finished {
			continue
		}
		more, err := true, g.forget(m, rundir.GridFailure, configEnding)
		if err == nil {
			more, err = do(Turn{g.path(m), m.job != nil, m})
		}
		if err != nil && ctx.Err() == nil {
			g.fail(m, err)
		}
		if !more || ctx.Err() != nil {
			return
		}
	}
}

// Sample makes the runs and samples each in turn, with progress lines. Stopping one stops the grid. It
// returns the state of the whole.
func (g *Grid) Sample(ctx context.Context, sets []string, out io.Writer) (record.Status, error) {
	if err := g.Make(ctx); err != nil {
		return record.Status{}, err
	}
	if !slices.ContainsFunc(g.members, func(m *member) bool { return m.err == nil }) {
		return record.Status{}, g.Err()
	}
	if g.Job.Ready != nil {
		if err := g.Job.Ready(g.Dir); err != nil {
			return record.Status{}, err
		}
	}
	g.Each(ctx, sets, func(t Turn) (bool, error) {
		end, err := progress.Sample(ctx, out, g.Job.Progress, func(ctx context.Context, watched job.Job) (record.Status, error) {
			j := g.Job
			if t.Fresh {
				j = *t.member.job
			}
			j.Out, j.Progress, j.Ready = t.Dir, watched.Progress, watched.Ready
			if j.Config = t.member.config; j.Config != nil && !t.Fresh {
				return j.Continue(ctx)
			}
			return j.Resume(ctx, sets)
		})
		return end.Status.Message != run.StopCommand, err
	})
	return g.report(out), g.Err()
}

// report prints how far the grid has come, and what to do next.
func (g *Grid) report(out io.Writer) record.Status {
	var calls int64
	finished, reused, previews := 0, 0, 0
	for _, m := range g.members {
		status := statusOf(g.path(m))
		for _, c := range status.Chains {
			calls += c.SlowCalls
		}
		if reused += status.Reused.Calls(); status.State == record.Finished {
			finished, previews = finished+1, previews+rank(status.MetPreview())
		}
	}
	whole, next := record.Status{State: record.Stopped}, "resume"
	if finished == len(g.members) {
		whole.State, next = record.Finished, "summary"
	}
	if previews == len(g.members) {
		next += " --preview"
	}
	whole.Message = fmt.Sprintf("%d of %s finished, with %d slow calls made and %d reused", finished, cli.Counted(len(g.members), "run"), calls, reused)
	fmt.Fprintf(out, "%s\nnext: cogtui %s %s\n", whole.Message, next, cli.Printable(textfile.ShellWord(g.Dir)))
	return whole
}

func statusOf(dir string) record.Status {
	status, _ := rundir.ReadStatus(dir) // a run with none has not finished
	return status
}

// Live returns the run of the folder that is being sampled, or "". It waits out the gap between two runs.
func Live(ctx context.Context, dir string) string {
	const gap, look = 3 * time.Second, 100 * time.Millisecond
	names, _ := namesIn(dir)
	for began := time.Now(); time.Since(began) < gap && ctx.Err() == nil; time.Sleep(look) {
		unfinished := false
		for _, name := range names {
			unfinished = unfinished || statusOf(filepath.Join(dir, name)).State != record.Finished
			if live, _ := rundir.Probe(ctx, filepath.Join(dir, name)); live {
				return filepath.Join(dir, name)
			}
		}
		if !unfinished {
			break
		}
	}
	return ""
}
