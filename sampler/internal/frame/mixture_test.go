package frame

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// Draws weighted by the density must integrate a known function, or the two disagree.
func TestCoverFindsTwoCloudsAndDrawsByItsDensity(t *testing.T) {
	rng, unit := rand.New(rand.NewPCG(1, 1)), Unit([]int{1, 0})
	var cloud [][]float64
	for i := range 1000 {
		cloud = append(cloud, unit.Moved([]float64{float64(20 * (i % 2)), 0}, 1).Normal(1, rng))
	}
	whole, _ := New(cloud, unit.Order)
	m, u, z := Cover(cloud, whole, 6, rng), make([]float64, 2), make([]float64, 2)
	weights := make([]float64, 20000)
	for i := range weights {
		m.Draw(u, z, rng)
		density, _ := m.LogDensity(u, z)
		weights[i] = math.Exp(-unit.Distance(u)/2-density) * m.Mass() / (2 * math.Pi)
	}
	// A perfect cover gives half of the draws a weight of 2, and a single ellipse a scatter over 3.
	if mean, sd := stat.MeanStdDev(weights, nil); math.Abs(mean-1) > 4*sd/math.Sqrt(20000) || sd > 1.2 {
		t.Errorf("a unit Gaussian integrates to %.3f, with weights that scatter by %.2f", mean, sd)
	}
}
