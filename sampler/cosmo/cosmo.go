// Package cosmo holds the closed formulas of the background cosmology that fix where the CMB's
// peaks lie and how high they stand (Slosar & Hobson 2003 §3.4, after Efstathiou & Bond 1999).
package cosmo

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// Radiation is ω_r of photons at 2.7255 K and of massless neutrinos with N_eff = 3.044.
const Radiation = 4.183e-5

// Background is a universe given by its physical densities ω = Ω·h².
type Background struct {
	Baryons, DarkMatter, Curvature, Lambda float64
	// Radiation is 0 in the paper's formulas. As there, it is left out of the sum for h².
	Radiation float64
}

// New returns the background without radiation for H0 in km/s/Mpc and Ω_k.
func New(omegaB, omegaDM, h0, omegaK float64) Background {
	h2 := h0 * h0 / 1e4
	return Background{Baryons: omegaB, DarkMatter: omegaDM, Curvature: omegaK * h2, Lambda: h2*(1-omegaK) - omegaB - omegaDM}
}

// Matter returns ω_m.
func (b Background) Matter() float64 { return b.Baryons + b.DarkMatter }

// H2 returns h², with H0 = 100·h.
func (b Background) H2() float64 { return b.Matter() + b.Curvature + b.Lambda }

// BigBang says whether the expansion can be followed back to a = 0, that is, whether
// ω_m + ω_k·a + ω_Λ·a³ is positive all the way. The other formulas give NaN where it cannot.
func (b Background) BigBang() bool {
	if !(b.Matter() > 0 && b.H2() > 0) {
		return false
	}
	if b.Curvature >= 0 || b.Lambda <= 0 {
		return true
	}
	a := math.Sqrt(-b.Curvature / (3 * b.Lambda))
	return a >= 1 || b.Matter()+b.Curvature*a*2/3 > 0
}

// Tau returns the optical depth to a sudden reionisation at zRe. It takes Y_He = 0.24, and
// helium's second ionisation at z = 3.5.
func (b Background) Tau(zRe float64) float64 {
	const (
		helium  = 0.24
		perH    = helium / (3.9715 * (1 - helium)) // helium nuclei for each of hydrogen
		thomson = 0.069069                         // σ_T·c·ρ_crit/(m_H·H) at H = 100 km/s/Mpc
	)
	return thomson * (1 - helium) * b.Baryons * ((1+perH)*b.column(zRe) + perH*b.column(min(zRe, 3.5)))
}

// column returns ∫ (1+z)²/h(z) dz from 0 to z, by way of w = √(1+z).
func (b Background) column(z float64) float64 {
	span, sum := math.Sqrt(1+z)-1, 0.0
	for _, n := range shortRule {
		w := 1 + span*n.at
		w2 := w * w
		w4 := w2 * w2
		sum += n.weight * w4 * w / math.Sqrt(w4*(w2*(b.Matter()+b.Radiation*w2)+b.Curvature)+b.Lambda)
	}
	return 2 * span * sum
}

// node is a point of a Gauss–Legendre rule on [0, 1].
type node struct{ at, weight float64 }

var shortRule, longRule = legendre(10), legendre(20)

func legendre(n int) []node {
	at, weight := make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(at, weight, 0, 1)
	rule := make([]node, n)
	for i := range rule {
		rule[i] = node{at[i], weight[i]}
	}
	return rule
}
