package replay

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/posterior"
)

// direct is a likelihood that ignores the theory.
type direct func(x []float64) float64

func (f direct) Replay(_ context.Context, _ *posterior.Reel, _, x []float64) (posterior.Result, error) {
	return posterior.Result{LogLike: f(x)}, nil
}

func newTestCaller(like posterior.Replayer) *caller {
	m := &posterior.Model{
		Params: []posterior.Param{{Min: 0, Max: 3, Width: 1}, {Min: -1, Max: 2, Width: 1}},
		Replay: &posterior.Replay{Inputs: []int{0, 1}, Slow: 100, Cheap: 1, Declared: true},
	}
	return NewLearner(m, 1, 0).caller(Step{Ctx: context.Background(), Like: like, Rng: rand.New(rand.NewPCG(1, 2))})
}

// scattered returns a theory with calls all over the prior.
func scattered(t *testing.T, c *caller, n int) *theory {
	t.Helper()
	fit := &theory{Frame: newGaussian([]float64{1.5, 0.5}, mat.NewDiagDense(2, []float64{1, 1})), Smooth: smoothness{0.1, 1e-4}, inputs: []int{0, 1}}
	for range n {
		fit.calls = append(fit.calls, &call{X: posterior.Scatter(c.model)(c.rng)})
	}
	if !fit.solve() {
		t.Fatal("there is no fit")
	}
	return fit
}

// worstDrift takes exact draws of like, moves each, and returns the largest change in a first or
// second moment, in standard errors.
func worstDrift(c *caller, like direct, move func(x []float64) []float64) float64 {
	var sums, squares [5]float64
	moments := func(x []float64) []float64 { return []float64{x[0], x[1], x[0] * x[0], x[0] * x[1], x[1] * x[1]} }
	for n := 0; n < 4000; {
		if x := posterior.Scatter(c.model)(c.rng); like(x) > -c.rng.ExpFloat64() {
			for i, change := range along(moments(move(x)), -1, moments(x)) {
				sums[i], squares[i] = sums[i]+change, squares[i]+change*change
			}
			n++
		}
	}
	worst := 0.0
	for i, sum := range sums {
		worst = max(worst, math.Abs(sum)/math.Sqrt(squares[i])) // NaN if nothing moved
	}
	return worst
}

// Each kind of move leaves a bent target and the prior unchanged, though the Gaussian, the sketch
// and the relief are wrong and lean on a limit. Their moves do not without their ratios, nor the others
// without a test.
func TestMovesAreStationary(t *testing.T) {
	for name, like := range map[string]direct{
		"target": func(x []float64) float64 { return -x[0]*x[0]/2 - 2*square(x[1]-x[0]*x[0]/2) },
		"prior":  func([]float64) float64 { return 0 },
	} {
		c := newTestCaller(like)
		shape := newGaussian([]float64{-0.3, 0.8}, mat.NewDense(2, 2, []float64{1, 0.4, 0.4, 0.5}))
		f := &Fit{model: c.model, fitState: fitState{Theory: scattered(t, c, 4), Reach: 10, Shape: shape, Cover: shape, Lines: []float64{1, 3}}}
		f.Cloud = shape.draws(20, []float64{1, 1}, c.model, c.rng)
		c.like = direct(func(x []float64) float64 { return -x[0]*x[0] - x[1]*x[1] })
		if c.sketch(f, shape.draws(1500, []float64{1, 1}, c.model, c.rng), 1000, 0); f.sketch == nil {
			t.Fatal("there is no sketch")
		}
		var notes []note
		for _, x := range shape.draws(300, []float64{1, 1}, c.model, c.rng) {
			notes = append(notes, note{x, x[0]*x[1] - x[0]*x[0] - x[1]*x[1]})
		}
		if f.Relief = carve(c.model.Params, shape, notes); f.Relief == nil {
			t.Fatal("there is no relief")
		}
		c.like = like
		for kind := range moveKinds {
			f.Moves = make([]float64, moveKinds)
			f.Moves[kind] = 1
			right := worstDrift(c, like, func(x []float64) []float64 { return c.walk(f, x, 3).end.X })
			if !(right < 4.5) {
				t.Errorf("%s, move %d: drift of %.1f σ", name, kind, right)
			}
			lopsided := kind < len(angles) || kind == moveSketch || kind == moveRelief
			if !lopsided && name == "prior" {
				continue // a symmetric move has nothing to correct there
			}
			wrong := worstDrift(c, like, func(x []float64) []float64 {
				for range 3 {
					y, _ := c.move(f, kind, 0, x)
					if y != nil && possible(c.model.LogPrior(y)) && (!lopsided || like(y)-like(x) > -c.rng.ExpFloat64()) {
						x = y
					}
				}
				return x
			})
			if !(wrong > 4.5) {
				t.Errorf("%s, move %d: the test misses the lack of a correction, with a drift of %.1f σ", name, kind, wrong)
			}
		}
	}
}

func TestWeightsFollowASmoothFunction(t *testing.T) {
	c := newTestCaller(nil)
	fit := scattered(t, c, 40)
	f := func(x []float64) float64 { return math.Exp(x[0]/3) * math.Cos(x[1]/2) }
	var values []float64
	for _, known := range fit.calls {
		values = append(values, f(known.X))
	}
	x := []float64{1.2, 0.3}
	if w := fit.weights(x); math.Abs(floats.Dot(w, values)-f(x)) > 1e-3 || math.Abs(floats.Sum(w)-1) > 1e-6 {
		t.Errorf("the fit gives %v for %v, with weights that add up to %v", floats.Dot(w, values), f(x), floats.Sum(w))
	}
	others := *fit
	if others.calls = fit.calls[1:]; !others.solve() {
		t.Fatal("there is no fit")
	}
	if got, want := fit.without(0), slices.Concat([]float64{0}, others.weights(fit.calls[0].X)); !floats.EqualApprox(got, want, 1e-3) {
		t.Errorf("leaving out a call gives\n%.4f, and a fit without it\n%.4f", got, want)
	}
}

func TestBudgetFollowsTheCosts(t *testing.T) {
	for _, c := range []struct {
		ratio, tau  float64
		least, most int
	}{
		{1500, 5, 25, 35},   // cheap likelihoods: enough steps, and no more
		{100, 60, 70, 85},   // the likelihoods take no more time than the theory
		{10, 100, 30, 90},   // unless that would cost much more time in all
		{1e4, 60, 300, 400}, // a dearer theory buys a longer walk
		{1.5, 1, 2, 2},
	} {
		if got := budget(c.ratio, c.tau); got < c.least || got > c.most {
			t.Errorf("%+v: %d steps", c, got)
		}
	}
}

func TestTapesAreBounded(t *testing.T) {
	l := newTestCaller(nil).Learner
	l.model.Replay.Inputs = slices.Repeat([]int{0}, 6)
	tape := &posterior.Tape{Data: make([]byte, 300<<10)}
	for i := range 300 {
		logLike := 0.0
		if i < 10 {
			logLike = -1e4 // on the way in
		}
		l.Add(1, &Call{X: []float64{1, 1}, Result: posterior.Result{LogLike: logLike, Tape: tape, Slow: true}}, nil)
	}
	calls := l.state.Calls
	if size := len(calls) * len(tape.Data); size > mostTapeBytes || size < mostTapeBytes*9/10 || calls[0].LogLike != 0 {
		t.Errorf("it keeps %d calls, from one with ln L = %v", len(calls), calls[0].LogLike)
	}
}
