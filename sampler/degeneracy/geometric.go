package degeneracy

import (
	"math"
	"math/rand/v2"
	"slices"

	"cogtui/sampler/cosmo"
)

// geometric moves along the geometrical degeneracy (§3.4.1): it takes a Gaussian step in ω_Λ and
// solves for the ω_k that keeps R. The step is symmetric in (ω_Λ, R) while the prior is flat in
// (H0, Ω_k), so the proposal carries the ratio of the two Jacobians, each |∂ω_k/∂R|/(2h³).
type geometric struct {
	space
	width     float64 // standard deviation of the step in ω_Λ
	amplitude bool    // hold A_s·e^(−2τ), since τ changes along the move at fixed z_re
}

func newGeometric(s space, o Options) Choice {
	switch {
	case !s.OmegaK.Sampled():
		return Choice{Off: "Omega_k is not sampled"}
	case !s.H0.Sampled():
		return Choice{Off: "H0 is not sampled"}
	case !s.HasBackground():
		return Choice{Off: "needs omega_b and omega_dm"}
	}
	return Choice{Move: geometric{s, o.GeometricWidth, o.Refined}}
}

func (g geometric) Propose(x []float64, _ Guide, rng *rand.Rand) (Proposal, bool) {
	from := g.Background(x, g.radiation)
	early := from.Acoustic()
	shift, fromSlope, _ := early.Shift(from.Curvature, from.Lambda)
	curvature := func(lambda, guess float64) (root, slope float64, ok bool) {
		return cosmo.Solve(func(k float64) (float64, float64) {
			r, byK, _ := early.Shift(k, lambda)
			return r, byK
		}, shift, guess)
	}

	to := from
	to.Lambda += g.width * rng.NormFloat64()
	k, toSlope, ok := curvature(to.Lambda, from.Curvature)
	if !ok {
		return Proposal{}, false
	}
	to.Curvature = k
	if back, _, ok := curvature(from.Lambda, k); !ok || math.Abs(back-from.Curvature) > sameRoot {
		return Proposal{}, false
	}

	p := Proposal{X: slices.Clone(x), Drag: -1}
	g.H0.Set(p.X, 100*math.Sqrt(to.H2()))
	g.OmegaK.Set(p.X, k/to.H2())
	p.LogJacobian = math.Log(math.Abs(fromSlope/toSlope)) + 1.5*math.Log(from.H2()/to.H2())
	if g.amplitude {
		g.holdAmplitude(x, &p)
	}
	return p, true
}
