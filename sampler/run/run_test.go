package run

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"cogtui/sampler"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// gaussian is a unit Gaussian. before, if set, runs ahead of each call.
type gaussian struct {
	before func(context.Context) error
	shift  float64
}

func (g gaussian) Evaluate(ctx context.Context, x, _ []float64) (posterior.Result, error) {
	if g.before != nil {
		if err := g.before(ctx); err != nil {
			return posterior.Result{}, err
		}
	}
	return posterior.Result{LogLike: g.shift - (x[0]*x[0]+x[1]*x[1])/2, Slow: true}, nil
}

func (gaussian) Spectrum(x []float64) *record.Spectrum { return &record.Spectrum{Ell: x} }
func (gaussian) Close() error                          { return nil }

func testPlan(goal record.Goal) Plan {
	settings := sampler.Defaults("paper")
	settings.AnnealSteps, settings.OverhaulSteps = 200, 20
	plan := Plan{Settings: settings, Chains: 3, Seed: 1, Goal: goal, Model: &posterior.Model{Params: []posterior.Param{
		{Name: "x", Min: -50, Max: 50, Start: 1, Width: 2},
		{Name: "y", Min: -50, Max: 50, Start: 1, Width: 2},
	}}}
	return withLikelihood(plan, func(int) gaussian { return gaussian{} })
}

func withLikelihood(plan Plan, of func(chain int) gaussian) Plan {
	plan.Start = func(_ context.Context, chain int) (Likelihood, error) { return of(chain), nil }
	return plan
}

func insist(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func create(t *testing.T, plan Plan) string {
	t.Helper()
	r, err := New(plan)
	insist(t, err)
	w, err := r.Create(t.Context(), filepath.Join(t.TempDir(), "run"), record.Manifest{Name: "test"}, nil)
	insist(t, err)
	w.Close()
	return w.Dir()
}

func sample(ctx context.Context, dir string, plan Plan) (record.Status, error) {
	r, err := New(plan)
	if err != nil {
		return record.Status{}, err
	}
	w, err := rundir.Resume(ctx, dir)
	if err != nil {
		return record.Status{}, err
	}
	defer w.Close()
	return r.Sample(ctx, w)
}

func finish(t *testing.T, dir string, plan Plan) record.Status {
	t.Helper()
	status, err := sample(t.Context(), dir, plan)
	if err != nil || status.State != record.Finished {
		t.Fatalf("the run ended %s (%s): %v", status.State, status.Message, err)
	}
	return status
}

// background samples until the returned function, or the end of the test, interrupts it.
func background(t *testing.T, dir string, plan Plan) (interrupt func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	ready, done := make(chan struct{}), make(chan struct{})
	plan.Ready = func() error {
		close(ready)
		return nil
	}
	go func() {
		defer close(done)
		if _, err := sample(ctx, dir, plan); err != nil {
			t.Error(err)
		}
	}()
	interrupt = func() {
		cancel()
		<-done
	}
	t.Cleanup(interrupt)
	select {
	case <-ready:
	case <-done:
		t.FailNow()
	}
	return interrupt
}

func snapshot(t *testing.T, dir string) *rundir.Snapshot {
	t.Helper()
	reader, err := rundir.Open(dir)
	insist(t, err)
	s, err := reader.ReadAll(t.Context())
	insist(t, err)
	return s
}

func until(t *testing.T, dir, what string, met func(*rundir.Snapshot) bool) *rundir.Snapshot {
	t.Helper()
	reader, err := rundir.Open(dir)
	insist(t, err)
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(30 * time.Millisecond) {
		s, err := reader.ReadAll(t.Context())
		insist(t, err)
		if met(s) {
			return s
		}
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s; the status is %+v", what, s.Status)
		}
	}
}

func logged(s *rundir.Snapshot, kind, text string) bool {
	return slices.ContainsFunc(s.Events, func(e record.Event) bool { return e.Kind == kind && strings.Contains(e.Message, text) })
}

func records(t *testing.T, dir string) string {
	t.Helper()
	var all strings.Builder
	for id := 1; id <= 3; id++ {
		for _, name := range []string{"chain_%d.txt", "anneal_%d.txt", "overhauls_%d.jsonl"} {
			data, err := os.ReadFile(filepath.Join(dir, fmt.Sprintf(name, id)))
			insist(t, err)
			all.Write(data)
		}
	}
	return all.String()
}

func TestRowsCoverEveryStep(t *testing.T) {
	t.Parallel()
	plan := testPlan(record.Goal{Accepted: 300})
	dir := create(t, plan)
	status := finish(t, dir, plan)
	s := snapshot(t, dir)
	for i, c := range status.Chains {
		rows, weight := s.Chains[i], 0.0
		for _, w := range rows.Weights {
			weight += w
		}
		if c.Accepted-c.BurnIn.Accepted != 300 || int64(weight) != c.Steps-c.BurnIn.Steps ||
			int64(len(rows.Anneal.Steps)) != c.BurnIn.Steps || rows.Steps[len(rows.Steps)-1] != c.Steps {
			t.Errorf("chain %d has weight %v and %d annealing steps, but its status is %+v", c.ID, weight, len(rows.Anneal.Steps), c)
		}
	}
	if s.Spectrum == nil || s.State != record.Finished {
		t.Errorf("the state is %s and the spectrum %v", s.State, s.Spectrum)
	}
}

func TestInterruptedAndRaisedRunEqualsUnbrokenOne(t *testing.T) {
	t.Parallel()
	plan := testPlan(record.Goal{Accepted: 400})
	unbroken, broken := create(t, plan), create(t, plan)
	finish(t, unbroken, plan)

	for _, calls := range []int64{1, 40, 300, 500} {
		ctx, cancel := context.WithCancel(t.Context())
		var made atomic.Int64
		_, err := sample(ctx, broken, withLikelihood(plan, func(int) gaussian {
			return gaussian{before: func(ctx context.Context) error {
				if made.Add(1) > calls+3 { // three may be checks of the saved points
					cancel()
				}
				return ctx.Err()
			}}
		}))
		cancel()
		insist(t, err)
	}
	finish(t, broken, testPlan(record.Goal{Accepted: 350}))
	finish(t, broken, plan)
	finish(t, broken, plan)
	if records(t, broken) != records(t, unbroken) {
		t.Error("the files differ")
	}
}

func TestESSRuleAgreesWithSummary(t *testing.T) {
	t.Parallel()
	plan := testPlan(record.Goal{ESS: 1500})
	dir := create(t, plan)
	finish(t, dir, plan)
	r := stats.Analyse(snapshot(t, dir), stats.Options{})
	// Checks are 2% apart near the goal; the rest allows for the estimator's own jumps.
	if !(r.LeastESS >= 1500 && r.LeastESS < 1800 && r.WorstRHat <= stats.GoalRHat) {
		t.Errorf("it finished with ESS %v and R-hat %v", r.LeastESS, r.WorstRHat)
	}
	before := records(t, dir)
	if finish(t, dir, plan); records(t, dir) != before {
		t.Error("resuming a finished run added to it")
	}
}

func TestSlowCallsRule(t *testing.T) {
	t.Parallel()
	plan := testPlan(record.Goal{SlowCalls: 1000})
	var calls int64
	for _, c := range finish(t, create(t, plan), plan).Chains {
		calls += c.SlowCalls
	}
	if calls < 1000 || calls >= 1000+3 {
		t.Errorf("the chains made %d calls", calls)
	}
}

func TestTransientDoesNotHoldUpTheRun(t *testing.T) {
	t.Parallel()
	plan := testPlan(record.Goal{ESS: 300, SlowCalls: 200_000})
	plan.Settings.AnnealSteps = 0
	plan.Model.Params[0].Start, plan.Model.Params[0].Width = 45, 1e-9
	dir := create(t, plan)
	status := finish(t, dir, plan)
	if s := snapshot(t, dir); !strings.Contains(status.Message, "stop.ess") || !logged(s, "applied", "as suggested") {
		t.Errorf("it ended with %q and marks %v", status.Message, s.Marks)
	}
}

func TestResumeRefusesAnotherLikelihood(t *testing.T) {
	t.Parallel()
	plan := testPlan(record.Goal{Accepted: 20})
	dir := create(t, plan)
	finish(t, dir, plan)
	before := records(t, dir)
	plan.Goal.Accepted = 40
	_, err := sample(t.Context(), dir, withLikelihood(plan, func(chain int) gaussian { return gaussian{shift: math.Floor(float64(chain) / 3)} }))
	if err == nil || !strings.Contains(err.Error(), "chain 3: ln L") {
		t.Errorf("got %v", err)
	}
	if records(t, dir) != before || snapshot(t, dir).State != record.Finished {
		t.Error("the refused resume changed the run")
	}
}

func TestFailureLeavesRunThatResumes(t *testing.T) {
	t.Parallel()
	plan := testPlan(record.Goal{Accepted: 200})
	unbroken := create(t, plan)
	finish(t, unbroken, plan)
	for name, fault := range map[string]func() error{
		"the worker has gone": func() error { return errors.New("the worker has gone") },
		"internal error: bug": func() error { panic("bug") },
	} {
		dir := create(t, plan)
		var calls atomic.Int64
		status, err := sample(t.Context(), dir, withLikelihood(plan, func(int) gaussian {
			return gaussian{before: func(context.Context) error {
				if calls.Add(1) == 900 {
					return fault()
				}
				return nil
			}}
		}))
		if err == nil || status.State != record.Failed || !logged(snapshot(t, dir), "state", name) {
			t.Errorf("%s: the run ended %s: %v", name, status.State, err)
		}
		if finish(t, dir, plan); records(t, dir) != records(t, unbroken) {
			t.Errorf("%s: the files differ", name)
		}
	}
}

func TestRMinus1Rule(t *testing.T) {
	t.Parallel()
	plan := testPlan(record.Goal{RMinus1: 0.01})
	dir := create(t, plan)
	status := finish(t, dir, plan)
	reader, err := rundir.Open(dir)
	insist(t, err)
	s, err := reader.ReadAll(t.Context())
	insist(t, err)
	if r := stats.Analyse(s, stats.Options{}); !(r.RMinus1 <= 0.01) || len(r.Findings) > 0 || !strings.Contains(status.Message, "stop.r_minus_1") {
		t.Errorf("it ended with %q, R-1 %v and %v", status.Message, r.RMinus1, r.Findings)
	}
}
