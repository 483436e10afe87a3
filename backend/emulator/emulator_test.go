package emulator

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"cogtui/backend/theory"
)

type params = map[string]float64

func truth(changes params) params {
	p := params{"omega_b": 0.023, "omega_dm": 0.127, "H0": 68, "z_re": 16, "Omega_k": 0, "n_s": 1, "A_s": 25}
	maps.Copy(p, changes)
	return p
}

func open(t testing.TB) *Emulator {
	t.Helper()
	e, err := New()
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// compute returns an output whose spectrum outlives the next call.
func compute(t testing.TB, e *Emulator, call theory.Call) theory.Output {
	t.Helper()
	out, err := e.Compute(t.Context(), call)
	if err != nil {
		t.Error(err)
	}
	out.TT = slices.Clone(out.TT)
	return out
}

func TestFastCallEqualsSlowCall(t *testing.T) {
	e := open(t)
	here, there := truth(nil), truth(params{"H0": 50, "Omega_k": -0.07})
	compute(t, e, theory.Call{Params: here, Slow: true})
	compute(t, e, theory.Call{Params: there, Slot: 1, Slow: true})
	var chains sync.WaitGroup
	for slot, p := range []params{here, there} {
		p["n_s"], p["A_s"] = 0.9, 31
		fast := compute(t, e, theory.Call{Params: p, Slot: slot})
		other := open(t)
		chains.Go(func() {
			if slow := compute(t, other, theory.Call{Params: p, Slow: true}); len(fast.TT) != LMax+1 || !slices.Equal(fast.TT, slow.TT) {
				t.Errorf("the calls differ at %v", p)
			}
		})
	}
	chains.Wait()
}

// The draws favour the faces, edges and corners of the box, where a polynomial is at its worst.
func TestSpectrumIsPlausibleOverTheBox(t *testing.T) {
	e, random := open(t), rand.New(rand.NewPCG(1, 2))
	failures := 0
	const draws = 2000
	for range draws {
		p := truth(nil)
		for _, l := range limits[:6] {
			p[l.name] = min(max(l.min+(l.max-l.min)*(1.5*random.Float64()-0.25), l.min), l.max)
		}
		out := compute(t, e, theory.Call{Params: p, Slow: true})
		if out.Failure != "" {
			failures++
			continue
		}
		if least, greatest := slices.Min(out.TT[2:]), slices.Max(out.TT[2:]); !(least > 1e-30 && greatest < 1e7) {
			t.Fatalf("at %v, D_l runs from %g to %g", p, least, greatest)
		}
	}
	if failures == 0 || failures > draws/20 {
		t.Errorf("%d of %d draws failed; only the closed, nearly empty corner should", failures, draws)
	}
}

// The path leaves the region of the narrow polynomial.
func TestSpectrumIsSmoothAcrossRegions(t *testing.T) {
	e := open(t)
	const step = 2e-4
	var last [2][]float64
	for x := 0.0; x < 0.12; x += step {
		p := truth(params{"omega_b": 0.023 * math.Exp(x), "H0": 68 * math.Exp(-2*x), "Omega_k": -x / 4})
		tt := compute(t, e, theory.Call{Params: p, Slow: true}).TT
		for l := 2; l <= LMax && last[0] != nil; l++ {
			if bend := math.Log(tt[l] * last[0][l] / last[1][l] / last[1][l]); !(math.Abs(bend) < 1e-3) {
				t.Fatalf("ln D_%d has a second difference of %.2g at %v", l, bend, p)
			}
		}
		last = [2][]float64{last[1], tt}
	}
}

func TestFailures(t *testing.T) {
	e := open(t)
	for want, p := range map[string]params{
		"no big bang":        {"omega_b": 0.005, "omega_dm": 0.01, "H0": 100, "Omega_k": -0.3},
		"antipode":           {"omega_b": 0.02, "omega_dm": 0.05, "H0": 100, "Omega_k": -0.3},
		"H0 is 101, outside": {"H0": 101},
		"n_s is NaN":         {"n_s": math.NaN()},
	} {
		compute(t, e, theory.Call{Params: truth(nil), Slow: true})
		for _, slow := range []bool{true, false} {
			if out := compute(t, e, theory.Call{Params: truth(p), Slow: slow}); !strings.Contains(out.Failure, want) || out.TT != nil {
				t.Errorf("at %v the failure is %q, want %q", p, out.Failure, want)
			}
		}
	}
}

func TestCheck(t *testing.T) {
	flat := truth(params{"logA": math.Log(25)})
	delete(flat, "A_s")
	delete(flat, "Omega_k")
	if err := Check(flat); err != nil {
		t.Error(err)
	}
	got := compute(t, open(t), theory.Call{Params: flat, Slow: true}).TT[220]
	if want := compute(t, open(t), theory.Call{Params: truth(nil), Slow: true}).TT[220]; math.Abs(got/want-1) > 1e-12 {
		t.Errorf("with logA and no Omega_k, D_220 = %g, want %g", got, want)
	}
	for want, p := range map[string]params{
		`no parameter "mnu"`:          truth(params{"mnu": 0.06}),
		"same parameter":              truth(params{"logA": 3}),
		"needs the parameter omega_b": {"H0": 68},
	} {
		if err := Check(p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestWeights(t *testing.T) {
	if len(weightsFile) > 3e6 {
		t.Errorf("the weights take %d bytes, over the 3 MB allowed", len(weightsFile))
	}
	if got := fmt.Sprintf("%s %.8x", Version, sha256.Sum256(weightsFile)); got != "1 (CAMB 2.0.5) 7538a64ed84808a8" {
		t.Errorf("version and weights are %q: new weights need a new Version, and this line must name both", got)
	}
	for _, size := range []int{0, 12, 1000, len(weightsFile) - 4} {
		if _, err := decode(weightsFile[:size]); err == nil {
			t.Errorf("the first %d bytes decode", size)
		}
	}
}

func BenchmarkCall(b *testing.B) {
	for _, c := range []struct {
		name string
		call theory.Call
	}{
		{"slow", theory.Call{Params: truth(nil), Slow: true}},
		{"slow-between-regions", theory.Call{Params: truth(params{"Omega_k": 0.025}), Slow: true}},
		{"fast", theory.Call{Params: truth(nil)}},
	} {
		b.Run(c.name, func(b *testing.B) {
			e := open(b)
			for b.Loop() {
				if out, err := e.Compute(b.Context(), c.call); err != nil || out.Failure != "" {
					b.Fatal(out.Failure, err)
				}
			}
		})
	}
}

func BenchmarkLoad(b *testing.B) {
	for b.Loop() {
		if _, err := decode(weightsFile); err != nil {
			b.Fatal(err)
		}
	}
}
