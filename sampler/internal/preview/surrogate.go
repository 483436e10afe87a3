package preview

import (
	"context"
	"errors"
	"math/rand/v2"

	"cogtui/sampler/internal/replay"
	"cogtui/sampler/posterior"
	"cogtui/sampler/surrogate"
)

// Caller is a chain between two of its calls, with a likelihood that may score a fitted theory.
type Caller struct {
	Ctx   context.Context
	Like  posterior.Likelihood
	Chain int
}

// Surrogate is one fit, p* = prior × L*. It never changes, and two are the same if they are ==.
type Surrogate interface {
	// At returns ln L* at x, and the derived parameters if the fit has them.
	At(c Caller, x []float64) (posterior.Result, error)
	// Draw returns some more draws from p*, and how often it evaluated L* for them. If they form a
	// Markov chain, that goes on from the given point.
	Draw(c Caller, from []float64, rng *rand.Rand) (draws []Draw, cost int, err error)
	// Derive returns the function that adds derived parameters to At and Draw, as fitted to real calls.
	// It returns nil if they have their own.
	Derive(calls []surrogate.Sample) func(x []float64, logLike float64) []float64
}

// Draw is a weighted sample of a surrogate.
type Draw struct {
	X, Derived      []float64
	Weight, LogLike float64
}

// Learned is a polynomial or a network.
type Learned struct{ *surrogate.Fit }

// At implements Surrogate.
func (s Learned) At(_ Caller, x []float64) (posterior.Result, error) {
	return posterior.Result{LogLike: s.Fitted(x)}, nil
}

// Draw implements Surrogate.
func (s Learned) Draw(_ Caller, _ []float64, rng *rand.Rand) (draws []Draw, cost int, err error) {
	const tries = 4000
	s.Fit.Draw(tries, rng, func(x []float64, weight, logLike float64) {
		draws = append(draws, Draw{X: x, Weight: weight, LogLike: logLike})
	})
	return draws, tries, nil
}

// Replayed is a fitted theory under the real likelihoods.
type Replayed struct {
	Learner *replay.Learner
	Fit     *replay.Fit
}

func (c Caller) step() (replay.Step, error) {
	like, ok := c.Like.(posterior.Replayer)
	if !ok {
		return replay.Step{}, errors.New("the likelihood cannot replay its theory")
	}
	return replay.Step{Ctx: c.Ctx, Like: like}, nil
}

// At implements Surrogate.
func (s Replayed) At(c Caller, x []float64) (posterior.Result, error) {
	step, err := c.step()
	if err != nil {
		return posterior.Result{}, err
	}
	return s.Learner.At(s.Fit, step, x)
}

// Draw implements Surrogate.
func (s Replayed) Draw(c Caller, from []float64, rng *rand.Rand) (draws []Draw, cost int, err error) {
	step, err := c.step()
	if err != nil {
		return nil, 0, err
	}
	step.Rng, step.At = rng, from
	cost, err = s.Learner.Draw(s.Fit, step, func(x []float64, weight float64, r posterior.Result) {
		draws = append(draws, Draw{x, r.Derived, weight, r.LogLike})
	})
	return draws, cost, err
}

// Derive implements Surrogate.
func (Replayed) Derive([]surrogate.Sample) func([]float64, float64) []float64 { return nil }
