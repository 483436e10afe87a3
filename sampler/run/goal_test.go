package run

import (
	"context"
	"errors"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

func TestMovedGoalEndsTheRun(t *testing.T) {
	t.Parallel()
	plan, kept := testPlan(record.Goal{}), make(chan record.Goal, 2)
	plan.Pace, plan.KeepGoal = 3000, func(g record.Goal) error {
		if g.SlowCalls > 0 {
			return errors.New("the disk is full")
		}
		kept <- g
		return nil
	}
	dir := create(t, plan)
	background(t, dir, plan)
	move := func(key string, v float64) error {
		return rundir.Send(dir, record.Command{Verb: record.SetGoal, Goal: map[string]float64{key: v}})
	}
	for key, v := range map[string]float64{"preview": 0.1, "ess": math.NaN(), "accepted": 1.5, "slow_calls": -1} {
		if err := move(key, v); !errors.As(err, new(*rundir.CommandError)) {
			t.Errorf("%s=%v gives %v", key, v, err)
		}
	}
	_ = move("slow_calls", 1) // the log has the refusal
	insist(t, move("ess", 150))
	s := until(t, dir, "it finishes", func(s *rundir.Snapshot) bool { return s.State == record.Finished })
	want := record.Goal{ESS: 150}
	if ess, _ := stats.Converged(s); ess < 150 || s.Status.Goal != want || <-kept != want || !logged(s, "refused", "disk is full") {
		t.Errorf("it ended at an ESS of %v, with the goal %+v and the log %+v", ess, s.Status.Goal, s.Events)
	}
}

func TestRaisedGoalWakesAChainThatWasDone(t *testing.T) {
	t.Parallel()
	plan := testPlan(record.Goal{Accepted: 400})
	dir := create(t, plan)
	hanging, hung := hangingPlan(plan)
	background(t, dir, hanging)
	<-hung
	until(t, dir, "chain 1 is done", func(s *rundir.Snapshot) bool { return s.ChainStatus(1).Done })
	insist(t, rundir.Send(dir, record.Command{Verb: record.SetGoal, Goal: map[string]float64{"accepted": 500}}))
	until(t, dir, "it is done again", func(s *rundir.Snapshot) bool {
		c := s.ChainStatus(1)
		return c.Done && c.Accepted-c.BurnIn.Accepted == 500
	})
}

// sampleFor samples on the clock of a synctest bubble, and calls meanwhile halfway.
func sampleFor(t *testing.T, plan Plan, d time.Duration, meanwhile func(dir string)) *rundir.Snapshot {
	t.Helper()
	dir := create(t, plan)
	ctx, cancel := context.WithTimeout(t.Context(), d)
	defer cancel()
	time.AfterFunc(d/2, func() { meanwhile(dir) })
	_, err := sample(ctx, dir, plan)
	insist(t, err)
	return snapshot(t, dir)
}

func TestAlarmsComeAndGoInTheLog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		plan := testPlan(record.Goal{})
		plan.Pace, plan.Jam = 100, 2
		s := sampleFor(t, plan, 20*time.Second, func(dir string) {
			if err := rundir.Send(dir, record.Command{Verb: record.Restart, Chain: 2}); err != nil {
				t.Error(err)
			}
		})
		var kinds []string
		for _, e := range s.Events {
			if e.Chain == 2 && (e.Kind == "alarm" || e.Kind == "cleared") && e.Message[:5] == "stuck" {
				kinds = append(kinds, e.Kind)
			}
		}
		if len(kinds) != 2 || kinds[0] != "alarm" || kinds[1] != "cleared" {
			t.Errorf("the log is %+v", s.Events)
		}
	})
}

func TestPaceCanCountSlowCalls(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		plan := testPlan(record.Goal{})
		plan.Model.Params[0].Min, plan.Model.Params[1].Min = 0, 0 // many steps then leave the prior, and make no call
		plan.Pace, plan.PaceCalls, plan.Jam = 100, true, 2
		s := sampleFor(t, plan, 10*time.Second, func(string) {})
		if c := s.ChainStatus(1); c.SlowCalls < 900 || c.SlowCalls > 1010 || c.Steps < 1200 {
			t.Errorf("ten seconds gave %d calls in %d steps", c.SlowCalls, c.Steps)
		}
		if jammed := s.ChainStatus(2); jammed.Steps > 1010*freeSteps {
			t.Errorf("a chain that makes no calls took %d steps", jammed.Steps)
		}
	})
}
