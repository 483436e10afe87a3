package sampler

import (
	"cmp"
	"context"
	"encoding"
	"fmt"
	"os"
	"slices"
	"sync"
	"testing"

	"cogtui/sampler/record"
)

func reloaded(t *testing.T, e *Ensemble, chains []*Chain, next staged) (*Ensemble, []*Chain) {
	t.Helper()
	again := newTestEnsemble(t, next.model, e.settings, len(chains), 1)
	shared, err := e.MarshalBinary()
	if err == nil {
		err = again.UnmarshalBinary(shared)
	}
	if err != nil {
		t.Fatal(err)
	}
	return again, restoredChains(t, again, chains, next)
}

func restoredChains(t *testing.T, e *Ensemble, chains []*Chain, s staged) []*Chain {
	t.Helper()
	again := s.chains(e)
	for i, c := range chains {
		saved, err := c.MarshalBinary()
		if err == nil {
			err = again[i].UnmarshalBinary(saved)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return again
}

func TestReplayResumes(t *testing.T) {
	t.Parallel()
	s := stage(gaussian(box(4, 2, 10), 0.02, 0.5, 3), 50)
	e := newTestEnsemble(t, s.model, Defaults(methodCOG), 2, 1)
	chains := s.chains(e)
	for !chains[0].state.sampling() || !chains[1].state.sampling() {
		for range 3 {
			mustStep(t, chains[0])
			mustStep(t, chains[1])
		}
		if e, chains = reloaded(t, e, chains, s); burnInCalls(chains) > 200 {
			t.Fatal("burn-in does not outlive its checkpoints")
		}
	}
	sampleChains(t, chains, 150)

	_, again := reloaded(t, e, chains, s)
	if got, want := mustStep(t, again[0]), mustStep(t, chains[0]); !slices.Equal(got.X, want.X) || !got.Moved {
		t.Errorf("the restored chain went to %v, and the other to %v", got.X, want.X)
	}

	t.Run("without the shared checkpoint", func(t *testing.T) {
		fresh := newTestEnsemble(t, s.model, Defaults(methodCOG), 2, 1)
		checkMoments(t, sampleChains(t, restoredChains(t, fresh, chains, s), 300), s.target)
	})
	t.Run("with other tapes", func(t *testing.T) {
		other := stage(s.target, 50)
		other.model.Replay.Layout = "another"
		e, again := reloaded(t, e, chains, other)
		if e.Surrogate() != nil {
			t.Error("the old tapes are kept")
		}
		checkMoments(t, sampleChains(t, again, 300), s.target)
	})

	plain := stage(s.target, 50)
	plain.model.Replay = nil
	t.Run("with replay switched off in burn-in", func(t *testing.T) {
		e := newTestEnsemble(t, s.model, Defaults(methodCOG), 1, 1)
		chains := s.chains(e)
		for range 5 {
			mustStep(t, chains[0])
		}
		_, again := reloaded(t, e, chains, plain)
		again[0].like = plain.target.likelihood()
		checkMoments(t, sampleChains(t, again, 1000), s.target)
	})
	t.Run("a run without replay keeps its own fit", func(t *testing.T) {
		e := newTestEnsemble(t, plain.model, Defaults(methodCOG), 2, 1)
		before := sample(t, e, plain.target, 20)
		again, chains := reloaded(t, e, before.chains, s)
		if got := again.Surrogate(); got == nil || got.Fits != e.Surrogate().Fits || !mustStep(t, chains[0]).Sample {
			t.Errorf("the fit is %+v, and was %+v", got, e.Surrogate())
		}
	})
}

// testdata/format2 holds a chain on twin(), after 30 samples and in burn-in, and one on twin(0) that had
// a doubt of the second peak.
func TestAFittedTheoryOfFormat2Resumes(t *testing.T) {
	for _, c := range []struct {
		name   string
		target target
		replay bool
		kept   bool // the old samples still count
	}{
		{"one", twin(), true, true},
		{"early", twin(), true, false},
		{"two", twin(0), true, false},
		{"two", twin(0), false, false},
	} {
		t.Run(fmt.Sprint(c.name, c.replay), func(t *testing.T) {
			t.Parallel()
			s := stage(c.target, 100)
			like := s.likelihood()
			if !c.replay {
				s.model.Replay, like = nil, s.target.likelihood()
			}
			e := newTestEnsemble(t, s.model, Defaults(methodCOG), 1, 1)
			chain := e.Chain(1, like)
			for kind, into := range map[string]encoding.BinaryUnmarshaler{"ensemble": e, "chain": chain} {
				saved, err := os.ReadFile(fmt.Sprintf("testdata/format2/%s.%s.bin", c.name, kind))
				if err = cmp.Or(err, into.UnmarshalBinary(saved)); err != nil {
					t.Fatal(err)
				}
			}
			before := chain.Status().BurnIn
			r := sampleChains(t, []*Chain{chain}, 300)
			checkMoments(t, r, c.target)
			if now := describe(e); (chain.Status().BurnIn == before) != c.kept || now.Doubts != nil || (now.Parts != nil) != c.replay {
				t.Errorf("burn-in went from %+v to %+v, with the doubts %q and the parts %+v", before, chain.Status().BurnIn, now.Doubts, now.Parts)
			}
		})
	}
}

// Chains help each other through burn-in, while their steps are cut short and checkpoints are taken.
func TestReplayWithConcurrentChains(t *testing.T) {
	t.Parallel()
	s := stage(gaussian(box(12, 9, 10), 0.02, 0.5, 3), 50)
	e := newTestEnsemble(t, s.model, Defaults(methodCOG), 4, 1)
	var running sync.WaitGroup
	for _, c := range s.chains(e) {
		running.Go(func() {
			for n, samples := 1, 0; samples < 40; n++ {
				ctx, cancel := context.WithCancel(t.Context())
				if n%5 == 0 {
					go cancel()
				}
				step, err := c.Step(ctx)
				if cancel(); err != nil && n%5 != 0 {
					t.Error(err)
					return
				}
				if step.Sample {
					samples++
				}
				e.Describe(new(record.Status))
				if _, err := e.MarshalBinary(); err != nil {
					t.Error(err)
				}
			}
		})
	}
	running.Wait()
	if fit := e.Surrogate(); fit == nil || fit.Error > 0.5 {
		t.Errorf("the fit is %+v", fit)
	}
}
