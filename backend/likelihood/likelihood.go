// Package likelihood reads CMB data and scores spectra against them. Spectra are
// D_ℓ = ℓ(ℓ+1)C_ℓ/2π in μK², and χ² = −2 ln L with no constant added.
package likelihood

import (
	"slices"

	"cogtui/backend/theory"
	"cogtui/sampler/record"
)

// MaxEll is the highest multipole that data may have.
const MaxEll = 20000

// Set is one data set. It never changes, so all chains share it.
type Set interface {
	Info() Info
	// Chi2 scores a prediction that covers Info().Lmax. It also fills residuals with
	// Info().Residuals whitened differences, close to linear in ln D_ℓ, whose squares sum to χ²
	// but for a smooth remainder.
	Chi2(p *Prediction, residuals []float64) float64
	// Bands returns the data beside the prediction, binned for display. Band.Set is left empty.
	Bands(p *Prediction) []record.Band
}

// Info says what a data set holds and what it needs.
type Info struct {
	Lmax      Limits
	Residuals int    // length of the residual vector
	Sum       string // SHA-256 of its files' contents, in the order of reading
}

// Prediction is what a model says of the sky and the instrument.
type Prediction struct {
	theory.Spectrum
	APlanck float64 // Planck's calibration; its predicted spectra are divided by the square
}

// The spectra, in the order of a window's columns.
const (
	tt = iota
	te
	ee
	bb
)

// Spectra returns the names of the spectra in the order of Limits.
func Spectra() []string { return []string{"TT", "TE", "EE", "BB"} }

// Limits holds the highest multipole of TT, TE, EE and BB, with 0 for a spectrum not in use.
type Limits [4]int

// Max returns the highest multipole of any spectrum.
func (l Limits) Max() int { return slices.Max(l[:]) }

func (p *Prediction) spectrum(which int) []float64 {
	return [...][]float64{p.TT, p.TE, p.EE, p.BB}[which]
}

// Range selects data by multipole, both ends included. A Max of 0 sets no upper limit.
type Range struct{ Min, Max int }

func (r Range) holds(ell float64) bool {
	return ell >= float64(r.Min) && (r.Max == 0 || ell <= float64(r.Max))
}
