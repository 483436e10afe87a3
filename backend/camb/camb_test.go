package camb

import (
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cogtui/backend/theory"
	"cogtui/backend/worker"
	"cogtui/sampler/posterior"
)

type point = map[string]float64

func truth() point {
	return point{"omega_b": 0.023, "omega_dm": 0.127, "H0": 68, "z_re": 16, "Omega_k": 0, "n_s": 1, "A_s": 25}
}

func with(p, changes point) point {
	p = maps.Clone(p)
	maps.Copy(p, changes)
	return p
}

func paperOptions() Options {
	return Options{Params: truth(), LMax: 2100, Curved: true, Derived: []string{"tau"}}
}

func needCAMB(t testing.TB) {
	if testing.Short() {
		t.Skip("needs Python and CAMB")
	}
}

func start(t testing.TB, o Options) *CAMB {
	t.Helper()
	needCAMB(t)
	c, err := Start(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close() })
	return c
}

// compute returns an output that outlives the next call.
func compute(t testing.TB, c *CAMB, call theory.Call) theory.Output {
	t.Helper()
	out, err := c.Compute(t.Context(), call)
	if err != nil || out.Failure != "" {
		t.Fatalf("at %v: failure %q, error %v", call.Params, out.Failure, err)
	}
	out.TT = slices.Clone(out.TT)
	return out
}

// worst returns the largest of |a/b − 1| for from ≤ ℓ < to, and where it is.
func worst(a, b []float64, from, to int) (difference float64, at int) {
	for l := from; l < to; l++ {
		if d := math.Abs(a[l]/b[l] - 1); !(d <= difference) {
			difference, at = d, l
		}
	}
	return difference, at
}

// reference reads a spectrum that CAMB 1.6.6 made outside the project: the parameters in its
// header, and its columns indexed by ℓ.
func reference(t *testing.T, name string) (point, [][]float64) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("../../../shared/reference/spectra", name+".txt"))
	if err != nil {
		t.Skipf("needs the reference spectra beside the checkout: %v", err)
	}
	number := func(s string) float64 {
		x, err := strconv.ParseFloat(s, 64)
		if err != nil {
			t.Fatal(err)
		}
		return x
	}
	header, rows, _ := strings.Cut(string(text), "\n")
	params, columns := point{}, [][]float64{{0, 0}, {0, 0}, {0, 0}}
	for word := range strings.FieldsSeq(header) {
		if key, value, ok := strings.Cut(word, "="); ok {
			params[key] = number(value)
		}
	}
	for row := range strings.Lines(rows) {
		for i, field := range strings.Fields(row)[1:] {
			columns[i] = append(columns[i], number(field))
		}
	}
	return params, columns
}

func matchReference(t *testing.T, name string, got, want []float64) {
	t.Helper()
	low, lowAt := worst(got, want, 2, 100)
	high, highAt := worst(got, want, 100, len(got))
	t.Logf("%s: %.2f%% at l = %d, %.2f%% at l = %d", name, 100*low, lowAt, 100*high, highAt)
	if !(low <= 0.015 && high <= 0.003) {
		t.Errorf("%s is off by more than 1.5%% below l = 100 or 0.3%% above", name)
	}
}

func TestUnlensedSpectraMatchReference(t *testing.T) {
	curved := start(t, paperOptions())
	for _, name := range []string{"truth", "start", "open", "closed-mild", "closed"} {
		params, want := reference(t, name)
		matchReference(t, name, compute(t, curved, theory.Call{Params: params, Slow: true}).TT, want[0])
	}
	params, want := reference(t, "truth")
	flat := start(t, Options{Params: params, LMax: 2100})
	matchReference(t, "truth by the flat code", compute(t, flat, theory.Call{Params: params, Slow: true}).TT, want[0])
}

func planckOptions() Options {
	params := point{"omega_b": 0.02236, "omega_dm": 0.1202, "H0": 67.27, "tau": 0.0544, "logA": 3.045, "n_s": 0.9649}
	return Options{Params: params, LMax: 2508, Lensed: true, Polarised: true}
}

func TestLensedSpectraMatchReference(t *testing.T) {
	params, want := reference(t, "planck")
	o := planckOptions()
	o.Derived = []string{"z_re", "sigma8", "thetastar", "Omega_m"}
	got := compute(t, start(t, o), theory.Call{Params: params, Slow: true})
	matchReference(t, "TT", got.TT, want[0])
	matchReference(t, "EE", got.EE, want[2])
	for l := 2; l < len(got.TE); l++ {
		if d := (got.TE[l] - want[1][l]) / math.Sqrt(want[0][l]*want[2][l]); !(math.Abs(d) < 0.005) {
			t.Fatalf("TE is off by %.4f of √(TT·EE) at l = %d", d, l)
		}
	}
	// Planck 2018 results VI, Table 2, whose means these parameters are.
	for name, want := range (point{"z_re": 7.68, "sigma8": 0.8120, "thetastar": 1.04109, "Omega_m": 0.3166}) {
		if !(math.Abs(got.Derived[name]/want-1) < 0.005) {
			t.Errorf("%s = %g, want %g", name, got.Derived[name], want)
		}
	}
}

// Far along the geometrical degeneracy, the damping tail is still the flat model's.
func TestLensedCurvedModel(t *testing.T) {
	params, want := reference(t, "planck")
	o := planckOptions()
	o.Params, o.Curved = with(params, point{"H0": 54, "Omega_k": -0.04}), true
	c := start(t, o)
	first := compute(t, c, theory.Call{Params: o.Params, Slow: true})
	if d, l := worst(first.TT, want[0], 200, len(first.TT)); !(d < 0.05) {
		t.Errorf("TT is %.2g from the flat model's at l = %d", d, l)
	}
	// A failed call may leave CAMB set up for anything.
	if out, err := c.Compute(t.Context(), theory.Call{Params: with(o.Params, point{"H0": 160, "Omega_k": -0.3}), Slot: 1, Slow: true}); err != nil || out.Failure == "" {
		t.Fatalf("failure %q, error %v", out.Failure, err)
	}
	if again := compute(t, c, theory.Call{Params: o.Params}); !slices.Equal(again.TT, first.TT) {
		t.Error("a failure in the other slot changed the spectrum")
	}
}

// A resumed run makes a slow call where the unbroken run made a fast one, in a worker with
// another history, and must get the same bits.
func TestFastCallEqualsSlowCall(t *testing.T) {
	tensors := Options{Params: with(truth(), point{"r": 0.1, "nrun": 0, "w": -1}), LMax: 600, Polarised: true}
	for name, c := range map[string]struct {
		options   Options
		slow, hop point
	}{
		"tabulated": {paperOptions(), point{"Omega_k": -0.01}, point{"n_s": 0.93, "A_s": 19}},
		"tensors":   {tensors, point{"w": -0.9, "Omega_k": 0.002}, point{"r": 0.3, "nrun": -0.02, "A_s": 19}},
		"lensed":    {planckOptions(), point{"H0": 72}, point{"n_s": 0.93, "logA": 3.2}},
	} {
		t.Run(name, func(t *testing.T) {
			used, fresh := start(t, c.options), start(t, c.options)
			here := with(c.options.Params, c.slow)
			before := compute(t, used, theory.Call{Params: here, Slot: 1, Slow: true})
			compute(t, used, theory.Call{Params: c.options.Params, Slow: true})
			fast := compute(t, used, theory.Call{Params: with(here, c.hop), Slot: 1})
			slow := compute(t, fresh, theory.Call{Params: with(here, c.hop), Slow: true})
			if !slices.Equal(fast.TT, slow.TT) || !slices.Equal(fast.EE, slow.EE) || !maps.Equal(fast.Derived, slow.Derived) {
				d, l := worst(fast.TT, slow.TT, 2, len(fast.TT))
				t.Errorf("the calls differ, TT by %.2g at l = %d", d, l)
			}
			if d, _ := worst(fast.TT, before.TT, 2, len(fast.TT)); d < 0.05 {
				t.Errorf("the fast parameters changed TT by only %.2g", d)
			}
		})
	}
}

func TestTableAgreesWithCAMB(t *testing.T) {
	c := start(t, paperOptions())
	for _, slow := range []point{{"H0": 55, "Omega_k": -0.042}, {"omega_b": 0.06, "omega_dm": 0.5, "Omega_k": 0.2}} {
		var largest float64
		for i, fast := range []point{{"n_s": 0.7, "A_s": 10}, {"n_s": 0.85}, {"n_s": 1}, {"n_s": 1.3, "A_s": 50}} {
			call := theory.Call{Params: with(with(truth(), slow), fast), Slow: i == 0}
			got := compute(t, c, call)
			if c.tables[0].series == nil {
				t.Fatalf("no table was made at %v", slow)
			}
			want, failure, err := c.ask(t.Context(), call, nil)
			if failure != "" || err != nil {
				t.Fatal(failure, err)
			}
			d, _ := worst(got.TT, want.TT, 2, len(got.TT))
			largest = max(largest, d)
		}
		t.Logf("at %v the table is within %.1e", slow, largest)
		if !(largest < 1e-6) {
			t.Error("that is not within 1e-6")
		}
	}
}

func TestTiltBeyondTheTable(t *testing.T) {
	c := start(t, Options{Params: truth(), LMax: 300})
	outside := compute(t, c, theory.Call{Params: with(truth(), point{"n_s": maxTilt + 1e-7}), Slow: true})
	inside := compute(t, c, theory.Call{Params: with(truth(), point{"n_s": maxTilt})})
	if d, l := worst(outside.TT, inside.TT, 2, 301); !(d > 0 && d < 2e-6) {
		t.Errorf("TT steps by %.2g at l = %d at the table's edge", d, l)
	}
}

func TestBadPointIsAFailure(t *testing.T) {
	c := start(t, Options{Params: truth(), LMax: 300})
	bounce := with(truth(), point{"omega_b": 0.005, "omega_dm": 0.01, "H0": 100, "Omega_k": -0.3})
	for _, slow := range []bool{true, false} {
		if out, err := c.Compute(t.Context(), theory.Call{Params: bounce, Slow: slow}); err != nil || out.Failure == "" || posterior.IsEdge(out.Failure) {
			t.Errorf("a universe with no big bang gave failure %q, error %v", out.Failure, err)
		}
	}
	endless := with(truth(), point{"omega_b": 0.065, "omega_dm": 0.0221, "H0": 95.25, "Omega_k": -0.2518})
	if out, err := c.Compute(t.Context(), theory.Call{Params: endless, Slow: true}); err != nil || !strings.Contains(out.Failure, "antipode") || !posterior.IsEdge(out.Failure) {
		t.Errorf("a horizon near the antipode gave failure %q, error %v", out.Failure, err)
	}
	early := with(truth(), point{"w": -0.5, "wa": 1})
	if out, err := c.Compute(t.Context(), theory.Call{Params: early, Slow: true}); err != nil || !posterior.IsEdge(out.Failure) {
		t.Errorf("w + wa > 0 gave failure %q, error %v", out.Failure, err)
	}
	compute(t, c, theory.Call{Params: truth(), Slow: true})
}

func TestBadModelIsRefusedAtTheStart(t *testing.T) {
	needCAMB(t)
	for want, o := range map[string]Options{
		`no parameter "mnuu"; did you mean "mnu"?`:                     {Params: with(truth(), point{"mnuu": 0.1})},
		`no setting "AccuracyBost"; did you mean "AccuracyBoost"?`:     {Params: truth(), Settings: map[string]any{"AccuracyBost": 2}},
		`no derived parameter "sigma_8"; did you mean "sigma8"?`:       {Params: truth(), Derived: []string{"sigma_8"}},
		`"A_s" and "logA" are the same parameter`:                      {Params: with(truth(), point{"logA": 3})},
		"refuses the model at its starting point: Cannot set both tau": {Params: with(truth(), point{"tau": 0.1})},
	} {
		o.LMax = 300
		_, err := Start(t.Context(), o)
		if _, refused := errors.AsType[*worker.Refusal](err); !refused || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a refusal with %s", err, want)
		}
	}
}

func TestUnusableSpectrumIsAFailure(t *testing.T) {
	for _, s := range []theory.Spectrum{
		{TT: []float64{0, 0, 1, math.NaN()}},
		{TT: []float64{0, 0, 1, math.Inf(1)}},
		{TT: []float64{0, 0, 1, -1}},
		{TT: []float64{0, 0, 1, 1}, TE: []float64{0, 0, -1, math.NaN()}},
	} {
		if got := checked(theory.Output{Spectrum: s}); !strings.Contains(got.Failure, "at l = 3") || got.TT != nil {
			t.Errorf("%v gave %+v", s, got)
		}
	}
}
