package sampler

import (
	"math"
	"strings"
	"testing"

	"cogtui/sampler/record"
)

// With the search off, a run misses the lesser mode until it is told to look harder.
func TestLookingHarderFindsAMissedMode(t *testing.T) {
	fitted, plain := stage(twin(0), 100), apart(box(2, 0, 10))
	for i := range plain.model.Params {
		plain.model.Params[i].Start, plain.model.Params[i].Spread = 3.6, 0.3
	}
	settings := Defaults(methodCOG)
	settings.SearchDraws = 0
	for name, begin := range map[string]func() []*Chain{
		"a fitted theory": func() []*Chain { return fitted.chains(newTestEnsemble(t, fitted.model, settings, 2, 1)) },
		"a fit of ln L":   func() []*Chain { return sample(t, newTestEnsemble(t, plain.model, settings, 2, 1), plain, 1).chains },
	} {
		chains, seek := begin(), record.Command{Verb: record.SeekModes}
		sampleChains(t, chains, 30)
		if modes := describe(chains[0].ensemble).Modes; modes != nil {
			t.Fatalf("%s: the modes %+v were found unasked", name, modes)
		}
		if err := chains[0].Command(seek); err != nil {
			t.Fatal(name, err)
		}
		if err := chains[1].Command(seek); err == nil || !strings.Contains(err.Error(), "already") {
			t.Errorf("%s: a second search gives %v", name, err)
		}
		sampleChains(t, chains, 500)
		if s := describe(chains[0].ensemble); len(s.Modes) != 2 || math.Abs(s.Modes[1].Weight-0.25) > 0.08 || chains[1].state.Restarts == 0 {
			t.Errorf("%s: after the search %+v, the modes are %+v", name, s.Search, s.Modes)
		}
	}
}

func TestLookingHarderInVainKeepsTheSamples(t *testing.T) {
	t.Parallel()
	tg, seek := gaussian(box(2, 0, 10), 0.03, 0.5, 0), record.Command{Verb: record.SeekModes}
	settings := Defaults(methodCOG)
	settings.SearchDraws = 0
	e := newTestEnsemble(t, tg.model, settings, 2, 1)
	chains := sample(t, e, tg, 30).chains
	burnIn := chains[0].Status().BurnIn
	if err := chains[0].Command(seek); err != nil {
		t.Fatal(err)
	}
	checkMoments(t, sampleChains(t, chains, 300), tg)
	if s := describe(e); s.Search == nil || s.Search.Draws < 40 || s.Modes != nil || chains[0].Status().BurnIn != burnIn {
		t.Errorf("the search is %+v, the modes %+v, and burn-in %+v", s.Search, s.Modes, chains[0].Status().BurnIn)
	}
	if err := newTestChain(t, tg, Defaults(methodPaper), 1).Command(seek); err == nil {
		t.Error("paper took a search for modes")
	}
}
