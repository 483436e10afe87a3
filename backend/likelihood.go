package backend

import (
	"context"
	"math"
	"slices"

	"cogtui/backend/theory"
	"cogtui/configs"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
)

// call is one point, and the slot in which its slow part is kept.
type call struct {
	x, keep []float64
	slot    int
	slow    bool // the slot holds other slow parameters, or none
}

// evaluator computes the data's ln L for one chain, in one kind of backend.
type evaluator interface {
	evaluate(ctx context.Context, c call) (posterior.Result, error)
	Close() error
}

// Likelihood is a posterior.Likelihood for one chain. Whatever the backend, it decides which calls
// are slow, and applies the priors on derived parameters.
type Likelihood struct {
	evaluator evaluator
	priors    []derivedPrior
	slow      []int                   // indices of the slow parameters
	slots     [theory.Slots][]float64 // a point with each slot's slow parameters; empty if it has none
	latest    int                     // the slot last used
}

type derivedPrior struct {
	column int
	configs.Derived
}

func newLikelihood(model *posterior.Model, derived []configs.Derived, e evaluator) *Likelihood {
	l := &Likelihood{evaluator: e, priors: priorsOf(model, derived)}
	for i, p := range model.Params {
		if !p.Fast {
			l.slow = append(l.slow, i)
		}
	}
	return l
}

func priorsOf(model *posterior.Model, derived []configs.Derived) (priors []derivedPrior) {
	for _, d := range derived {
		if len(d.Prior) > 0 || len(d.Normal) > 0 {
			column := slices.IndexFunc(model.Derived, func(m posterior.Derived) bool { return m.Name == d.Name })
			priors = append(priors, derivedPrior{column, d})
		}
	}
	return priors
}

// pull returns how many σ a value lies from the centre of a Gaussian prior.
func (p derivedPrior) pull(v float64) float64 { return (v - p.Normal[0]) / p.Normal[1] }

// Evaluate implements posterior.Likelihood.
func (l *Likelihood) Evaluate(ctx context.Context, x, keep []float64) (posterior.Result, error) {
	c := l.place(x, keep)
	if c.slow {
		l.slots[c.slot] = l.slots[c.slot][:0]
	}
	r, err := l.evaluator.evaluate(ctx, c)
	if err != nil {
		return posterior.Result{}, err
	}
	if r.Failure == "" {
		l.slots[c.slot], l.latest = append(l.slots[c.slot][:0], x...), c.slot
		l.applyPriors(&r)
	}
	if r.Failure == "" && (math.IsNaN(r.LogLike) || math.IsInf(r.LogLike, 1)) {
		r.Failure = "ln L is not a number, or is +Inf"
	}
	if r.Failure != "" {
		return posterior.Result{LogLike: math.Inf(-1), Slow: r.Slow, Failure: r.Failure}, nil
	}
	return r, nil
}

// place finds the slot that has x's slow parameters, or else one that does not have keep's.
func (l *Likelihood) place(x, keep []float64) call {
	spare := 1 - l.latest
	for slot := range l.slots {
		if l.holds(slot, x) {
			return call{x: x, keep: keep, slot: slot}
		}
		if keep != nil && l.holds(slot, keep) {
			spare = 1 - slot
		}
	}
	return call{x: x, keep: keep, slot: spare, slow: true}
}

func (l *Likelihood) holds(slot int, x []float64) bool {
	held := l.slots[slot]
	return len(held) > 0 && agree(held, x, l.slow)
}

// agree says whether two points are the same in the chosen parameters.
func agree(a, b []float64, chosen []int) bool {
	for _, i := range chosen {
		if a[i] != b[i] {
			return false
		}
	}
	return true
}

// applyPriors counts a Gaussian on a derived parameter as one more data point, with no constant.
func (l *Likelihood) applyPriors(r *posterior.Result) {
	for _, p := range l.priors {
		v := r.Derived[p.column]
		if math.IsNaN(v) {
			r.Failure = p.Name + " has a prior, but no value here"
			return
		}
		if len(p.Prior) > 0 && (v < p.Prior[0] || v > p.Prior[1]) {
			r.LogLike = math.Inf(-1)
		}
		if len(p.Normal) > 0 {
			z := p.pull(v)
			if r.LogLike -= z * z / 2; r.Residuals != nil {
				r.Residuals = append(r.Residuals, z)
			}
		}
	}
}

// Spectrum returns the spectrum at x beside the data, if x is the chain's point or one of the last
// few. It calls no theory, and returns nil if it has nothing, as with any backend without spectra.
func (l *Likelihood) Spectrum(x []float64) *record.Spectrum {
	if e, ok := l.evaluator.(*cmbEvaluator); ok {
		return e.display(x)
	}
	return nil
}

// Close ends the worker, if there is one.
func (l *Likelihood) Close() error { return l.evaluator.Close() }
