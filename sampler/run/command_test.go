package run

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// hangingPlan has chain 2 hang in its 400th call, and says when it has.
func hangingPlan(plan Plan) (Plan, <-chan struct{}) {
	hung := make(chan struct{})
	var calls atomic.Int64
	return withLikelihood(plan, func(chain int) gaussian {
		return gaussian{before: func(ctx context.Context) error {
			if chain == 2 && calls.Add(1) == 400 {
				close(hung)
				<-ctx.Done()
			}
			return ctx.Err()
		}}
	}), hung
}

func engine(s *rundir.Snapshot, chain int, name string) record.Engine {
	engines := s.ChainStatus(chain).Engines
	return engines[slices.IndexFunc(engines, func(e record.Engine) bool { return e.Name == name })]
}

func TestCommandOutlivesLongCallAndDeath(t *testing.T) {
	t.Parallel()
	plan := testPlan(record.Goal{Accepted: 400})
	dir := create(t, plan)
	hanging, hung := hangingPlan(plan)
	interrupt := background(t, dir, hanging)
	<-hung
	until(t, dir, "the others are done", func(s *rundir.Snapshot) bool { return s.ChainStatus(1).Done && s.ChainStatus(3).Done })

	insist(t, rundir.Send(dir, record.Command{Verb: record.SetEngines, Chain: 2, Engines: map[string]float64{"principal": 0}}))
	s := snapshot(t, dir)
	if e := engine(s, 2, "principal"); e.Pending == nil || e.Probability == 0 || !logged(s, "queued", "principal=0") {
		t.Errorf("during the call the engine is %+v, and the log %+v", e, s.Events)
	}

	// A copy of the checkpoints as they stand is what a kill would leave.
	kept := t.TempDir()
	checkpoints := filepath.Join(dir, "checkpoints")
	insist(t, os.CopyFS(kept, os.DirFS(checkpoints)))
	interrupt()
	insist(t, os.RemoveAll(checkpoints))
	insist(t, os.CopyFS(checkpoints, os.DirFS(kept)))

	finish(t, dir, plan)
	if s = snapshot(t, dir); engine(s, 2, "principal").Probability != 0 || engine(s, 1, "principal").Probability == 0 {
		t.Errorf("after the resume the chains are %+v", s.Status.Chains)
	}
}

func TestRemediesForHungChain(t *testing.T) {
	t.Parallel()
	for _, verb := range []record.Verb{record.Exclude, record.Restart} {
		t.Run(string(verb), func(t *testing.T) {
			t.Parallel()
			plan, hung := hangingPlan(testPlan(record.Goal{Accepted: 400}))
			dir := create(t, plan)
			background(t, dir, plan)
			<-hung
			until(t, dir, "another is done", func(s *rundir.Snapshot) bool { return s.ChainStatus(1).Done })
			insist(t, rundir.Send(dir, record.Command{Verb: verb, Chain: 2}))
			s := until(t, dir, "it finishes", func(s *rundir.Snapshot) bool { return s.State == record.Finished })
			if !logged(s, "applied", string(verb)) || s.ChainStatus(2).Done != (verb == record.Restart) {
				t.Errorf("chain 2 is %+v, and the log %+v", s.ChainStatus(2), s.Events)
			}
		})
	}
}

func TestRestartFreesJammedChainAndDeletesNothing(t *testing.T) {
	t.Parallel()
	plan := testPlan(record.Goal{})
	plan.Jam, plan.Pace = 3, 2000
	dir := create(t, plan)
	background(t, dir, plan)
	stuck := func(s *rundir.Snapshot) bool {
		return slices.ContainsFunc(stats.Analyse(s, stats.Options{}).Findings, func(f stats.Finding) bool {
			return f.Kind == stats.Stuck && f.Chain == 3
		})
	}
	until(t, dir, "chain 3 is found stuck", stuck)
	insist(t, rundir.Send(dir, record.Command{Verb: record.MarkBurnIn, Step: 250}))
	insist(t, rundir.Send(dir, record.Command{Verb: record.Restart, Chain: 3}))
	s := until(t, dir, "it moves again", func(s *rundir.Snapshot) bool {
		return len(s.ChainStatus(3).Segments) == 2 && len(s.Chain(3).Weights) > 100 && !stuck(s)
	})
	if _, marked := s.Marks.BurnIn[3]; marked || s.Marks.BurnIn[1] != 250 {
		t.Errorf("the marks are %v", s.Marks)
	}
	if slices.Max(s.Chain(3).Weights[:s.ChainStatus(3).Segments[1].Row]) < 30 {
		t.Error("the row in which it was stuck has gone")
	}

	insist(t, rundir.Send(dir, record.Command{Verb: record.Reheat, Chain: 1}))
	until(t, dir, "chain 1 has annealed again", func(s *rundir.Snapshot) bool { return len(s.ChainStatus(1).Segments) == 2 })
}

func TestPauseMarkAndStop(t *testing.T) {
	t.Parallel()
	plan := testPlan(record.Goal{Accepted: 200})
	plan.Pace = 20
	dir := create(t, plan)
	background(t, dir, plan)
	send := func(c record.Command) { insist(t, rundir.Send(dir, c)) }

	send(record.Command{Verb: record.Pause})
	paused := until(t, dir, "it pauses", func(s *rundir.Snapshot) bool { return s.State == record.Paused && s.Status.Message == "" }).Status
	send(record.Command{Verb: record.SetPace})
	send(record.Command{Verb: record.MarkBurnIn, Chain: 1, Step: 1000})
	if now := snapshot(t, dir).Status; now.Chains[0].Steps != paused.Chains[0].Steps || now.Seconds != paused.Seconds {
		t.Errorf("a paused run went from %+v to %+v", paused, now)
	}

	send(record.Command{Verb: record.Continue, Chain: 1})
	for _, mark := range []int64{1000, 1200} {
		send(record.Command{Verb: record.MarkBurnIn, Chain: 1, Step: mark})
		s := until(t, dir, "chain 1 is done", func(s *rundir.Snapshot) bool {
			c := s.ChainStatus(1)
			return c.Done && slices.Contains(s.Chain(1).Steps, c.Steps-1)
		})
		// The row that the mark cuts was entered before it, and the open row is not written yet.
		rows := s.Chain(1)
		if moves := len(rows.Weights) - rows.RowAfter(mark-1); moves != 200 {
			t.Errorf("chain 1 stopped %d moves after step %d", moves, mark)
		}
	}
	send(record.Command{Verb: record.Stop})
	until(t, dir, "it stops", func(s *rundir.Snapshot) bool { return s.State == record.Stopped })
}

func TestHealthiest(t *testing.T) {
	chain := func(id int, logPost float64, failures int64) record.Chain {
		return record.Chain{ID: id, Point: []float64{0}, LogPost: logPost, Stay: record.Stay{Rejected: failures}}
	}
	states := []record.Chain{chain(1, 0, 0), chain(2, 5, 900), chain(3, -100, 0), chain(4, -1, 3), chain(5, 0, 0), chain(6, 0, 9)}
	if donor, err := healthiest(states, record.Marks{Excluded: map[int]bool{5: true}}, 1); donor != 4 || err != nil {
		t.Errorf("chose %d, %v; want 4", donor, err)
	}
	if _, err := healthiest(states[:2], record.Marks{}, 1); err == nil {
		t.Error("a stuck chain was taken for a healthy one")
	}
}
