package cosmo

import (
	"math"
	"testing"

	"cogtui/sampler/posterior"
)

func near(t *testing.T, name string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= relative) {
		t.Errorf("%s = %.9g, want %.9g", name, got, want)
	}
}

// The values were computed outside the project.
func TestAcousticScales(t *testing.T) {
	for _, c := range []struct{ b, dm, h0, k, zr, r, ld, ldRadiation float64 }{
		{0.023, 0.127, 68, 0, 1091.6008, 1.7630113, 224.62316, 223.57562},
		{0.023, 0.127, 42, -0.1316, 1091.6008, 1.7607758, 224.33834, 223.57203},
		{0.0225, 0.121, 55, -0.042, 1091.7628, 1.7490837, 224.86721, 223.92016},
		{0.024, 0.135, 90, 0.028, 1090.9609, 1.7713526, 223.34353, 222.17341},
	} {
		b := New(c.b, c.dm, c.h0, c.k)
		near(t, "z_r", b.ZRecombination(), c.zr, 1e-6)
		near(t, "R", b.Shift(), c.r, 1e-6)
		near(t, "l_d", b.Peak(), c.ld, 1e-6)
		// The reference takes radiation's share of h² out of ω_Λ.
		b.Radiation, b.Lambda = Radiation, b.Lambda-Radiation
		near(t, "l_d with radiation", b.Peak(), c.ldRadiation, 1e-6)
	}
}

func TestShiftDerivatives(t *testing.T) {
	b := New(0.023, 0.127, 68, 0)
	b.Radiation = Radiation
	a := b.Acoustic()
	shift := func(k, l float64) float64 { r, _, _ := a.Shift(k, l); return r }
	const h = 1e-6
	for _, k := range []float64{-0.1, -4e-5, 0, 1e-5, 0.2} {
		_, byK, byL := a.Shift(k, 0.3)
		near(t, "∂R/∂ω_k", byK, (shift(k+h, 0.3)-shift(k-h, 0.3))/(2*h), 1e-6)
		near(t, "∂R/∂ω_Λ", byL, (shift(k, 0.3+h)-shift(k, 0.3-h))/(2*h), 1e-6)
	}
}

// The values are CAMB's, whose reionisation takes Δz = 0.5.
func TestTau(t *testing.T) {
	near(t, "flat", New(0.023, 0.127, 68, 0).Tau(16), 0.15452, 3e-3)
	near(t, "closed", New(0.0225, 0.121, 55, -0.042).Tau(7), 0.04943, 3e-3)
}

func TestNoBigBang(t *testing.T) {
	b := New(0.005, 0.01, 100, -0.3)
	if b.BigBang() || !math.IsNaN(b.Shift()) {
		t.Errorf("a bouncing universe has R = %v", b.Shift())
	}
}

func TestRolesKnowOtherCodesNames(t *testing.T) {
	r := RolesOf(&posterior.Model{
		Params: []posterior.Param{{Name: "h"}, {Name: "omega_cdm"}, {Name: "tau_reio"}},
		Fixed:  map[string]float64{"ombh2": 0.022},
	})
	x := []float64{0.7, 0.12, 0.06}
	if got, want := r.Background(x, 0), New(0.022, 0.12, 70, 0); got != want {
		t.Errorf("background %+v, want %+v", got, want)
	}
	if r.OpticalDepth(x) != 0.06 || r.Tilt.Known() {
		t.Errorf("τ = %v, n_s known: %v", r.OpticalDepth(x), r.Tilt.Known())
	}
}
