package sampler

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/record"
)

// leaning has its peak outside the prior in one slow and one fast parameter, as a neutrino mass may.
func leaning() target {
	tg := gaussian(box(5, 2, 10), 0.05, 0.6, 0)
	tg.model.Params[0].Min, tg.model.Params[4].Min = 0.5, 0.3
	whole := gaussian(box(5, 2, 10), 0.05, 0.6, 0)
	tg.logLike, tg.draw = whole.logLike, whole.draw
	return tg
}

// walled is zero past a plane through its peak, as under a prior on w + wa.
func walled() target {
	whole := gaussian(box(4, 1, 10), 0.02, -0.5, 0)
	tg := whole
	tg.logLike = func(x []float64) float64 {
		if x[0]+x[1] < 0.1 {
			return math.Inf(-1)
		}
		return whole.logLike(x)
	}
	tg.draw = func(rng *rand.Rand) []float64 {
		for {
			if x := whole.draw(rng); x[0]+x[1] >= 0.1 {
				return x
			}
		}
	}
	return tg
}

// stretch makes a replay shifted by 0.5 σ, and two thirds as wide in one parameter.
func stretch(x []float64) bool {
	x[0], x[1] = 1.5*x[0], x[1]+0.5
	return true
}

func TestReplayFindsKnownPosteriors(t *testing.T) {
	wrong := stage(gaussian(box(4, 2, 10), 0.05, 0.3, 0), 100)
	wrong.spoil = stretch
	far := stage(gaussian(box(3, 1, 10), 0.05, 0.3, 0), 30)
	far.spoil = func(x []float64) bool { x[0] += 6; return true }
	failing := stage(halved(gaussian(box(3, 1, 10), 0.05, 0, 0)), 100)
	failing.spoil = func(x []float64) bool { x[0] = math.Abs(x[0]); return true } // a fit never fails
	for _, c := range []struct {
		name string
		staged
		samples     int
		burnIn      int64   // at most, in slow calls
		efficiency  float64 // at least, in effective samples for each sample
		hasEvidence bool
	}{
		{"narrow and far from the start", stage(gaussian(table1(), 0.002, 0.9, 60), 300), 300, 250, 0.3, true},
		{"against limits", stage(leaning(), 300), 300, 200, 0.3, false},
		{"against a wall", stage(walled(), 300), 300, 200, 0.3, false},
		{"bent", stage(banana(), 300), 300, 300, 0.2, true},
		{"failing in half", failing, 300, 200, 0.25, false},
		{"fitted wrongly", wrong, 1500, 1000, 0.015, false},
		{"fitted hopelessly", far, 600, 3000, 0.3, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			e := newTestEnsemble(t, c.model, Defaults(methodCOG), 2, 1)
			r := sampleChains(t, c.chains(e), c.samples)
			efficiency := checkMoments(t, r, c.target) / float64(2*c.samples)
			t.Logf("burn-in of %d calls, then %.2f effective samples a step", burnInCalls(r.chains), efficiency)
			if burnInCalls(r.chains) > c.burnIn || efficiency < c.efficiency {
				t.Errorf("want at most %d calls, and at least %g", c.burnIn, c.efficiency)
			}
			var status record.Status
			if e.Describe(&status); status.Doubts != nil {
				t.Errorf("the doubts are %q", status.Doubts)
			}
			if c.hasEvidence {
				checkEvidence(t, e, c.logZ, 0.1)
			}
		})
	}
}

// Where the likelihoods are cheap, each sample offsets the last, and the posterior is the same.
func TestReplayOffsetsItsSamples(t *testing.T) {
	t.Parallel()
	s := stage(gaussian(box(4, 1, 10), 0.05, 0.5, 0), 1000)
	e := newTestEnsemble(t, s.model, Defaults(methodCOG), 2, 1)
	r := sampleChains(t, s.chains(e), 300)
	checkMoments(t, r, s.target)
	checkEvidence(t, e, s.logZ, 0.1)
	for i := range s.model.Params {
		var before, after []float64
		for _, chain := range r.samples {
			for n, x := range chain[1:] {
				before, after = append(before, chain[n][i]), append(after, x[i])
			}
		}
		// Independent samples would give 0 ± 0.04.
		if rho := stat.Correlation(before, after, nil); rho > -0.16 {
			t.Errorf("successive samples of parameter %d correlate by %.2f", i, rho)
		}
	}
}

func TestReplayTakesManyFastParameters(t *testing.T) {
	t.Parallel()
	s := stage(gaussian(box(60, 56, 10), 0.02, 0.5, 2), 100)
	r := sampleChains(t, s.chains(newTestEnsemble(t, s.model, Defaults(methodCOG), 2, 1)), 200)
	for i := range s.model.Params {
		// The target has a mean of 0.8 and a width of 0.4, and at least half the samples are effective.
		mean, _ := r.mean(func(x []float64) float64 { return x[i] })
		variance, _ := r.mean(func(x []float64) float64 { return (x[i] - 0.8) * (x[i] - 0.8) })
		if math.Abs(mean-0.8)/0.4 > 4.5/math.Sqrt(200) || math.Abs(variance/0.16-1) > 4.5*math.Sqrt(2.0/200) {
			t.Errorf("parameter %d is %.3f ± %.3f", i, mean, math.Sqrt(variance))
		}
	}
	if calls := burnInCalls(r.chains); calls > 200 {
		t.Errorf("burn-in took %d slow calls", calls)
	}
}

// From exact draws, E6 on a wrong fit leaves the target as it is. Without its real test it does not.
func TestReplayEngineIsStationary(t *testing.T) {
	t.Parallel()
	for name, tg := range map[string]target{"target": leaning(), "prior": priorOnly(box(3, 1, 2))} {
		s := stage(tg, 10)
		s.spoil = stretch
		if name == "prior" {
			// L is flat inside the prior. The fit looks outside it, and sees a slope.
			s.logLike = func(x []float64) float64 { return -max(x[1]-2, 0) / 2 }
			s.spoil = func(x []float64) bool { x[1] += 4; return true }
		}
		e := newTestEnsemble(t, s.model, Defaults(methodCOG), 1, 1)
		c := sampleChains(t, s.chains(e), 1).chains[0]
		w := &walker{ctx: t.Context(), model: s.model, like: s.likelihood(), rng: c.rng, lambda: 1, at: c.state.At}
		w.learner = e.learner.Client(t.Context(), w.like, nil)
		if c.lead(w); w.fit == nil {
			t.Fatal("there is no fit")
		}
		for _, engine := range []engine{surrogateEngine{}, uncorrected{surrogateEngine{}}} {
			r := sampled{samples: make([][][]float64, 1)}
			for range 1200 {
				x := tg.exact(w.rng)
				w.at, _ = w.evaluate(x)
				if p := w.try(engine); p.outcome == accepted {
					w.at = p.to
				}
				r.samples[0] = append(r.samples[0], slices.Concat(x, w.at.X))
			}
			worst, d := 0.0, len(s.model.Params)
			for i := range d {
				for _, power := range []float64{1, 2} {
					var sum, squares float64
					for _, pair := range r.samples[0] {
						change := math.Pow(pair[d+i], power) - math.Pow(pair[i], power)
						sum, squares = sum+change, squares+change*change
					}
					worst = max(worst, math.Abs(sum)/math.Sqrt(squares))
				}
			}
			if _, broken := engine.(uncorrected); broken == (worst < 4.5) || math.IsNaN(worst) {
				t.Errorf("%s, %T: drift of %.1f σ", name, engine, worst)
			}
		}
	}
}

func TestReplayDescribesItself(t *testing.T) {
	t.Parallel()
	s := stage(gaussian(box(4, 2, 10), 0.05, 0, 0), 50)
	e := newTestEnsemble(t, s.model, Defaults(methodCOG), 1, 1)
	var status record.Status
	if e.Describe(&status); status.Activity == nil || status.Activity.Needed < 8 || status.Doubts != nil {
		t.Errorf("at the start: %+v", status)
	}
	r := sampleChains(t, s.chains(e), 100)
	e.Describe(&status)
	// χ² has four degrees of freedom, and the mean is over 32 calls.
	if len(status.Parts) != 1 || math.Abs(status.Parts[0].Chi2-4) > 2 || status.Parts[0].FitError > 0.1 || status.Activity != nil {
		t.Errorf("after burn-in: %+v", status)
	}
	if len(status.Costs) != 3 || status.Costs[0].Calls > r.slowCalls || status.Costs[0].Calls < 90 || status.Costs[1].Calls < 500 {
		t.Errorf("the costs of %d slow calls: %+v", r.slowCalls, status.Costs)
	}
}

// twin has a quarter of its mass in a mirror image of its peak, in the given parameters. The first two of
// its four are the theory's. It starts in the greater peak.
func twin(mirrored ...int) target {
	m := box(4, 2, 20)
	mirror := func(x []float64) []float64 {
		y := slices.Clone(x)
		for _, i := range mirrored {
			y[i] = -y[i]
		}
		return y
	}
	one := gaussian(m, 0.0125, 0, 16)
	other := one
	other.logLike = func(x []float64) float64 { return one.logLike(mirror(x)) }
	other.draw = func(rng *rand.Rand) []float64 { return mirror(one.draw(rng)) }
	for i := range m.Params {
		m.Params[i].Start, m.Params[i].Spread, m.Params[i].Width = 8, 0.2, 2
	}
	return mixed(one, other, 0.25)
}

func checkTwin(t *testing.T, e *Ensemble, r sampled, tg target) {
	t.Helper()
	checkMoments(t, r, tg)
	checkEvidence(t, e, tg.logZ, 0.15)
	if s := describe(e); s.Doubts != nil || len(s.Modes) != 2 || math.Abs(s.Modes[1].Weight-0.25) > 0.08 {
		t.Errorf("after the search %+v, the modes are %+v and the doubts %q", s.Search, s.Modes, s.Doubts)
	}
}

func TestReplaySamplesASecondPeak(t *testing.T) {
	for name, tg := range map[string]target{"of the theory": twin(0), "of the likelihood": twin(2, 3), "of both": twin(1, 2)} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := stage(tg, 100)
			e := newTestEnsemble(t, s.model, Defaults(methodCOG), 2, 1)
			r := sampleChains(t, s.chains(e), 200)
			if checkTwin(t, e, r, tg); r.slowCalls > 650 {
				t.Errorf("it took %d slow calls", r.slowCalls)
			}
		})
	}
}

func TestFastCallsFindASecondPeakWithoutReplay(t *testing.T) {
	t.Parallel()
	tg, s := twin(2, 3), Defaults(methodCOG)
	tg.model.FastCost, s.SearchDraws = 0.01, 1
	e := newTestEnsemble(t, tg.model, s, 2, 1)
	checkTwin(t, e, sample(t, e, tg, 300), tg)
}

// What lies where the theory cannot be replayed is unknown, so the run fits ln L, and finds it.
func TestReplayFallsBackOnAFitOfLnL(t *testing.T) {
	unrecorded, untaped := stage(twin(2), 100), stage(twin(2), 100)
	unrecorded.spoil = func(x []float64) bool { return x[2] > 0 }
	untaped.untaped = func(x []float64) bool { return x[0] > 8 }
	for why, s := range map[string]staged{"get_more": unrecorded, "change in size": untaped} {
		t.Run(why, func(t *testing.T) {
			t.Parallel()
			e := newTestEnsemble(t, s.model, Defaults(methodCOG), 2, 1)
			chains := s.chains(e)
			stepUntil(t, chains[0], func(step Step) bool {
				return slices.ContainsFunc(step.Events, func(e record.Event) bool { return strings.Contains(e.Message, why) })
			})
			e, chains = reloaded(t, e, chains, s)
			if checkTwin(t, e, sampleChains(t, chains, 300), s.target); describe(e).Parts != nil {
				t.Error("the resumed run fits the theory again")
			}
		})
	}
}

// With the search off, the lesser mode is found only because a real call is made in it.
func TestReplayTakesInAModeFoundLate(t *testing.T) {
	t.Parallel()
	s, settings := stage(twin(0), 100), Defaults(methodCOG)
	settings.SearchDraws = 0
	e := newTestEnsemble(t, s.model, settings, 2, 1)
	chains := s.chains(e)
	if share, _ := sampleChains(t, chains, 30).mean(func(x []float64) float64 { return min(x[0], 0) }); share != 0 {
		t.Fatal("the walks have found the mode by themselves")
	}
	like := s.likelihood()
	w := &walker{ctx: t.Context(), model: s.model, like: like, learner: e.learner.Client(t.Context(), like, nil)}
	w.scout([]float64{-8, 8, 8, 8})
	e, chains = reloaded(t, e, chains, s)
	if now := describe(e); len(now.Doubts) != 1 || now.Evidence.Error < 1 || now.Preview.Refused == "" {
		t.Errorf("after a resume the doubts are %q, ln Z %+v and the preview %+v", now.Doubts, now.Evidence, now.Preview)
	}
	r := sampleChains(t, chains, 250)
	if checkTwin(t, e, r, s.target); chains[0].Status().BurnIn.Steps < 30 || chains[0].state.Restarts != 1 {
		t.Errorf("the first samples still count: %+v", chains[0].Status().BurnIn)
	}
}

func TestReplayFollowsAPeriod(t *testing.T) {
	t.Parallel()
	s := stage(onSeam(0.03), 100)
	s.model.Params[0].Start, s.model.Params[0].Fast, s.model.Replay.Inputs = 9, true, []int{1}
	e := newTestEnsemble(t, s.model, Defaults(methodCOG), 2, 1)
	checkMoments(t, sampleChains(t, s.chains(e), 200), s.target)
	if checkEvidence(t, e, s.logZ, 0.1); describe(e).Parts == nil {
		t.Error("the theory is not fitted")
	}
}
