package degeneracy

import (
	"math"
	"math/rand/v2"
	"slices"

	"cogtui/sampler/cosmo"
)

// peak moves along the peak-position degeneracy (§3.4.2): it steps in ω_m, sometimes in ω_b and
// ω_k too, and solves for the ω_Λ that keeps ℓ_d. The step is symmetric in (ω_b, ω_m, ω_k, ℓ_d),
// where a prior flat in (H0, Ω_k) has the density |∂h/∂ℓ_d|/h². Where Ω_k is pinned, ω_k follows
// h and the 1/h² drops out.
type peak struct {
	space
	chance float64 // that ω_b changes, and that ω_k does
}

func newPeak(s space, o Options) Choice {
	switch {
	case !s.H0.Sampled():
		return Choice{Off: "H0 is not sampled"}
	case !s.DarkMatter.Sampled():
		return Choice{Off: "omega_dm is not sampled"}
	case !s.HasBackground():
		return Choice{Off: "needs omega_b"}
	}
	return Choice{Move: peak{s, o.PeakChance}}
}

func (m peak) Propose(x []float64, guide Guide, rng *rand.Rand) (Proposal, bool) {
	from := m.Background(x, m.radiation)
	to := from
	to.DarkMatter += m.step(m.DarkMatter, guide.Scale, rng)
	if m.Baryons.Sampled() && rng.Float64() < m.chance {
		to.Baryons += m.step(m.Baryons, guide.Scale, rng)
	}
	if m.OmegaK.Sampled() && rng.Float64() < m.chance {
		const typicalH2 = 0.5 // a width that followed h would not be symmetric
		to.Curvature += typicalH2 * m.step(m.OmegaK, guide.Scale, rng)
	}
	if to.Baryons <= 0 || to.DarkMatter <= 0 {
		return Proposal{}, false
	}

	peakFrom, peakTo := m.peakByH2(from, x), m.peakByH2(to, x)
	position, fromSlope := peakFrom(from.H2())
	h2, toSlope, ok := cosmo.Solve(peakTo, position, from.H2())
	if !ok {
		return Proposal{}, false
	}
	if back, _, ok := cosmo.Solve(peakFrom, position, h2); !ok || math.Abs(back-from.H2()) > sameRoot {
		return Proposal{}, false
	}

	// ∂ℓ_d/∂h = 2h·∂ℓ_d/∂h².
	shrink := math.Log(from.H2() / h2)
	p := Proposal{X: slices.Clone(x), Drag: -1, LogJacobian: math.Log(math.Abs(fromSlope/toSlope)) + shrink/2}
	m.DarkMatter.Set(p.X, to.DarkMatter)
	m.H0.Set(p.X, 100*math.Sqrt(h2))
	if m.Baryons.Sampled() {
		m.Baryons.Set(p.X, to.Baryons)
	}
	if m.OmegaK.Sampled() {
		m.OmegaK.Set(p.X, to.Curvature/h2)
		p.LogJacobian += shrink
	}
	return p, true
}

// peakByH2 returns ℓ_d and its slope as a function of h², for the matter of b.
func (m peak) peakByH2(b cosmo.Background, x []float64) func(float64) (float64, float64) {
	early := b.Acoustic()
	held, follows := b.Curvature, 0.0
	if !m.OmegaK.Sampled() {
		held, follows = 0, m.OmegaK.Get(x)
	}
	return func(h2 float64) (float64, float64) {
		k := held + follows*h2
		r, byK, byLambda := early.Shift(k, h2-k-b.Matter())
		return early.PeakPerShift * r, early.PeakPerShift * (byK*follows + byLambda*(1-follows))
	}
}
