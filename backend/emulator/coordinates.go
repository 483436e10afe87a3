package emulator

import (
	"math"

	"cogtui/sampler/cosmo"
)

// The grid has room for stretches between these. Only universes that barely have a big bang, or
// whose last scattering lies near the antipode, go beyond them.
const leastStretch, greatestStretch = 0.1, 12

// features are the variables of the polynomials: ln ω_b, ln ω_m, ln stretch, ln H0, ln z_re, √τ,
// Ω_k and ω_b/ω_m. train/coordinates.py computes the same.
type features [8]float64

type coordinates struct {
	features
	stretch float64 // the factor on ℓ that moves the peaks to those of the fiducial model
	tau     float64
}

var fiducialPeak = background(point{0.023, 0.127, 68, 16, 0}).Peak()

func background(p point) cosmo.Background {
	b := cosmo.New(p[0], p[1], p[2], p[4])
	b.Radiation, b.Lambda = cosmo.Radiation, b.Lambda-cosmo.Radiation
	return b
}

// locate returns the coordinates of p, or why CAMB too would fail there.
func locate(p point) (c coordinates, failure string) {
	b := background(p)
	if !b.BigBang() {
		return c, "this universe has no big bang"
	}
	peak := b.Peak()
	if !(peak > 0) {
		return c, "last scattering lies beyond the antipode of this closed universe"
	}
	c.stretch = min(max(fiducialPeak/peak, leastStretch), greatestStretch)
	c.tau = b.Tau(p[3])
	trained := min(max(c.stretch, 0.3), 4) // a polynomial runs wild beyond its training points
	c.features = features{
		math.Log(b.Baryons), math.Log(b.Matter()), math.Log(trained), math.Log(p[2]), math.Log(p[3]),
		math.Sqrt(c.tau), p[4], b.Baryons / b.Matter(),
	}
	return c, ""
}

// position returns the place of ℓ on the grid, whose knots are the whole numbers. They are evenly
// spaced in ln ℓ on the plateau, about 12 apart among the peaks, and sparser in the damping tail.
func position(l int, stretch float64) float64 {
	x := 2 + stretch*float64(l-2)
	return 1 + 12*math.Log(x/2) + 640*(x-2)/(x+6000)
}
