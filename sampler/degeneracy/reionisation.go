package degeneracy

import (
	"math/rand/v2"
	"slices"

	"cogtui/sampler/cosmo"
)

// reionisation moves along the z_re–A_s degeneracy (§3.4.3): it steps in z_re, or in τ, with
// A_s·e^(−2τ) held, and has the chain drag A_s. The paper's one-sided tries in A_s are not
// reversible.
type reionisation struct {
	space
	slow cosmo.Role
}

func newReionisation(s space) Choice {
	switch {
	case !s.Amplitude.Sampled() && !s.LogAmplitude.Sampled():
		return Choice{Off: "A_s is not sampled"}
	case s.Tau.Sampled():
		return Choice{Move: reionisation{s, s.Tau}}
	case !s.ZRe.Sampled():
		return Choice{Off: "neither z_re nor tau is sampled"}
	case !s.HasBackground():
		return Choice{Off: "needs omega_b, omega_dm and H0"}
	}
	return Choice{Move: reionisation{s, s.ZRe}}
}

func (m reionisation) Propose(x []float64, guide Guide, rng *rand.Rand) (Proposal, bool) {
	p := Proposal{X: slices.Clone(x)}
	m.slow.Set(p.X, m.slow.Get(x)+m.step(m.slow, guide.Scale, rng))
	p.Drag, p.Stretch = m.holdAmplitude(x, &p)
	return p, true
}
