package sampler

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/degeneracy"
	"cogtui/sampler/posterior"
	"cogtui/sampler/surrogate"
)

// kernel makes the engine to test, for an ensemble over a target.
type kernel func(e *Ensemble) engine

func named(name string) kernel {
	return func(e *Ensemble) engine { return e.engines[e.index(name)].engine }
}

func onlyMove(name string) kernel {
	return func(e *Ensemble) engine {
		d := named(engineDegeneracy)(e).(degeneracyEngine)
		d.weights, d.tries = make([]float64, len(d.moves)), 1
		d.weights[slices.Index(MoveNames(), name)] = 1
		return d
	}
}

// withoutJacobian is a move as the paper has it.
func withoutJacobian(name string) kernel {
	return func(e *Ensemble) engine {
		d, k := onlyMove(name)(e).(degeneracyEngine), slices.Index(MoveNames(), name)
		d.moves = slices.Clone(d.moves)
		d.moves[k].Move = noJacobian{d.moves[k].Move}
		return d
	}
}

type noJacobian struct{ degeneracy.Move }

func (m noJacobian) Propose(x []float64, g degeneracy.Guide, rng *rand.Rand) (degeneracy.Proposal, bool) {
	p, ok := m.Move.Propose(x, g, rng)
	p.LogJacobian = 0
	return p, ok
}

// oneSided is §3.4.3 to the letter: a slow step, then tries in the fast parameter on one side
// only, until one is accepted.
type oneSided struct{ slow, fast int }

func (e oneSided) propose(w *walker) proposal {
	step := w.width(e.slow) * w.rng.NormFloat64()
	for range 30 {
		x := slices.Clone(w.at.X)
		x[e.slow] += step
		x[e.fast] += math.Copysign(w.width(e.fast)*w.rng.NormFloat64(), step)
		if p := w.symmetric(x); p.outcome == open && w.passes(p.logRatio) {
			p.logRatio = math.Inf(1)
			return p
		}
	}
	return proposal{outcome: rejected}
}

// uncorrected takes the surrogate's word.
type uncorrected struct{ engine }

func (e uncorrected) propose(w *walker) proposal {
	p := e.engine.propose(w)
	p.logRatio = 0
	return p
}

// heldTo is an engine with a surrogate of the test's choice.
type heldTo struct {
	engine
	fit *surrogate.Fit
}

// fitTo returns the surrogate that a learner makes of a target.
func fitTo(t testing.TB, tg target) *surrogate.Fit {
	rng := rand.New(rand.NewPCG(1, 1))
	l := surrogate.NewLearner(tg.model, 1, false)
	points := make([][]float64, 400)
	for i := range points {
		points[i] = tg.exact(rng)
		if i < 130 {
			l.Add([]surrogate.Sample{{X: points[i], Result: posterior.Result{LogLike: tg.logLike(points[i])}}}, nil)
		}
	}
	fit := l.Current(func(int) [][]float64 { return points }, rng)
	if fit == nil {
		t.Fatal("the learner made no fit")
	}
	return fit
}

// drift starts many walkers from exact draws and steps each. It returns the largest change in
// the mean of any parameter or of its square deviation, in standard errors, and the acceptance.
func drift(t *testing.T, tg target, method string, k kernel, walkers, steps int) (worst, acceptance float64) {
	e := newTestEnsemble(t, tg.model, Defaults(method), 1, 1)
	rng, d := rand.New(rand.NewPCG(7, 11)), len(tg.model.Params)
	starts := make([][]float64, walkers)
	for i := range starts {
		starts[i] = tg.exact(rng)
	}
	// What the engines learn from is wrong on purpose: that must cost speed only.
	wrong := gaussian(tg.model, 0.17, 0.3, 0.3)
	guide := make([][]float64, 100)
	for i := range guide {
		guide[i] = wrong.exact(rng)
	}
	tuning := newTuning(tg.model)
	tuning.reshape(momentsOf(guide))
	w := &walker{ctx: context.Background(), model: tg.model, like: tg.likelihood(), rng: rng, lambda: 1, tuning: &tuning}
	e.past.seed(guide, 1)
	engine := k(e)
	switch engine := engine.(type) {
	case heldTo:
		w.fit, walkers, steps = engine.fit, walkers/5, 1
	case surrogateEngine, uncorrected:
		wrong.logLike = func(x []float64) float64 { return -30*(x[d-2]-1.08)*(x[d-2]-1.08) - math.Pow(math.Log(x[0]/0.06), 2)/2 }
		wrong.draw = priorOnly(tg.model).draw
		w.fit, walkers, steps = fitTo(t, wrong), walkers/10, 1
	}

	centre := momentsOf(starts).Mean
	changes := make([][]float64, 2*d)
	for _, x := range starts[:walkers] {
		w.at, _ = w.evaluate(x)
		for range steps {
			if p := w.try(engine); p.outcome == accepted {
				w.at = p.to
				acceptance += 1 / float64(walkers*steps)
			}
		}
		for i, y := range w.at.X {
			changes[i] = append(changes[i], y-x[i])
			changes[d+i] = append(changes[d+i], (y-x[i])*(y+x[i]-2*centre[i]))
		}
	}
	for _, c := range changes {
		if mean, sd := stat.MeanStdDev(c, nil); sd > 0 {
			worst = max(worst, math.Abs(mean)/sd*math.Sqrt(float64(len(c))))
		}
	}
	return worst, acceptance
}

// Each engine and each move, alone, leaves a known target unchanged, and under a flat likelihood
// leaves the prior unchanged. With its correction taken out it does neither.
func TestStationary(t *testing.T) {
	withCovariance := func() *posterior.Model {
		m := table1()
		m.Covariance = &posterior.Covariance{Names: []string{"H0", "A_s"}, Matrix: [][]float64{{100, 30}, {30, 25}}}
		return m
	}
	sided := func(slow, fast int) kernel { return func(*Ensemble) engine { return oneSided{slow, fast} } }
	for _, c := range []struct {
		name, method string
		model        func() *posterior.Model
		kernel       kernel
		broken       []kernel
	}{
		{"fast", methodPaper, table1, named(engineFast), nil},
		{"all", methodPaper, table1, named(engineAll), nil},
		{"principal", methodPaper, table1, named(enginePrincipal), nil},
		{"geometric", methodPaper, table1, onlyMove("geometric"), []kernel{withoutJacobian("geometric")}},
		{"refined geometric", methodCOG, table1, onlyMove("geometric"), []kernel{withoutJacobian("geometric")}},
		{"peak", methodPaper, table1, onlyMove("peak"), []kernel{withoutJacobian("peak")}},
		{"peak at fixed curvature", methodCOG, flatTable1, onlyMove("peak"), []kernel{withoutJacobian("peak")}},
		{"reionisation", methodPaper, table1, onlyMove("reionisation"), []kernel{withoutJacobian("reionisation"), sided(3, 6)}},
		{"reionisation in tau", methodPaper, flatTable1, onlyMove("reionisation"), []kernel{sided(3, 5)}},
		{"tilt", methodPaper, table1, onlyMove("tilt"), []kernel{sided(0, 5)}},
		{"crosschain", methodCOG, table1, named(engineCrosschain), nil},
		{"surrogate", methodCOG, table1, named(engineSurrogate), []kernel{func(e *Ensemble) engine { return uncorrected{named(engineSurrogate)(e)} }}},
		{"surrogate at fixed curvature", methodCOG, flatTable1, named(engineSurrogate), nil},
		{"queue", methodBaseline, table1, named(engineQueue), nil},
		{"queue with a covariance", methodBaseline, withCovariance, named(engineQueue), nil},
	} {
		for name, tg := range map[string]target{"target": gaussian(c.model(), 0.3, 0.5, -0.2), "prior": priorOnly(c.model())} {
			t.Run(c.name+"/"+name, func(t *testing.T) {
				t.Parallel()
				// Of the 400 or so figures here, chance takes one past 4.5 once in 400 seeds.
				const limit, walkers, steps = 4.5, 15000, 8
				worst, acceptance := drift(t, tg, c.method, c.kernel, walkers, steps)
				t.Logf("drift %.1f σ, acceptance %.2f", worst, acceptance)
				if worst > limit || acceptance < 0.05 {
					t.Errorf("drift of %.1f σ at acceptance %.2f", worst, acceptance)
				}
				for i, k := range c.broken {
					worst, _ := drift(t, tg, c.method, k, walkers, steps)
					t.Logf("without correction %d: %.1f σ", i, worst)
					if worst < limit {
						t.Errorf("the test misses the lack of correction %d: drift of %.1f σ", i, worst)
					}
				}
			})
		}
	}
}

// E6 leaves a target unchanged on every kind of fit, though the fit is of another target, and
// does not without its correction.
func TestStationaryOnEveryKindOfFit(t *testing.T) {
	m := box(2, 0, 10)
	for name, c := range map[string]struct{ fitted, target target }{
		"a network of two modes":         {apart(m), mixed(gaussian(m, 0.03, 0.3, 6.5), gaussian(m, 0.02, 0, -10), 0.5)},
		"a network and its raised tails": {bent(math.Abs, 0.4), bent(math.Abs, 0.4)},
		"a wall":                         {cutByPlane(), gaussian(box(3, 0, 10), 0.05, 0.5, 0.5)},
		"a period":                       {onSeam(0.03), onSeam(0.04)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			fit := arrivedFit(t, c.fitted)
			with := func(e *Ensemble) engine { return heldTo{named(engineSurrogate)(e), fit} }
			without := func(e *Ensemble) engine { return heldTo{uncorrected{named(engineSurrogate)(e)}, fit} }
			worst, acceptance := drift(t, c.target, methodCOG, with, 25000, 1)
			broken, _ := drift(t, c.target, methodCOG, without, 25000, 1)
			t.Logf("drift %.1f σ at acceptance %.2f, and %.1f σ without the correction", worst, acceptance, broken)
			if worst > 4.5 || acceptance < 0.05 || broken < 4.5 {
				t.Error("the drift must be below 4.5 σ with the correction, and above it without")
			}
		})
	}
}

func TestStepsAcrossAPeriodAreStationary(t *testing.T) {
	for _, name := range []string{engineAll, enginePrincipal, engineCrosschain} {
		if worst, acceptance := drift(t, onSeam(0.1), methodCOG, named(name), 15000, 8); worst > 4.5 || acceptance < 0.05 {
			t.Errorf("%s: drift of %.1f σ at acceptance %.2f", name, worst, acceptance)
		}
	}
}
