package sampler

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/degeneracy"
)

// degeneracyEngine is E4 (Slosar & Hobson §3.4): one of the moves along a known degeneracy.
type degeneracyEngine struct {
	moves   []degeneracy.Choice
	weights []float64 // 0 for a move that is off
	tries   int       // steps of dragging
}

// newDegeneracyEngine gives the paper's moves, or the refined ones.
func newDegeneracyEngine(refined bool) func(kit) (engine, string) {
	return func(k kit) (engine, string) {
		s := k.settings
		d := degeneracyEngine{
			moves: degeneracy.Moves(k.model, degeneracy.Options{GeometricWidth: s.GeometricWidth, PeakChance: s.PeakChance, Refined: refined}),
			// A try is two fast calls, and all the tries together may cost one slow call.
			tries: int(min(float64(s.FastTries), 0.5/max(k.model.FastCost, 1e-9))),
		}
		for i, w := range defaultMoves() {
			if chosen, set := s.Moves[w.name]; set {
				w.value = chosen
			}
			if d.moves[i].Move == nil {
				w.value = 0
			}
			d.weights = append(d.weights, w.value)
		}
		if floats.Sum(d.weights) == 0 {
			return d, "no move applies to these parameters"
		}
		return d, ""
	}
}

func (e degeneracyEngine) propose(w *walker) proposal {
	k := pick(e.weights, w.rng)
	guide := degeneracy.Guide{Scale: w.tuning.Moves[k].Scale, Covariance: w.tuning.Shape.Covariance}
	candidate, ok := e.moves[k].Move.Propose(w.at.X, guide, w.rng)
	if !ok {
		return proposal{outcome: rejected, move: k, width: &w.tuning.Moves[k]}
	}
	p := w.symmetric(candidate.X)
	if i := candidate.Drag; p.outcome == open && i >= 0 && w.model.Params[i].Fast {
		p.to, p.logRatio = w.drag(p.to, i, candidate.Stretch, e.tries)
	}
	p.logRatio += candidate.LogJacobian
	p.move, p.width = k, &w.tuning.Moves[k]
	return p
}

// drag moves the fast parameter i at both ends of a proposal, by n Metropolis steps on targets
// that pass from the old end to the new (Neal 2005, "Taking bigger Metropolis steps by dragging
// fast variables"). It returns the new end, and the mean of ln target(new) − ln target(old) along
// the way, which takes the place of that difference in the test.
//
// The new end's parameter is a linear function of the old end's, with slope stretch. Each end
// takes the root of it, so that the reverse move drags by the same rule.
func (w *walker) drag(to point, i int, stretch float64, n int) (point, float64) {
	from := w.at
	shifted := func(p point, step float64) (point, bool) {
		x := slices.Clone(p.X)
		x[i] += step
		q, outcome := w.evaluate(x)
		return q, outcome == open
	}
	sum := w.logTarget(to) - w.logTarget(from)
	for k := 1; k <= n; k++ {
		step := w.width(i) * w.rng.NormFloat64()
		if nextTo, ok := shifted(to, step*math.Sqrt(stretch)); ok {
			nextFrom, ok := shifted(from, step/math.Sqrt(stretch))
			t := float64(k) / float64(n+1)
			if ok && w.passes((1-t)*(w.logTarget(nextFrom)-w.logTarget(from))+t*(w.logTarget(nextTo)-w.logTarget(to))) {
				from, to = nextFrom, nextTo
			}
		}
		sum += w.logTarget(to) - w.logTarget(from)
	}
	return to, sum / float64(n+1)
}
