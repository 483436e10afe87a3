package backend

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"cogtui/backend/theory"
)

// spy watches the calls that reach a theory, and can spoil its spectra.
type spy struct {
	theory.Theory
	calls []theory.Call
	spoil func(tt []float64)
}

func (s *spy) Compute(ctx context.Context, call theory.Call) (theory.Output, error) {
	s.calls = append(s.calls, call)
	out, err := s.Theory.Compute(ctx, call)
	if s.spoil != nil {
		s.spoil(out.TT)
	}
	return out, err
}

func spyOn(l *Likelihood) *spy {
	e := l.evaluator.(*cmbEvaluator)
	s := &spy{Theory: e.theory}
	e.theory = s
	return s
}

// On any walk, a point scores as it does afresh, the chain's own slow parameters and the last
// others stay fast, and every other call is slow and is counted.
func TestSlowCallsAreCountedTruly(t *testing.T) {
	b := open(t, "paper2", onEmulator)
	point := func(h0, tilt int) []float64 {
		x := moved(b, "H0", 60+float64(h0))
		x[indexOf(b.model, "n_s")] = 0.9 + 0.01*float64(tilt)
		return x
	}
	var afresh [4][10]float64
	for h0 := range afresh {
		for tilt := range afresh[h0] {
			afresh[h0][tilt] = evaluate(t, start(t, b), point(h0, tilt), nil).LogLike
		}
	}
	rapid.Check(t, func(r *rapid.T) {
		l := start(t, b)
		theory := spyOn(l)
		var keep []float64
		kept, other := -1, -1
		for range 30 {
			h0, tilt := rapid.IntRange(0, 3).Draw(r, "H0"), rapid.IntRange(0, 9).Draw(r, "n_s")
			theory.calls = nil
			got := evaluate(t, l, point(h0, tilt), keep)
			ranSlow := len(theory.calls) == 1 && theory.calls[0].Slow
			if want := h0 != kept && h0 != other; got.Slow != want || ranSlow != want || got.LogLike != afresh[h0][tilt] {
				r.Fatalf("got %v with Slow %v (the theory: %v); want %v, %v", got.LogLike, got.Slow, ranSlow, afresh[h0][tilt], want)
			}
			if h0 != kept {
				other = h0
			}
			if keep == nil || rapid.Bool().Draw(r, "accept") {
				if keep = point(h0, tilt); h0 != kept {
					kept, other = h0, kept
				}
			}
			if l.Spectrum(keep) == nil && !slices.Equal(keep, point(h0, tilt)) {
				r.Fatal("the chain's own spectrum was forgotten")
			}
		}
	})
}

func TestSpectrumNeedsNoCall(t *testing.T) {
	b := open(t, "paper2", onEmulator)
	l, x := start(t, b), startOf(b.model)
	evaluate(t, l, x, nil)
	theory := spyOn(l)
	s := l.Spectrum(x)
	if l.Spectrum(moved(b, "H0", 50)) != nil || len(theory.calls) > 0 {
		t.Errorf("showing spectra made the calls %v", theory.calls)
	}
	if peak := slices.Max(s.Theory["TT"]); len(s.Theory["TT"]) != len(s.Ell) || peak < 5000 || peak > 6000 || len(s.Bands) > 100 || s.Bands[0].Set != "cosmic-variance" {
		t.Errorf("got a peak of %v, and %d bands", peak, len(s.Bands))
	}
}

func TestCalibrationNeedsNoCall(t *testing.T) {
	b := open(t, "paper2", onEmulator, "data_dir="+shared(t, "data"), "params.A_planck.normal=[1, 0.0025]",
		"data=[{kind='plik-lite', path='planck/planck2018_plik_lite', spectra=['TT'], lmax=2000}]")
	l, x := start(t, b), startOf(b.model)
	evaluate(t, l, x, nil)
	weaker := evaluate(t, l, moved(b, "A_s", 23/1.01/1.01), x)
	theory := spyOn(l)
	if r := evaluate(t, l, moved(b, aPlanck, 1.01), x); r.Slow || len(theory.calls) > 0 || math.Abs(r.LogLike/weaker.LogLike-1) > 1e-3 {
		t.Errorf("got %v after the calls %v, want %v", r.LogLike, theory.calls, weaker.LogLike)
	}
}

func TestBadSpectrumIsAFailure(t *testing.T) {
	b := open(t, "paper2", onEmulator)
	for _, bad := range []float64{math.NaN(), math.Inf(1), -1} {
		l := start(t, b)
		spyOn(l).spoil = func(tt []float64) { tt[37] = bad }
		if r := evaluate(t, l, startOf(b.model), nil); !r.Slow || !math.IsInf(r.LogLike, -1) || !strings.Contains(r.Failure, "at multipole 37") {
			t.Errorf("TT = %v gave %+v", bad, r)
		}
	}
}
