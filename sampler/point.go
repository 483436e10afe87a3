package sampler

import "math/rand/v2"

// point is an evaluated place. Its slices never change.
type point struct {
	X, Derived        []float64
	LogPrior, LogLike float64
}

// pick draws an index in proportion to weights. It returns −1 if all are zero.
func pick(weights []float64, rng *rand.Rand) int {
	sum, last := 0.0, -1
	for i, w := range weights {
		if w > 0 {
			sum, last = sum+w, i
		}
	}
	u := sum * rng.Float64()
	for i, w := range weights {
		if u -= w; u < 0 {
			return i
		}
	}
	return last
}
