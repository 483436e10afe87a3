package sampler

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// principalEngine is E3 (Slosar & Hobson §3.3): E2 along the principal directions of the chain's
// covariance, each with its own standard deviation as the width.
type principalEngine struct {
	chance float64
}

func newPrincipalEngine(k kit) (engine, string) {
	return principalEngine{k.settings.PrincipalChance}, ""
}

func (principalEngine) ready(w *walker) bool { return w.tuning.Shape.Directions != nil }

func (e principalEngine) propose(w *walker) proposal {
	directions := w.tuning.Shape.Directions
	p := w.stepDirections(directions, w.subset(len(directions), e.chance), w.tuning.Principal.Scale)
	p.width = &w.tuning.Principal
	return p
}

func (w *walker) stepDirections(directions [][]float64, changed []int, scale float64) proposal {
	x := slices.Clone(w.at.X)
	for _, k := range changed {
		floats.AddScaled(x, scale/math.Sqrt(float64(len(changed)))*w.rng.NormFloat64(), directions[k])
	}
	return w.symmetric(x)
}
