// Package posterior is all that the sampler knows of a problem: parameters with their priors,
// and a likelihood that is dear in some of them and cheap in the others.
package posterior

import (
	"context"
	"math"
)

// Likelihood evaluates ln L for one chain, one call at a time.
type Likelihood interface {
	// Evaluate returns the result at x, which lies inside the prior. The same x always gives
	// the same result. The chain stands at keep (nil before its first point), so a call is fast
	// if its slow parameters are those of keep or of the last call elsewhere.
	// An error ends the run; a point that cannot be evaluated is a Result with a Failure.
	Evaluate(ctx context.Context, x, keep []float64) (Result, error)
}

// Result is the outcome of one call. The caller owns its slices.
type Result struct {
	// LogLike is ln L, with any prior that Param cannot express: one on a derived parameter,
	// or on several parameters at once. It is −Inf where that prior is zero.
	LogLike float64
	// Derived has one value for each of Model.Derived.
	Derived []float64
	// Residuals is the spectrum as the data see it, or nil where there is only ln L: a vector
	// of fixed length, smooth in the parameters, whose squares sum to −2 ln L but for a small,
	// smooth remainder. The surrogate fits both, so a poor choice costs speed and nothing else.
	Residuals []float64
	// Tape comes with a call at new Replay.Inputs, if the model has a Replay.
	Tape *Tape
	// Slow says that the call was a slow one, whether or not it failed.
	Slow bool
	// Failure says why the theory gave nothing here. L is then zero.
	Failure string
}

// Model describes the parameters of a problem.
type Model struct {
	Params  []Param
	Derived []Derived
	// Fixed holds the pinned parameters, which the degeneracy moves may need.
	Fixed map[string]float64
	// StartIsValid says that the likelihood has been seen to be positive at the parameters' Start.
	StartIsValid bool
	// Covariance is a supplied guess at the posterior's covariance, or nil.
	Covariance *Covariance
	// FastCost is the rough cost of a fast call, with a slow call as the unit.
	FastCost float64
	// Renames holds other names of sampled and derived parameters.
	Renames map[string][]string
	// Spectra says that the residuals are the CMB spectra of our own backends, which a fit can
	// follow over the whole prior.
	Spectra bool
	// Replay is nil unless the likelihoods can score a fitted theory.
	Replay *Replay
	// Legacy is nil unless the run starts from earlier ones.
	Legacy *Legacy
	// Data holds a digest of each likelihood, where the backend has them by name.
	Data map[string]string
	// LogPriorMass is ln of the mean, over the parameters' own priors, of those that ln L holds.
	// Its error is infinite if it could not be found.
	LogPriorMass, LogPriorMassError float64
}

// Covariance is a positive definite matrix over some of the sampled parameters.
type Covariance struct {
	Names  []string
	Matrix [][]float64
}

// Derived names a quantity that comes with each result.
type Derived struct {
	Name, Label string   // Label is LaTeX, without dollars
	Min, Max    *float64 // its limits, where the model gives them
	Periodic    bool
}

// Param is a sampled parameter.
type Param struct {
	Name, Label string  // Label is LaTeX, without dollars
	Min, Max    float64 // limits of the prior; they may be infinite if there is a Shape
	Shape       Shape   // nil for a flat prior
	Start       float64
	Spread      float64 // if positive, the chains start scattered about Start by this much
	Width       float64 // the first proposal width
	Fast        bool
	Periodic    bool // Min and Max are the same place
	Unset       bool // the user gave no start, and Start is a guess
}

// Shape is a prior that is not flat, normalised between its parameter's limits.
type Shape interface {
	LogProb(x float64) float64
	Quantile(p float64) float64
}

// Quantile returns the value below which the prior has mass q.
func (p Param) Quantile(q float64) float64 {
	if p.Shape != nil {
		return min(max(p.Shape.Quantile(q), p.Min), p.Max)
	}
	return p.Min + q*(p.Max-p.Min)
}

// LogPrior returns the log of the normalised prior density at x, which is −Inf outside it.
func (m *Model) LogPrior(x []float64) float64 {
	sum, volume := 0.0, 1.0
	for i := range m.Params {
		p := &m.Params[i]
		if !(x[i] >= p.Min && x[i] <= p.Max) {
			return math.Inf(-1)
		}
		if p.Shape != nil {
			sum += p.Shape.LogProb(x[i])
			continue
		}
		// One logarithm serves many widths, as long as their product stays in range.
		if volume *= p.Max - p.Min; volume > 1e100 || volume < 1e-100 {
			sum, volume = sum-math.Log(volume), 1
		}
	}
	return sum - math.Log(volume)
}
