package walk

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/internal/frame"
)

// Pool returns a move for the level above that offsets the state from which it starts. It walks
// both ways from u, so that u has a uniformly random place in a pool of an even size, whose draws
// are stride steps apart, and ends at u's partner. The steps are reversible, so a pool is equally
// likely from each of its draws, and going to the partner is as likely as coming back. That is
// overrelaxation, in a form that needs no symmetry of the level. cover should have its moments.
func (w Walker) Pool(size, stride int, cover *frame.Frame) Move {
	return func(u, v []float64, rng *rand.Rand) float64 {
		pool, logs, at := make([][]float64, size), make([]float64, size), rng.IntN(size)
		if pool[at], logs[at] = u, w.Level.LogDensity(u); math.IsInf(logs[at], -1) {
			return logs[at]
		}
		for _, way := range []int{-1, 1} {
			for i := at + way; i >= 0 && i < size; i += way {
				pool[i] = slices.Clone(pool[i-way])
				logs[i], _ = w.Walk(pool[i], logs[i-way], stride, rng)
			}
		}
		whitened := make([][]float64, size)
		for i, draw := range pool {
			whitened[i] = make([]float64, len(u))
			cover.Whiten(draw, whitened[i])
		}
		partner := partners(whitened)[at]
		if copy(v, pool[partner]); slices.Equal(u, v) {
			return math.Inf(-1)
		}
		return logs[at] - logs[partner]
	}
}

// partners pairs off an even number of whitened points. Independent points in d dimensions have a
// product z·z′ of 0 ± √d. A product of −√d makes their means cancel in part and leaves their second
// moments uncorrelated, where a lower one would gain for means at the cost of widths.
func partners(z [][]float64) []int {
	free, partner := make([]int, len(z)), make([]int, len(z))
	for i := range free {
		free[i] = i
	}
	// The outermost choose first. Left to the last, two in the same tail would get each other.
	slices.SortFunc(free, func(i, j int) int { return cmp.Compare(floats.Dot(z[j], z[j]), floats.Dot(z[i], z[i])) })
	for len(free) > 0 {
		i := free[0]
		off := func(j int) float64 { return math.Abs(floats.Dot(z[i], z[j]) + math.Sqrt(float64(len(z[i])))) }
		j := slices.MinFunc(free[1:], func(a, b int) int { return cmp.Compare(off(a), off(b)) })
		partner[i], partner[j] = j, i
		free = slices.DeleteFunc(free[1:], func(k int) bool { return k == j })
	}
	return partner
}
