package frame

import (
	"math"
	"math/rand/v2"
	"testing"
)

// splitOf splits states that stay for three steps at each draw from one of some unit Gaussians.
func splitOf(centres ...float64) Mixture {
	rng, unit := rand.New(rand.NewPCG(1, 1)), Unit([]int{1, 0})
	var states [][]float64
	for i := range 600 {
		u := unit.Moved([]float64{centres[i%len(centres)], 0}, 1).Normal(1, rng)
		states = append(states, u, u, u)
	}
	whole, _ := New(states, unit.Order)
	return Split(states, whole, 1.0/3, 8, rng)
}

func TestSplitFollowsTwoSeparateClouds(t *testing.T) {
	m, z := splitOf(0, 0, 20), make([]float64, 2)
	near := 0.0
	for _, p := range m {
		if p.Centre()[0] < 10 {
			near += p.Weight
		}
	}
	if math.Abs(near-1200) > 20 || math.Abs(m.Mass()-1800) > 1e-6 {
		t.Errorf("%d pieces give the first cloud %.0f of %.0f, want 1200 of 1800", len(m), near, m.Mass())
	}
	top, _ := m.LogDensity([]float64{20, 0}, z)
	between, _ := m.LogDensity([]float64{10, 0}, z)
	if want := math.Log(600 / (2 * math.Pi)); math.Abs(top-want) > 0.3 || between > top-6 {
		t.Errorf("ln density is %.2f at the second cloud, want %.2f, and %.2f between the two", top, want, between)
	}
}

func TestSplitKeepsOnePieceForOneGaussian(t *testing.T) {
	if m := splitOf(3); len(m) != 1 || math.Abs(m[0].Centre()[0]-3) > 4/math.Sqrt(600) {
		t.Errorf("%d pieces, the first at %.2f", len(m), m[0].Centre())
	}
}
