package walk

import (
	"math"
	"math/rand/v2"
	"slices"

	"cogtui/sampler/internal/frame"
)

// Gaussians is the lowest level: a mixture, whose moves are reversible for it with no test.
// It belongs to one goroutine.
type Gaussians struct {
	mixture frame.Mixture
	z       []float64
	known   [2]cached // the last state and the last candidate, one of which the next step is from
}

type cached struct {
	u          []float64
	logDensity float64
}

// NewGaussians returns the level of a mixture.
func NewGaussians(m frame.Mixture) *Gaussians {
	return &Gaussians{mixture: m, z: make([]float64, len(m[0].Mean))}
}

// LogDensity implements Level.
func (g *Gaussians) LogDensity(u []float64) float64 {
	if slices.Equal(u, g.known[0].u) {
		return g.known[0].logDensity
	}
	g.known[0], g.known[1] = g.known[1], g.known[0]
	if last := &g.known[0]; !slices.Equal(u, last.u) {
		last.u = append(last.u[:0], u...)
		last.logDensity, _ = g.mixture.LogDensity(u, g.z)
	}
	return g.known[0].logDensity
}

// Draw is the move to a fresh draw.
func (g *Gaussians) Draw(u, v []float64, rng *rand.Rand) float64 {
	g.mixture.Draw(v, g.z, rng)
	return g.LogDensity(u) - g.LogDensity(v)
}

// The angles of a swing. The least still moves a walk in some tens of parameters that the mixture
// follows badly, and past the largest a fresh draw does as well.
const leastAngle, largestAngle = 0.2, 1.2

// Swing is a Crank–Nicolson step of random size, which keeps a part of u.
func (g *Gaussians) Swing(u, v []float64, rng *rand.Rand) float64 {
	g.mixture.Swing(u, v, g.z, leastAngle*math.Pow(largestAngle/leastAngle, rng.Float64()), rng)
	return g.LogDensity(u) - g.LogDensity(v)
}

const (
	// randomWalk is the step, in widths over √d, at which a random walk on a Gaussian is quickest
	// (Roberts, Gelman & Gilks 1997).
	randomWalk = 2.38
	// lengths is the range of ln length over which a jump is drawn, so that it suits narrow places too.
	lengths = 2
	// neighbours is the share of a cloud's list within which two points mostly belong to one mode.
	neighbours = 1.0 / 16
)

// Difference jumps by the difference of two points of a cloud (ter Braak & Vrugt 2008). The cloud
// should be sorted by mode.
func Difference(cloud [][]float64) Move {
	n, gamma := len(cloud), randomWalk/math.Sqrt(2*float64(len(cloud[0])))
	return func(u, v []float64, rng *rand.Rand) float64 {
		first := rng.IntN(n)
		a, b := cloud[first], cloud[(first+1+rng.IntN(1+int(neighbours*float64(n))))%n]
		scale := math.Copysign(gamma*math.Exp(-lengths*rng.Float64()), rng.Float64()-0.5)
		for i := range u {
			v[i] = u[i] + scale*(a[i]-b[i])
		}
		return 0
	}
}

// Axis jumps in one coordinate, by up to a few of its widths. That crosses a stretch where a
// parameter does nothing, and leaves a tail that the mixture lacks.
func Axis(widths []float64) Move {
	return func(u, v []float64, rng *rand.Rand) float64 {
		copy(v, u)
		i := rng.IntN(len(u))
		v[i] += randomWalk * widths[i] * rng.NormFloat64() * math.Exp(-lengths*rng.Float64())
		return 0
	}
}

// Range is that of one coordinate.
type Range struct {
	Index    int
	Min, Max float64
}

// Redraw draws each of some coordinates anew with an even chance, anywhere in its range. Where the data
// hardly confine those, as with the place of a feature that may be absent, that leads to every mode.
func Redraw(ranges []Range) Move {
	return func(u, v []float64, rng *rand.Rand) float64 {
		copy(v, u)
		logRatio := math.Inf(-1)
		for _, r := range ranges {
			// From outside the range there would be no way back.
			if rng.IntN(2) == 0 && u[r.Index] >= r.Min && u[r.Index] <= r.Max {
				v[r.Index], logRatio = r.Min+(r.Max-r.Min)*rng.Float64(), 0
			}
		}
		return logRatio
	}
}
