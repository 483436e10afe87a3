package backend

import (
	"math"
	"strings"

	"cogtui/backend/likelihood"
	"cogtui/configs"
	"cogtui/sampler/posterior"
)

// Chi2 returns the data's χ² in a result, without the priors that its ln L may hold.
func (b *Backend) Chi2(r posterior.Result) float64 {
	derived := b.model.Derived
	switch {
	case len(r.Derived) != len(derived):
		return math.Inf(1) // the call failed
	case b.config.Backend.Kind != configs.KindCommand && derived[len(derived)-1].Name == "chi2":
		return r.Derived[len(derived)-1]
	}
	chi2 := -2 * r.LogLike
	for _, p := range priorsOf(b.model, b.config.Derived) {
		if len(p.Normal) > 0 {
			chi2 -= math.Pow(p.pull(r.Derived[p.column]), 2)
		}
	}
	return chi2
}

// Parts returns χ² by data set or likelihood, for the result that l has just given at x.
func (b *Backend) Parts(l *Likelihood, x []float64, r posterior.Result) (parts []Value) {
	if r.Failure != "" {
		return nil
	}
	if e, ok := l.evaluator.(*cmbEvaluator); ok {
		prediction := &likelihood.Prediction{Spectrum: e.recall(x).Spectrum, APlanck: e.calibration(x)}
		for _, set := range e.sets {
			parts = append(parts, Value{set.Name, set.Chi2(prediction, make([]float64, set.Info().Residuals))})
		}
		return parts
	}
	// A Cobaya model's come last among its derived parameters, before their sum.
	for j := len(r.Derived) - 1 - b.likelihoods; b.likelihoods > 0 && j < len(r.Derived)-1; j++ {
		parts = append(parts, Value{strings.TrimPrefix(b.model.Derived[j].Name, "chi2__"), r.Derived[j]})
	}
	return parts
}
