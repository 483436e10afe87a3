package camb

import (
	"flag"
	"math"
	"testing"

	"cogtui/backend/theory"
	"cogtui/sampler/cosmo"
)

var scanModels = flag.Int("scan", 8, "models in the scan for spikes; the full scan has 40")

// degenerate returns the point at h0 on the geometrical degeneracy through the truth.
func degenerate(t testing.TB, h0, zRe float64) point {
	peak := func(h0, omegaK float64) float64 {
		b := cosmo.New(0.023, 0.127, h0, omegaK)
		b.Radiation, b.Lambda = cosmo.Radiation, b.Lambda-cosmo.Radiation
		return b.Peak()
	}
	omegaK, _, ok := cosmo.Solve(func(k float64) (value, slope float64) {
		return peak(h0, k), (peak(h0, k+1e-6) - peak(h0, k)) / 1e-6
	}, peak(68, 0), 0)
	if !ok {
		t.Fatalf("no Omega_k keeps the peaks at H0 = %g", h0)
	}
	return with(truth(), point{"H0": h0, "Omega_k": omegaK, "z_re": zRe})
}

// roughness is the furthest that D_ℓ stands from the cubic through its neighbours at ℓ ± 5 and
// ℓ ± 10, over the range where the spectrum has no features of its own and CAMB's spikes lie.
func roughness(tt []float64) (float64, int) {
	smooth := make([]float64, 120)
	for l := 22; l < len(smooth); l++ {
		smooth[l] = (4*(tt[l-5]+tt[l+5]) - tt[l-10] - tt[l+10]) / 6
	}
	return worst(tt, smooth, 22, len(smooth))
}

func TestNoSpikesAlongTheDegeneracy(t *testing.T) {
	c := start(t, paperOptions())
	damped := func(out theory.Output) []float64 {
		for l := range out.TT {
			out.TT[l] *= math.Exp(2 * out.Derived["tau"])
		}
		return out.TT
	}
	centre := damped(compute(t, c, theory.Call{Params: truth(), Slow: true}))
	for i := range *scanModels {
		_, scattered := math.Modf(float64(i) * math.Phi)
		p := degenerate(t, 40+60*float64(i)/float64(*scanModels-1), 20-14*scattered)
		tt := damped(compute(t, c, theory.Call{Params: p, Slow: true}))
		low, lowAt := roughness(tt)
		// Past the reach of reionisation and of the late ISW effect, all these spectra are one.
		high, highAt := worst(tt, centre, 200, len(tt))
		t.Logf("H0 %5.1f z_re %4.1f: roughness %.2f%% at l = %d; %.2f%% from the truth at l = %d", p["H0"], p["z_re"], 100*low, lowAt, 100*high, highAt)
		if !(low < 0.02 && high < 0.01) {
			t.Errorf("a spike at %v", p)
		}
	}

	centre[37] *= 1.03
	if low, at := roughness(centre); low < 0.02 || at != 37 {
		t.Errorf("a planted spike of 3%% reads as %.3f at l = %d", low, at)
	}
}

func TestSpectrumIsContinuousThroughFlat(t *testing.T) {
	c := start(t, paperOptions())
	flat := compute(t, c, theory.Call{Params: truth(), Slow: true})
	for _, omegaK := range []float64{-2e-6, 2e-6} {
		near := compute(t, c, theory.Call{Params: with(truth(), point{"Omega_k": omegaK}), Slow: true})
		var chi2 float64
		for l := 2; l <= 2000; l++ {
			chi2 += (float64(l) + 0.5) * (near.TT[l]/flat.TT[l] - 1) * (near.TT[l]/flat.TT[l] - 1)
		}
		if !(chi2 < 0.05) {
			t.Errorf("at Omega_k = %g the spectrum is χ² = %.3f from flat under cosmic variance", omegaK, chi2)
		}
	}
}
