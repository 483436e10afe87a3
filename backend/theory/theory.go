// Package theory says what a source of CMB spectra does. CAMB and its emulator both fit it, so
// one piece of code decides which calls are slow and counts them for both.
package theory

import "context"

// Spectrum holds D_ℓ = ℓ(ℓ+1)C_ℓ/2π in μK², indexed by ℓ. A spectrum that was not asked for is nil.
type Spectrum struct {
	TT, TE, EE, BB []float64
}

// Slots is the number of transfer functions that a Theory keeps: dragging needs those of the
// current point and of the proposed one.
const Slots = 2

// Call asks for the spectrum at one point.
type Call struct {
	// Params holds every parameter of the theory, sampled or fixed, under cogtui's names
	// (omega_b, omega_dm, H0, Omega_k, z_re or tau, n_s, A_s or logA) or else under CAMB's.
	Params map[string]float64
	// Slot names the transfer function to use, from 0 to Slots-1.
	Slot int
	// Slow says that the slow parameters are not those of the last call in this slot.
	Slow bool
}

// Output is what a theory gives for one point. It is valid until the theory's next call.
type Output struct {
	Spectrum
	Derived map[string]float64 // what only the theory knows, such as tau for a given z_re
	Failure string             // why the point has no spectrum; empty when it has one
}

// Theory computes spectra for one chain, one call at a time.
type Theory interface {
	// Compute returns an error only when no further call can succeed, or ctx has ended. A point
	// that the theory cannot handle is an Output with a Failure.
	Compute(ctx context.Context, call Call) (Output, error)
	Close() error
}
