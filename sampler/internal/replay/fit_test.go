package replay

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/posterior"
)

// theory gives one number, which the data measure as 0 ± 1.
type theory func(x []float64) float64

func smooth(x []float64) float64 { return x[0] + 0.1*x[0]*x[1] + math.Sin(x[1]/2) }

func resultOf(value float64) posterior.Result {
	return posterior.Result{LogLike: -value * value / 2, Slow: true, Tape: &posterior.Tape{Name: fmt.Sprint(value), Data: binary.LittleEndian.AppendUint64(nil, math.Float64bits(value))}}
}

func played(tape *posterior.Tape) float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(tape.Data))
}

func blend(reel *posterior.Reel, weights []float64) (value float64) {
	for i, tape := range reel.Tapes {
		value += weights[i] * played(tape)
	}
	return value
}

func (f theory) Evaluate(_ context.Context, x, _ []float64) (posterior.Result, error) {
	return resultOf(f(x)), nil
}

func (theory) Replay(_ context.Context, reel *posterior.Reel, weights, _ []float64) (posterior.Result, error) {
	return posterior.Result{LogLike: resultOf(blend(reel, weights)).LogLike}, nil
}

func (theory) Excerpt(_ context.Context, reel *posterior.Reel) (rows [][]float64, _ error) {
	for _, tape := range reel.Tapes {
		rows = append(rows, []float64{played(tape)})
	}
	return rows, nil
}

// bench teaches a theory of two inputs, each between −5 and 5.
type bench struct {
	Tapes
	caller *Caller
	rng    *rand.Rand
}

func newBench(f theory) *bench {
	m := &posterior.Model{Params: []posterior.Param{{Min: -5, Max: 5}, {Min: -5, Max: 5}}, Replay: &posterior.Replay{Inputs: []int{0, 1}}}
	return &bench{caller: NewCrew(m).Caller(context.Background(), f, nil), rng: rand.New(rand.NewPCG(1, 2))}
}

func (b *bench) draw() []float64 { return []float64{4*b.rng.Float64() - 2, 4*b.rng.Float64() - 2} }

// teach makes n real calls and refits.
func (b *bench) teach(t *testing.T, n int, draw func() []float64) {
	t.Helper()
	for range n {
		x := draw()
		b.Add(b.caller, x, b.caller.Real(x), false)
	}
	var ok bool
	if b.Tapes, ok = b.Refit(b.caller, []float64{1, 1}, b.rng); !ok {
		t.Fatalf("%d calls give no fit", len(b.Calls))
	}
}

func (b *bench) foretold(x []float64) float64 {
	weights, _ := b.Fit.weights(x)
	return blend(b.Fit.reel, weights)
}

func TestWeightsAddUpToOneAndFollowASmoothTheory(t *testing.T) {
	b := newBench(smooth)
	b.teach(t, 40, b.draw)
	for range 100 {
		x := b.draw()
		if weights, _ := b.Fit.weights(x); math.Abs(floats.Sum(weights)-1) > 1e-9 || math.Abs(b.foretold(x)-smooth(x)) > 0.01 {
			t.Fatalf("at %.2f the weights add up to %v and give %.4f, want %.4f", x, floats.Sum(weights), b.foretold(x), smooth(x))
		}
	}
	if near, far := b.Fit.LikelyError([]float64{0, 0}), b.Fit.LikelyError([]float64{5, -5}); !(near < 0.01 && far > 10*near) {
		t.Errorf("the likely error is %.2g among the calls, and %.2g far from them", near, far)
	}
}

func TestWithoutIsTheFitToTheOtherCalls(t *testing.T) {
	b := newBench(smooth)
	b.teach(t, 15, b.draw)
	calls := b.Fit.calls
	q := b.Fit.solve(calls)
	for i, left := range calls {
		other := *b.Fit
		other.solve(slices.Delete(slices.Clone(calls), i, i+1))
		want, _ := other.weights(left.X)
		if got := without(q, i); !floats.EqualApprox(got, slices.Insert(want, i, 0), 1e-4) {
			t.Errorf("without call %d the weights are %.5f, want %.5f", i, got, want)
		}
	}
}

// The calls keep to one side of the cut, so only the period can tell what lies on the other.
// The theory is bent, since a linear one teaches the kernel nothing.
func TestAPeriodicInputIsFollowedAcrossItsCut(t *testing.T) {
	wave := func(x []float64) float64 { return x[0] + 0.1*x[0]*x[0] + 2*math.Sin(x[1]*math.Pi/5) }
	b := newBench(wave)
	b.caller.crew.model.Params[1].Periodic = true
	b.teach(t, 40, func() []float64 { return []float64{b.draw()[0], 5 - 5*b.rng.Float64()} })
	if low, high := b.foretold([]float64{1, -5}), b.foretold([]float64{1, 5}); math.Abs(low-high) > 1e-6 {
		t.Errorf("the two ends of the period give %v and %v", low, high)
	}
	if x := []float64{1, -4.5}; math.Abs(b.foretold(x)-wave(x)) > 0.02 {
		t.Errorf("past the cut it gives %.3f, want %.3f", b.foretold(x), wave(x))
	}
}

func TestTapesStayWithinTheirBytes(t *testing.T) {
	// The tapes are windows on one array, so that they take no memory of their own.
	const size, calls = mostBytes / 30, 120
	b, space := newBench(smooth), make([]byte, size+8*calls)
	for i := range calls {
		x := b.draw()
		r := resultOf(smooth(x))
		copy(space[8*i:], r.Tape.Data)
		r.Tape.Data = space[8*i:][:size]
		if b.Add(b.caller, x, r, false); i%20 == 19 {
			b.teach(t, 0, nil)
		}
		if b.Fit != nil && (b.Fit.Size*size > mostBytes || len(b.Calls)*size > mostBytes*4/3) {
			t.Fatalf("after %d calls it holds %d tapes, and fits %d, where 30 fill its bytes", i+1, len(b.Calls), b.Fit.Size)
		}
	}
	if x := []float64{0.5, -1}; b.Fit.Size != 30 || math.Abs(b.foretold(x)-smooth(x)) > 0.01 {
		t.Errorf("a fit to %d tapes gives %.3f, want %.3f", b.Fit.Size, b.foretold(x), smooth(x))
	}
}

func TestALoneSpikeIsLeftOutAndAStepIsNot(t *testing.T) {
	for name, c := range map[string]struct {
		odd    [][]float64
		fitted bool
	}{
		"spike": {[][]float64{{1, 1}}, false},
		"step":  {[][]float64{{2.3, 0}, {2.4, 0.1}, {2.3, -0.1}, {2.4, -0.05}}, true},
	} {
		b := newBench(smooth)
		b.teach(t, 25, b.draw)
		b.teach(t, 15, b.draw)
		for _, x := range c.odd {
			if b.Add(b.caller, x, resultOf(smooth(x)+8), false); !b.Calls[len(b.Calls)-1].Spike {
				t.Fatalf("%s: the call at %v is no surprise", name, x)
			}
		}
		b.teach(t, 0, nil)
		want, x := smooth(c.odd[0]), c.odd[0]
		if c.fitted {
			want += 8
		}
		if held := slices.ContainsFunc(b.Fit.calls, func(c *call) bool { return c.Spike }); held != c.fitted || math.Abs(b.foretold(x)-want) > 1 {
			t.Errorf("%s: in the fit: %v, which gives %.2f there, want %.2f", name, held, b.foretold(x), want)
		}
	}
}
