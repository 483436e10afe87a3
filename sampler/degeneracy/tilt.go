package degeneracy

import (
	"math/rand/v2"
	"slices"
)

// tilt moves along the ω_b–n_s degeneracy (§3.4.4): it steps in ω_b, moves n_s along the slope
// that the chain has learned, and has the chain drag n_s. A shear keeps volume, so there is no
// Jacobian.
type tilt struct{ space }

func newTilt(s space) Choice {
	switch {
	case !s.Baryons.Sampled():
		return Choice{Off: "omega_b is not sampled"}
	case !s.Tilt.Sampled():
		return Choice{Off: "n_s is not sampled"}
	}
	return Choice{Move: tilt{s}}
}

func (m tilt) Propose(x []float64, guide Guide, rng *rand.Rand) (Proposal, bool) {
	b, n := m.Baryons.Index, m.Tilt.Index
	p := Proposal{X: slices.Clone(x), Drag: n, Stretch: 1}
	step := m.step(m.Baryons, guide.Scale, rng)
	p.X[b] += step
	if guide.Covariance != nil {
		row := guide.Covariance[b*len(x):]
		p.X[n] += step * row[n] / row[b]
	}
	return p, true
}
