// Package walk is multilevel delayed acceptance (Liu 2001; Christen & Fox 2005; Lykkegaard et al.
// 2023). A level is an approximation of the posterior. A walk on one is reversible for it, and so
// serves as a move on any dearer level above, which accepts its end y from x with
//
//	min(1, [p(y)/p*(y)] / [p(x)/p*(x)]).
//
// The real posterior is the top of such a stack. A poor level costs speed and never correctness.
package walk

import (
	"math"
	"math/rand/v2"
)

// Level is a density, up to a constant. Its logarithm is finite or −Inf.
type Level interface {
	LogDensity(u []float64) float64
}

// Move fills v with a candidate from u. It returns the log ratio of the proposal's densities, back
// over forth, or −Inf if it has no candidate.
type Move func(u, v []float64, rng *rand.Rand) (logRatio float64)

// Walker takes Metropolis–Hastings steps on a level.
type Walker struct {
	Level Level
	// Each step draws one of Moves afresh, which makes a walk of any fixed length reversible.
	// A move that is listed twice is drawn twice as often.
	Moves []Move
	// Watch, if set, is shown each step's candidate with its density, and the state after the step.
	// It may keep neither slice.
	Watch func(candidate []float64, logDensity float64, state []float64, moved bool)
}

// Walk moves u in place, from where ln density is here. It returns ln density at the end, and
// whether any step was accepted.
func (w Walker) Walk(u []float64, here float64, steps int, rng *rand.Rand) (end float64, moved bool) {
	v := make([]float64, len(u))
	for range steps {
		logRatio, there := w.Moves[rng.IntN(len(w.Moves))](u, v, rng), math.Inf(-1)
		if logRatio > math.Inf(-1) {
			there = w.Level.LogDensity(v)
		}
		accepted := logRatio+there-here > -rng.ExpFloat64()
		if accepted {
			copy(u, v)
			here, moved = there, true
		}
		if w.Watch != nil {
			w.Watch(v, there, u, accepted)
		}
	}
	return here, moved
}

// Move returns a walk of so many steps, as a move on the level above.
func (w Walker) Move(steps int) Move {
	return func(u, v []float64, rng *rand.Rand) float64 {
		start := w.Level.LogDensity(u)
		if math.IsInf(start, -1) {
			return start
		}
		copy(v, u)
		end, moved := w.Walk(v, start, steps, rng)
		if !moved {
			return math.Inf(-1)
		}
		return start - end
	}
}
