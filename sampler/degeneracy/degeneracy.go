// Package degeneracy holds the four moves of engine E4 (Slosar & Hobson 2003 §3.4). Each takes a
// long step along a direction in which the CMB spectrum hardly changes.
package degeneracy

import (
	"math"
	"math/rand/v2"

	"cogtui/sampler/cosmo"
	"cogtui/sampler/posterior"
)

// Move proposes a point along one degeneracy.
type Move interface {
	// Propose returns false where the degeneracy has no point to offer, which is a rejection.
	Propose(x []float64, guide Guide, rng *rand.Rand) (Proposal, bool)
}

// Guide is what the chain has learned.
type Guide struct {
	// Scale multiplies the parameters' first widths.
	Scale float64
	// Covariance of the chain's samples, row by row, or nil before there is one.
	Covariance []float64
}

// Proposal is a candidate point.
type Proposal struct {
	X []float64
	// LogJacobian is added to the log of the Metropolis ratio.
	LogJacobian float64
	// Drag is the parameter to drag (Neal 2005) on the way to X, or −1.
	Drag int
	// Stretch is the slope of the linear map from that parameter's old value to its new one.
	Stretch float64
}

// Options tunes the moves.
type Options struct {
	GeometricWidth float64 // standard deviation of the step in ω_Λ
	PeakChance     float64 // that a peak move changes ω_b, and that it changes ω_k
	// Refined puts radiation into the distance, and holds A_s·e^(−2τ) along the geometric move.
	Refined bool
}

// Choice is a move, or the reason that a model cannot have it.
type Choice struct {
	Move Move
	Off  string
}

// Moves returns the geometric, peak, reionisation and tilt moves for m, in that order.
func Moves(m *posterior.Model, o Options) []Choice {
	s := space{Roles: cosmo.RolesOf(m), params: m.Params}
	if o.Refined {
		s.radiation = cosmo.Radiation
	}
	return []Choice{newGeometric(s, o), newPeak(s, o), newReionisation(s), newTilt(s)}
}

// space is the model as the moves see it.
type space struct {
	cosmo.Roles
	params    []posterior.Param
	radiation float64
}

// step draws a change in the quantity of role r.
func (s space) step(r cosmo.Role, scale float64, rng *rand.Rand) float64 {
	return scale * r.Unit * s.params[r.Index].Width * rng.NormFloat64()
}

// holdAmplitude sets the amplitude of p so that A_s·e^(−2τ) is what it is at x.
// It returns the amplitude's index, or −1 if it is not sampled, and the slope of the map.
func (s space) holdAmplitude(x []float64, p *Proposal) (index int, stretch float64) {
	change := 2 * (s.OpticalDepth(p.X) - s.OpticalDepth(x))
	switch {
	case s.Amplitude.Sampled():
		stretch = math.Exp(change)
		p.X[s.Amplitude.Index] *= stretch
		p.LogJacobian += change
		return s.Amplitude.Index, stretch
	case s.LogAmplitude.Sampled():
		p.X[s.LogAmplitude.Index] += change
	}
	return s.LogAmplitude.Index, 1
}

// sameRoot is how near a reverse search must come to where the move began.
const sameRoot = 1e-7
