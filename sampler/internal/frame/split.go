package frame

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Split is Cover for the states of walks, in their order, each of which is worth so much of an
// independent draw. A mixture would follow their tracks, so it goes on splitting its pieces only
// while that helps on stretches of the walks that it has not seen. Its weights sum to the number of states.
func Split(states [][]float64, whole *Frame, worth float64, most int, rng *rand.Rand) Mixture {
	// One stretch in heldOut is set aside. A split must gain leastGain in mean ln density, and one
	// that fails may be followed by one more.
	const stretches, heldOut, leastGain, failures = 60, 3, 0.01, 2
	var seen, unseen [][]float64
	for i, u := range states {
		if i*stretches/len(states)%heldOut == 0 {
			unseen = append(unseen, u)
		} else {
			seen = append(seen, u)
		}
	}
	m := Mixture{}.With(whole, 1)
	best, highest := m, math.Inf(-1)
	for failed := 0; failed < failures && m != nil; failed++ {
		m = m.refined(seen, whole, worth, rounds/2)
		if score := m.meanLogDensity(unseen); score > highest+leastGain {
			best, highest, failed = m, score, -1
		}
		if len(m) >= most {
			break
		}
		m = m.split(min(len(m), most-len(m)), whole, rng)
	}
	if m = best.refined(states, whole, worth, rounds/4); m == nil {
		return Mixture{}.With(whole, float64(len(states)))
	}
	return m
}

func (m Mixture) meanLogDensity(points [][]float64) (mean float64) {
	if m == nil {
		return math.Inf(-1)
	}
	z := make([]float64, len(points[0]))
	for _, u := range points {
		logDensity, _ := m.LogDensity(u, z)
		mean += logDensity / float64(len(points))
	}
	return mean - math.Log(m.Mass())
}

// split halves the n pieces that hold the most weight and volume, each in a random direction. The
// rounds that follow turn the cut to where it helps.
func (m Mixture) split(n int, whole *Frame, rng *rand.Rand) (halves Mixture) {
	size := func(p Piece) float64 { return p.Weight * math.Exp((p.LogDet-whole.LogDet)/2) }
	sorted := slices.SortedFunc(slices.Values(m), func(a, b Piece) int { return int(math.Copysign(1, size(b)-size(a))) })
	for _, p := range sorted[:n] {
		u, v := p.Normal(0.5, rng), p.Centre()
		floats.AddScaled(v, 1, floats.SubTo(make([]float64, len(u)), v, u))
		halves = halves.With(p.Moved(u, 1), p.Weight/2).With(p.Moved(v, 1), p.Weight/2)
	}
	return append(halves, sorted[n:]...)
}

// refined returns m after some rounds on the points, or nil if they leave no piece.
func (m Mixture) refined(points [][]float64, whole *Frame, worth float64, rounds int) Mixture {
	d := len(whole.Mean)
	whitened, z := mat.NewDense(len(points), d, nil), make([]float64, d)
	for i, u := range points {
		whole.Whiten(u, whitened.RawRowView(i))
	}
	for ; rounds > 0 && m != nil; rounds-- {
		shares := mat.NewDense(len(points), len(m), nil)
		for i, u := range points {
			m.Shares(u, z, shares.RawRowView(i))
		}
		m = maximise(whitened, shares, whole, worth)
	}
	return m
}
