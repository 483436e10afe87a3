package bestfit

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// reading is what a search needs of a point: the χ² that it minimises, and the derived parameter that
// it profiles, if any, in units of its σ.
type reading [2]float64

const (
	chi2 = iota
	profiled
)

// correction is a quadratic for each part of the real reading less the surrogate's. That difference is
// small and smooth, so a few real calls fix what hundreds would for the reading itself. Its
// coordinates are those of space.white.
type correction struct {
	at     []float64 // nil until there has been a real call
	value  reading
	slopes [2][]float64
	curves [2]*mat.SymDense
}

func newCorrection(d int) *correction {
	c := new(correction)
	for k := range c.slopes {
		c.slopes[k], c.curves[k] = make([]float64, d), mat.NewSymDense(d, nil)
	}
	return c
}

func (c *correction) clone() *correction {
	copied := newCorrection(len(c.slopes[0]))
	copied.at, copied.value = c.at, c.value
	for k := range c.slopes {
		copied.slopes[k] = slices.Clone(c.slopes[k])
		copied.curves[k].CopySym(c.curves[k])
	}
	return copied
}

// apply returns the surrogate's reading at z, corrected.
func (c *correction) apply(z []float64, r reading) reading {
	if c.at == nil {
		return r
	}
	step := along(z, -1, c.at)
	for k := range r {
		r[k] += c.value[k] + floats.Dot(c.slopes[k], step) + form(c.curves[k], step)
	}
	return r
}

// missed returns what the correction does not foresee of the difference at z.
func (c *correction) missed(z []float64, difference reading) reading {
	expected := c.apply(z, reading{})
	return reading{difference[chi2] - expected[chi2], difference[profiled] - expected[profiled]}
}

// move centres the correction on z, where the difference is known. What it has missed there goes into
// its slope along the way (Broyden 1965).
func (c *correction) move(z []float64, difference reading) {
	if c.at != nil {
		step := along(z, -1, c.at)
		for k, miss := range c.missed(z, difference) {
			// The constant keeps the theory's noise from passing for a slope, over a short step.
			c.slopes[k] = along(along(c.slopes[k], 2, times(c.curves[k], step)), miss/(floats.Dot(step, step)+0.01), step)
		}
	}
	c.at, c.value = z, difference
}

// tilt changes the slopes as little as takes in what has been missed over some steps.
func (c *correction) tilt(steps [][]float64, misses []reading) {
	for k := range c.slopes {
		rises := make([]float64, len(misses))
		for i, miss := range misses {
			rises[i] = miss[k]
		}
		if change := gradient(steps, rises); finite(floats.Sum(change)) {
			floats.Add(c.slopes[k], change)
		}
	}
}

// bend takes in the difference at a point that the search does not move to, as curvature.
func (c *correction) bend(z []float64, difference reading) {
	step := along(z, -1, c.at)
	square := floats.Dot(step, step)
	for k, miss := range c.missed(z, difference) {
		c.curves[k].SymRankOne(c.curves[k], miss/(square*square), vector(step))
	}
}

// connect changes the curvature as little as explains the slopes here and those of an earlier
// correction (Powell's symmetric Broyden update).
func (c *correction) connect(earlier *correction) {
	step := along(c.at, -1, earlier.at)
	square := floats.Dot(step, step)
	if square < 0.1 {
		return
	}
	for k, curve := range c.curves {
		left := along(along(c.slopes[k], -1, earlier.slopes[k]), -2, times(curve, step))
		curve.RankTwo(curve, 0.5/square, vector(left), vector(step))
		curve.SymRankOne(curve, -0.5*floats.Dot(left, step)/(square*square), vector(step))
	}
}
