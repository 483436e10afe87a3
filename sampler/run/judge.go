package run

import (
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// judge applies the rules on ESS and R−1. It reads the run directory as a monitor does, so that the
// rules and the summary cannot differ.
type judge struct {
	run    *Run
	reader *rundir.Reader
	// searched is the number of rows at the last search for transients.
	searched int
	alarms   []stats.Finding // those that stand in the log
}

// watch checks the rule whenever the schedule asks, and looks for alarms in between.
func (j *judge) watch(running context.Context, halt context.CancelCauseFunc) error {
	r := j.run
	look := time.NewTimer(soonestAlarms)
	defer look.Stop()
	for {
		select {
		case <-running.Done():
			return nil
		case <-look.C:
			next, err := j.logAlarms(running)
			if err != nil {
				return err
			}
			look.Reset(next)
			continue
		case <-r.checks.requests:
		}
		if goal := r.goal(); !judged(goal) {
			r.checks.aim(goal)
			continue
		}
		shortfall, err := j.check(running)
		if err != nil && running.Err() == nil {
			return err
		}
		if err == nil && shortfall <= 1 {
			halt(converged)
		}
		r.checks.plan(shortfall)
	}
}

// check returns the factor by which the samples seem to fall short, or NaN if there is no telling.
func (j *judge) check(ctx context.Context) (float64, error) {
	if j.run.annealing() {
		return math.NaN(), nil
	}
	if err := j.run.publish(nil); err != nil {
		return 0, err
	}
	s, err := j.read(ctx)
	if err != nil {
		return 0, err
	}
	goal := j.run.goal()
	now, err := await(ctx, func() stats.Verdict { return stats.Judge(s, goal) })
	if err != nil {
		return 0, err
	}
	shortfall := now.Shortfall
	rows := 0
	for _, c := range s.Chains {
		rows += len(c.Weights)
	}
	if shortfall <= 1 || 4*rows < 5*j.searched {
		return shortfall, nil
	}
	j.searched = rows
	marks, err := await(ctx, func() []record.Command { return sufficientMarks(s, goal) })
	for _, mark := range marks {
		if err := j.run.mark(mark, rundir.Describe(mark)+", as suggested: the rest meets stop."+now.Rule); err != nil {
			return 0, err
		}
		shortfall = 1
	}
	return shortfall, err
}

// verdict returns how the run ends if the files as they stand meet the rule, or else nil.
// The chains must be at rest. What it has read is dropped, since their open rows may be taken back.
func (j *judge) verdict(ctx context.Context) (*ending, error) {
	if end := j.run.previewed(); end != nil {
		return end, nil
	}
	goal := j.run.goal()
	if !judged(goal) || j.run.annealing() {
		return nil, nil
	}
	s, err := j.read(ctx)
	j.reader = nil
	if err != nil {
		return nil, err
	}
	switch now := stats.Judge(s, goal); {
	case !(now.Shortfall <= 1):
		return nil, nil
	case now.Doubted:
		return &ending{record.Stopped, now.Reason}, nil
	default:
		return &ending{record.Finished, now.Reason}, nil
	}
}

// judged says whether a goal has a part that needs the rows.
func judged(goal record.Goal) bool { return goal.ESS > 0 || goal.RMinus1 > 0 }

func (r *Run) annealing() bool {
	excluded := r.currentMarks().Excluded
	return slices.ContainsFunc(r.chains, func(c *chain) bool { return !excluded[c.id] && c.state().Annealing })
}

func (j *judge) read(ctx context.Context) (_ *rundir.Snapshot, err error) {
	if j.reader == nil {
		if j.reader, err = rundir.Open(j.run.dir.Dir()); err != nil {
			return nil, err
		}
	}
	return j.reader.ReadAll(ctx)
}

// sufficientMarks returns the marks that the findings suggest for chains that the user has not
// marked, if they would meet the rule. A transient left after annealing could otherwise hold up
// a run that nobody watches for many times its length.
func sufficientMarks(s *rundir.Snapshot, goal record.Goal) []record.Command {
	trial := *s
	trial.Marks.BurnIn = maps.Clone(s.Marks.BurnIn)
	var marks []record.Command
	for _, f := range stats.Analyse(s, stats.Options{MaxRows: diagnosisRows}).Findings {
		_, marked := trial.Marks.BurnIn[f.Chain]
		if f.Remedy != nil && f.Remedy.Verb == record.MarkBurnIn && f.Remedy.Chain != 0 && !marked {
			trial.Marks.Apply(*f.Remedy, []int{f.Remedy.Chain})
			marks = append(marks, *f.Remedy)
		}
	}
	if len(marks) == 0 || !(stats.Judge(&trial, goal).Shortfall <= 1) {
		return nil
	}
	return marks
}

// await returns f's result, but does not wait for it past the end of ctx: on millions of rows
// the statistics take longer than a scheduler waits after its signal.
func await[T any](ctx context.Context, f func() T) (T, error) {
	var result, none T
	done := make(chan error, 1)
	go func() {
		done <- guard(func() error {
			result = f()
			return nil
		})
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
