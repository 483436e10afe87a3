package preview

import (
	"context"
	"math/rand/v2"

	"cogtui/sampler/internal/heritage"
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
	// Dear says that the fit is not worth drawing from, unless that is to end the run.
	Dear() bool
}

// Draw is a weighted sample of a surrogate.
type Draw struct {
	X, Derived      []float64
	Weight, LogLike float64
}

// Learned is a fit of a learner.
type Learned struct {
	Learner *surrogate.Learner
	*surrogate.Fit
}

// At implements Surrogate.
func (s Learned) At(c Caller, x []float64) (posterior.Result, error) {
	client := s.Learner.Client(c.Ctx, c.Like, nil)
	r := client.At(s.Fit, x)
	_, err := client.Calls()
	return r, err
}

// Draw implements Surrogate.
func (s Learned) Draw(c Caller, from []float64, rng *rand.Rand) (draws []Draw, cost int, err error) {
	client := s.Learner.Client(c.Ctx, c.Like, nil)
	cost = client.Sample(s.Fit, from, rng, func(at surrogate.Sample, weight float64) {
		draws = append(draws, Draw{at.X, at.Derived, weight, at.LogLike})
	})
	_, err = client.Calls()
	return draws, cost, err
}

// Witnesses implements witnessed.
func (s Learned) Witnesses() (*heritage.Witnesses, [][]float64) {
	if w := s.Learner.Witnesses(); w != nil {
		return w, s.Points()
	}
	return nil, nil
}

// Dear implements Surrogate.
func (s Learned) Dear() bool { return s.Learner.Dear(s.Fit) }
