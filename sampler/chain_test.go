package sampler

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/surrogate"
)

func quick(method string) Settings {
	s := Defaults(method)
	s.OverhaulSteps, s.AnnealSteps, s.PrincipalAfter, s.FastTries = 50, min(s.AnnealSteps, 300), 50, 3
	return s
}

func newTestChain(t testing.TB, tg target, s Settings, seed uint64) *Chain {
	return newTestEnsemble(t, tg.model, s, 1, seed).Chain(1, tg.likelihood())
}

func stepUntil(t testing.TB, c *Chain, done func(Step) bool) Step {
	t.Helper()
	for range 100000 {
		if step := mustStep(t, c); done(step) {
			return step
		}
	}
	t.Fatal("the chain never got there")
	return Step{}
}

func isSample(s Step) bool { return s.Sample }

func overhauled(s Step) bool { return s.Overhauls != nil }

func probability(c *Chain, name string) float64 {
	return c.Status().Engines[c.ensemble.index(name)].Probability
}

// flaky ends one call in every so many with an error, as a signal does.
type flaky struct {
	posterior.Likelihood
	calls, every int
}

func (f *flaky) Evaluate(ctx context.Context, x, keep []float64) (posterior.Result, error) {
	if f.calls++; f.calls%f.every == 0 {
		return posterior.Result{}, context.Canceled
	}
	return f.Likelihood.Evaluate(ctx, x, keep)
}

func TestInterruptedChainTakesTheSameSteps(t *testing.T) {
	tg := gaussian(table1(), 0.1, 0.5, 0)
	for _, method := range []string{methodPaper, methodBaseline} {
		whole, like := newTestChain(t, tg, quick(method), 5), &flaky{Likelihood: tg.likelihood(), every: 23}
		fresh := func() *Chain { return newTestEnsemble(t, tg.model, quick(method), 1, 5).Chain(1, like) }
		broken := fresh()
		for n := 0; n < 800; {
			got, err := broken.Step(t.Context())
			if err != nil {
				saved, err := broken.MarshalBinary()
				if broken = fresh(); errors.Join(err, broken.UnmarshalBinary(saved)) != nil {
					t.Fatal("the chain was not restored")
				}
				continue
			}
			n++
			if want := mustStep(t, whole); !slices.Equal(got.X, want.X) || got.Lambda != want.Lambda {
				t.Fatalf("%s, step %d: %v, want %v", method, n, got.X, want.X)
			}
		}
		if got, want := broken.ensemble.Evidence(), whole.ensemble.Evidence(); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: ln Z %v, want %v", method, got, want)
		}
	}
}

func TestSeedsAndChainsHaveTheirOwnStreams(t *testing.T) {
	tg, seen := banana(), map[float64]bool{}
	for seed := range uint64(3) {
		e := newTestEnsemble(t, tg.model, quick(methodPaper), 3, seed)
		for id := 1; id <= 3; id++ {
			seen[stepUntil(t, e.Chain(id, tg.likelihood()), func(s Step) bool { return s.Number == 2 }).X[0]] = true
		}
	}
	if len(seen) != 9 {
		t.Errorf("9 chains took %d different first draws", len(seen))
	}
}

// fromCheckpoints returns a lone chain of cog as its checkpoints hold it.
func fromCheckpoints(t *testing.T, c *Chain, tg target) *Chain {
	shared, err1 := c.ensemble.MarshalBinary()
	own, err2 := c.MarshalBinary()
	e := newTestEnsemble(t, tg.model, Defaults(methodCOG), 1, 1)
	err3 := e.UnmarshalBinary(shared)
	twin := e.Chain(1, tg.likelihood())
	if err := errors.Join(err1, err2, err3, twin.UnmarshalBinary(own)); err != nil {
		t.Fatal(err)
	}
	if e.UnmarshalBinary(shared[:len(shared)/2]) == nil || twin.UnmarshalBinary(own[:40]) == nil {
		t.Error("a damaged checkpoint was taken")
	}
	return twin
}

func TestRestoredEnsembleKeepsItsSurrogate(t *testing.T) {
	for _, tg := range []target{banana(), apart(box(2, 0, 10)), onSeam(0.03)} {
		c := newTestChain(t, tg, Defaults(methodCOG), 1)
		stepUntil(t, c, isSample)
		twin := fromCheckpoints(t, c, tg)
		for range 200 {
			if got, want := mustStep(t, twin), mustStep(t, c); !slices.Equal(got.X, want.X) {
				t.Fatalf("step %d: %v, want %v", got.Number-c.state.BurnIn.Steps, got.X, want.X)
			}
		}
	}
}

func TestVerifyNoticesAnotherLikelihood(t *testing.T) {
	c := newTestChain(t, banana(), quick(methodPaper), 1)
	stepUntil(t, c, isSample)
	if err := c.Verify(t.Context()); err != nil {
		t.Fatal(err)
	}
	c.like = ripple().likelihood()
	if err := c.Verify(t.Context()); err == nil || !strings.Contains(err.Error(), "is now") {
		t.Errorf("got %v", err)
	}
}

func TestEnginesChangeAtTheOverhaulAndNotBefore(t *testing.T) {
	for _, method := range []string{methodPaper, methodCOG} {
		c := newTestChain(t, gaussian(box(3, 1, 10), 0.05, 0.5, 0), quick(method), 1)
		stepUntil(t, c, func(s Step) bool { return s.Sample && overhauled(s) })
		set := record.Command{Verb: record.SetEngines, Engines: map[string]float64{engineFast: 0.55}}
		if err := errors.Join(c.Command(set), c.Command(record.Command{Verb: record.Cancel})); err != nil {
			t.Fatal(err)
		}
		if stepUntil(t, c, overhauled); probability(c, engineFast) == 0.55 {
			t.Errorf("%s: a cancelled change was applied", method)
		}
		before := probability(c, engineFast)
		if err := c.Command(set); err != nil {
			t.Fatal(err)
		}
		step := stepUntil(t, c, func(s Step) bool {
			if fast := c.Status().Engines[0]; !overhauled(s) && (fast.Probability != before || *fast.Pending != 0.55) {
				t.Fatalf("%s: before the overhaul the engine is %+v", method, fast)
			}
			return overhauled(s)
		})
		if len(step.Events) != 1 || step.Events[0].Kind != "applied" {
			t.Errorf("%s: events %+v", method, step.Events)
		}
		for range 3 {
			if got := probability(c, engineFast); math.Abs(got-0.55) > 1e-12 {
				t.Errorf("%s: probability %v, want 0.55", method, got)
			}
			stepUntil(t, c, overhauled)
		}
		if err := c.Command(record.Command{Verb: record.Release}); err != nil {
			t.Fatal(err)
		}
		if stepUntil(t, c, overhauled); probability(c, engineFast) > 0.4 {
			t.Errorf("%s: released, it still has %v", method, probability(c, engineFast))
		}
	}
}

func TestExactEnginesKeepAShare(t *testing.T) {
	c := newTestChain(t, banana(), Defaults(methodCOG), 1)
	first := stepUntil(t, c, isSample)
	stepUntil(t, c, func(s Step) bool { return s.Number == first.Number+300 })
	if p := probability(c, engineSurrogate); p < 0.9 || probability(c, engineAll) < leastShare/2 {
		t.Errorf("tuned to %+v", c.Status().Engines)
	}
	if err := c.Command(record.Command{Verb: record.SetEngines, Engines: map[string]float64{engineSurrogate: 1}}); err != nil {
		t.Fatal(err)
	}
	if stepUntil(t, c, overhauled); probability(c, engineAll) != leastExact {
		t.Errorf("the surrogate has %v", probability(c, engineSurrogate))
	}
}

func TestBadEngineCommandsAreRefused(t *testing.T) {
	c := newTestChain(t, banana(), quick(methodPaper), 1)
	for want, engines := range map[string]map[string]float64{
		"no engine":    {engineSurrogate: 1},
		"is off":       {engineFast: 1},
		"0 or more":    {engineAll: math.NaN()},
		"every engine": {engineAll: 0, enginePrincipal: 0},
	} {
		if err := c.Command(record.Command{Verb: record.SetEngines, Engines: engines}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", engines, err, want)
		}
	}
	s := quick(methodPaper)
	s.Engines = map[string]float64{engineAll: 0, enginePrincipal: 0}
	if _, err := New(banana().model, s, 1, 1); !errors.As(err, new(*SettingError)) {
		t.Errorf("with only engines that are off: %v", err)
	}
}

func TestWidthsOscillateInPaperAndSettleInCOG(t *testing.T) {
	lastChange := func(method string) float64 {
		s := quick(method)
		s.Engines = map[string]float64{engineAll: 100}
		c := newTestChain(t, gaussian(box(2, 0, 10), 0.001, 0, 0), s, 1)
		before := stepUntil(t, c, func(s Step) bool { return s.Number > 20000 && overhauled(s) }).Overhauls[0]
		after := stepUntil(t, c, overhauled).Overhauls[0]
		if after.Widths[0] > 0.05 || after.Widths[0] < 0.01 {
			t.Errorf("%s: σ/σ₀ = %.3g for a posterior 100 times narrower than σ₀", method, after.Widths[0])
		}
		return after.Widths[0] / before.Widths[0]
	}
	if f := lastChange(methodPaper); math.Abs(f-0.8) > 1e-9 && math.Abs(f-1.2) > 1e-9 {
		t.Errorf("paper changed a width by %v", f)
	}
	if f := lastChange(methodCOG); math.Abs(f-1) > 0.03 {
		t.Errorf("cog still changes a width by %v", f)
	}
}

func TestRestartFreesAJammedChain(t *testing.T) {
	tg := banana()
	e := newTestEnsemble(t, tg.model, Defaults(methodCOG), 2, 1)
	r := sample(t, e, tg, 50)
	stuck := r.chains[1]
	stuck.Jam()
	for range 200 {
		mustStep(t, stuck)
	}
	if stay := stuck.Status().Stay; stay.Outside < 190 {
		t.Fatalf("jammed, it has %+v", stay)
	}
	donor, err := r.chains[0].MarshalBinary()
	if err := errors.Join(err, stuck.RestartFrom(donor)); err != nil {
		t.Fatal(err)
	}
	restarted := stuck.Status()
	if first := stepUntil(t, stuck, isSample); first.Number < restarted.Steps+20 || stuck.Status().BurnIn.Steps != first.Number-1 {
		t.Errorf("restarted at %d, first sample at %d, burn-in %+v", restarted.Steps, first.Number, stuck.Status().BurnIn)
	}
	if stepUntil(t, stuck, func(s Step) bool { return s.Number == restarted.Steps+200 }); stuck.Status().Accepted < restarted.Accepted+100 {
		t.Errorf("only %d moves since", stuck.Status().Accepted-restarted.Accepted)
	}
}

func TestReheatAnnealsAgain(t *testing.T) {
	c := newTestChain(t, banana(), quick(methodPaper), 1)
	stepUntil(t, c, isSample)
	z := c.ensemble.Evidence()
	if err := c.Command(record.Command{Verb: record.Reheat}); err != nil {
		t.Fatal(err)
	}
	if step := mustStep(t, c); step.Sample || step.Lambda > 0.02 {
		t.Errorf("after reheating: %+v", step)
	}
	if step := stepUntil(t, c, isSample); step.Lambda != 1 || *c.ensemble.Evidence() != *z {
		t.Errorf("λ = %v, ln Z went from %v to %v", step.Lambda, z, c.ensemble.Evidence())
	}
}

func TestTheoryThatAlwaysFailsIsAnError(t *testing.T) {
	tg := banana()
	tg.logLike = func([]float64) float64 { return math.NaN() }
	if _, err := newTestChain(t, tg, Defaults(methodCOG), 1).Step(t.Context()); err == nil || !strings.Contains(err.Error(), "no spectrum") {
		t.Errorf("got %v", err)
	}
}

// The chains run at once, while one of them never comes back from its call.
func TestConcurrentChainsOutliveADeadOne(t *testing.T) {
	tg := gaussian(box(3, 1, 10), 0.05, 0.5, 0)
	e := newTestEnsemble(t, tg.model, Defaults(methodCOG), 4, 1)
	dead := e.Chain(4, tg.likelihood())
	mustStep(t, dead)
	dead.like = hung{}
	ctx, cancel := context.WithCancel(t.Context())
	var all, alive sync.WaitGroup
	all.Go(func() { _, _ = dead.Step(ctx) })
	for id := 1; id <= 3; id++ {
		alive.Go(func() {
			c := e.Chain(id, tg.likelihood())
			// A thousand steps let one chain make the whole search alone.
			for steps, samples := 0, 0; steps < 1000 && samples < 50; steps++ {
				step, err := c.Step(ctx)
				if step.Sample {
					samples++
				}
				if _, saveErr := e.MarshalBinary(); err != nil || saveErr != nil {
					t.Error(err, saveErr)
				}
			}
			if c.Status().Annealing || e.Surrogate() == nil {
				t.Errorf("chain %d is still annealing", id)
			}
		})
	}
	alive.Wait()
	cancel()
	all.Wait()
	checkEvidence(t, e, tg.logZ, 0.1)
}

type hung struct{}

func (hung) Evaluate(ctx context.Context, _, _ []float64) (posterior.Result, error) {
	<-ctx.Done()
	return posterior.Result{}, ctx.Err()
}

// cutOff is a unit Gaussian whose likelihood is zero, with no failure, below a limit in x.
func cutOff(limit float64) target {
	tg := gaussian(box(2, 0, 10), 0.05, 0, 0)
	tg.model.Params[0].Start = limit + 1
	whole := tg.logLike
	tg.logLike = func(x []float64) float64 {
		if x[0] < limit {
			return math.Inf(-1)
		}
		return whole(x)
	}
	return tg
}

func TestZeroLikelihoodLeavesTheStatusFinite(t *testing.T) {
	c := newTestChain(t, cutOff(0), Defaults(methodCOG), 1)
	stepUntil(t, c, func(s Step) bool { return s.Number == 400 })
	if _, err := json.Marshal(c.Status()); err != nil || c.Status().Annealing {
		t.Errorf("annealing: %v, error: %v", c.Status().Annealing, err)
	}
}

func TestBurnInEndsWhenTheFittedPeakIsForbidden(t *testing.T) {
	c := newTestChain(t, cutOff(5), quick(methodCOG), 1)
	if first := stepUntil(t, c, isSample); first.Number > 1000 || first.X[0] < 5 || first.X[0] > 6.5 {
		t.Errorf("the first sample is %v, at step %d", first.X, first.Number)
	}
}

func TestEmptySurveyGivesNoEvidence(t *testing.T) {
	tg := cutOff(9.6)
	tg.model.Params[0].Start = 9.8
	e := newTestEnsemble(t, tg.model, quick(methodPaper), 8, 1)
	if sample(t, e, tg, 1); e.Evidence() != nil {
		t.Errorf("ln Z = %v, though half of the chains found nothing in the prior", e.Evidence())
	}
}

// With many chains, most calls that come back were drawn some time ago.
func TestBurnInWithManyCallsUnderWay(t *testing.T) {
	const chains = 256
	tg, rng := bent(func(x float64) float64 { return math.Exp(x / 4) }, 0.05), rand.New(rand.NewPCG(1, 1))
	l := surrogate.NewLearner(tg.model, chains, true)
	var underWay []surrogate.Stage
	for calls := 0; ; calls++ {
		stage := l.Stage(rng)
		if stage.Outcome != surrogate.Underway {
			if stage.Outcome != surrogate.Arrived {
				t.Errorf("burn-in was abandoned after %d calls", calls)
			}
			return
		}
		if underWay = append(underWay, stage); len(underWay) == chains {
			x := underWay[0].X
			l.Add([]surrogate.Sample{{X: x, Result: posterior.Result{LogLike: tg.logLike(x)}}}, underWay[0].Fit)
			underWay = underWay[1:]
		}
	}
}
