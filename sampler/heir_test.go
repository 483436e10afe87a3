package sampler

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
)

// bequeath samples a target, and returns the run as a later one would be given it.
func bequeath(t *testing.T, s staged) (run posterior.EarlierRun) {
	for _, c := range s.chains(newTestEnsemble(t, s.model, Defaults(methodCOG), 1, 1)) {
		for len(run.Cloud) < 150 {
			step := mustStep(t, c)
			if step.Sample {
				run.Cloud = append(run.Cloud, step.X[:len(s.model.Replay.Inputs)])
			}
			for _, call := range step.Kept {
				if call.Tape == nil {
					continue
				}
				tape := func() *posterior.Tape { return call.Tape }
				run.Calls = append(run.Calls, posterior.EarlierCall{X: call.X, Scout: call.Scout, Drawn: call.Drawn, Name: call.Tape.Name, Size: len(call.Tape.Data), Tape: tape})
			}
		}
	}
	inputs := len(s.model.Replay.Inputs)
	run.Name, run.Searched, run.SameData = "first", true, true
	run.Min, run.Max = slices.Repeat([]float64{math.Inf(-1)}, inputs), slices.Repeat([]float64{math.Inf(1)}, inputs)
	return run
}

// fitWatcher notes the tapes of every fit. One that is played alone is only being scored.
type fitWatcher struct {
	*stagedLikelihood
	fitted map[string]bool
}

func (w fitWatcher) Replay(ctx context.Context, reel *posterior.Reel, weights, x []float64) (posterior.Result, error) {
	if len(reel.Tapes) > 1 && !w.fitted[reel.Name] {
		w.fitted[reel.Name] = true
		for _, tape := range reel.Tapes {
			w.fitted[tape.Name] = true
		}
	}
	return w.stagedLikelihood.Replay(ctx, reel, weights, x)
}

func TestHeirIsExactAndNeverFitsItsWitnesses(t *testing.T) {
	t.Parallel()
	s := stage(gaussian(box(4, 1, 10), 0.05, 0.3, 0), 100)
	if !slices.Equal(s.model.Replay.Inputs, []int{0, 1, 2}) {
		t.Fatalf("the inputs are %v", s.model.Replay.Inputs)
	}
	first, heir := bequeath(t, s), *s.model
	heir.Legacy, s.model = &posterior.Legacy{Runs: []posterior.EarlierRun{first}}, &heir
	e := newTestEnsemble(t, s.model, Defaults(methodCOG), 1, 2)
	watcher := fitWatcher{s.likelihood().(*stagedLikelihood), map[string]bool{}}
	r := sampleChains(t, []*Chain{e.Chain(1, watcher)}, 300)
	checkMoments(t, r, s.target)
	if calls := burnInCalls(r.chains); calls > 15 {
		t.Errorf("burn-in took %d calls", calls)
	}

	// The witnesses outlive a resume that has lost the earlier run.
	saved, err := e.MarshalBinary()
	heir.Legacy = nil
	if e = newTestEnsemble(t, s.model, Defaults(methodCOG), 1, 2); err == nil {
		err = e.UnmarshalBinary(saved)
	}
	var status record.Status
	if e.Describe(&status); err != nil || status.Reused.Teaching < 50 || status.Reused.Bounding < 50 {
		t.Fatalf("it reuses %+v: %v", status.Reused, err)
	}
	for _, w := range e.learner.Witnesses().Calls {
		i := slices.IndexFunc(first.Calls, func(c posterior.EarlierCall) bool { return slices.Equal(c.X[:3], w.X[:3]) })
		if i < 0 || watcher.fitted[first.Calls[i].Name] || math.Abs(w.LogLike-s.logLike(w.X)) > 1e-6 {
			t.Fatalf("%+v is call %d, and is no unseen real call", w, i)
		}
	}
}

// The user knows of a mode that the earlier run never saw, and no search is made.
func TestHeirClimbsFromAStartOfItsOwn(t *testing.T) {
	t.Parallel()
	s := stage(gaussian(box(4, 1, 10), 0.02, 0, 0), 100)
	first, heir, one := bequeath(t, s), *s.model, s.logLike
	const apart = 7
	heir.Params, heir.Legacy = slices.Clone(heir.Params), &posterior.Legacy{Runs: []posterior.EarlierRun{first}, Apart: true}
	heir.Params[0].Start += apart
	s.model, s.logLike = &heir, func(x []float64) float64 {
		return floats.LogSumExp([]float64{one(x), one(append([]float64{x[0] - apart}, x[1:]...))})
	}
	settings := Defaults(methodCOG)
	settings.SearchDraws = 0
	r := sampleChains(t, s.chains(newTestEnsemble(t, s.model, settings, 1, 2)), 300)
	if share, _ := r.mean(func(x []float64) float64 { return math.Round(x[0] / apart) }); math.Abs(share-0.5) > 0.15 {
		t.Errorf("the new mode has %.2f of the samples, want half", share)
	}
}
