// Package shape holds posteriors that are far from Gaussian, and yet have known answers.
package shape

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"cogtui/sampler/posterior"
)

// Targets lists the posteriors. A new one is a line here.
func Targets() []Target {
	return []Target{
		{Name: "warped8", Dim: 8, Limit: 20, base: warped{}},
		{Name: "warped15", Dim: 15, Limit: 20, base: warped{}},
		{Name: "rotated8", Dim: 8, Limit: 20, base: rotate(warped{}, 8)},
		{Name: "halo6", Dim: 6, Limit: 20, base: mixture{{0.7, at{0}, at{1}}, {0.3, at{0}, at{3}}}},
		{Name: "funnel6", Dim: 6, Limit: 40, base: funnel{}},
		{Name: "modes6", Dim: 6, Limit: 12, base: mixture{{0.75, at{4}, at{1}}, {0.25, at{-5}, at{0.7}}}},
		{Name: "pair7", Dim: 7, Limit: 15, base: mixture{{0.6, at{-5, 1, 6}, at{1.2, 0.8}}, {0.4, at{3, -6}, at{0.4, 0.6, 0.5}}}},
		{Name: "triple5", Dim: 5, Limit: 20, base: mixture{{0.5, at{8, -3}, at{0.6}}, {0.3, at{-10, -9, 2}, at{1.5, 0.7}}, {0.2, at{0, 11}, at{0.4, 0.9}}}},
		{Name: "student6", Dim: 6, Limit: 40, base: rotate(student{nu: 5, scale: at{2, 1, 0.5}}, 6)},
		{Name: "wall6", Dim: 6, Limit: 20, base: rotate(mixture{{1, at{0}, at{2, 1, 0.5}}}, 6), factor: wall},
		{Name: "rough6", Dim: 6, Limit: 20, base: mixture{{1, at{0}, at{1}}}, factor: hills(6)},
		{Name: "warped6-21", Dim: 27, Fast: 21, Limit: 20, base: warped{}},
		{Name: "warped6-54", Dim: 60, Fast: 54, Limit: 20, base: warped{}},
		plain(), coupling(), alignments(), early(), ripples(),
		twins(), island(), transition(), unstable(), shear(), foregrounds(),
	}
}

// Target is a posterior. Unless it is a spectrum, with parameters of its own, its prior is flat from
// −Limit to Limit in each, and samplers start at the origin with steps of 1.
type Target struct {
	Name  string
	Dim   int
	Fast  int // so many of the last parameters are fast
	Limit float64

	base   density
	factor func(x []float64) float64 // ln of what multiplies base, or nil
	params []posterior.Param         // of a spectrum, which has no base
	theory *theory                   // nil unless it has a dear one

	// These are set for a spectrum.
	spectrum *spectrum
	pins     map[string]float64
	data     map[string]string
}

// density is normalised, and can be drawn from exactly.
type density interface {
	logProb(x []float64) float64
	// transform turns standard normal draws into a draw, in place.
	transform(z []float64, rng *rand.Rand)
}

// LogLike returns ln L.
func (t Target) LogLike(x []float64) float64 {
	if t.Dear() {
		return t.theory.logLike(t.theory.predict(t.slow(x)), x)
	}
	return t.base.logProb(x) + t.logFactor(x)
}

// Dear reports whether the target has a theory that can be replayed.
func (t Target) Dear() bool { return t.theory != nil }

func (t Target) slow(x []float64) []float64 { return x[:t.Dim-t.Fast] }

func (t Target) logFactor(x []float64) float64 {
	if t.factor == nil {
		return 0
	}
	return t.factor(x)
}

// inside reports whether the flat prior allows x.
func (t Target) inside(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return !(math.Abs(v) <= t.Limit) })
}

// The seconds that a dear theory declares, which are those of CAMB and of a typical likelihood.
const slowSeconds, cheapSeconds = 3.0, 0.03

// Model describes the target to a sampler.
func (t Target) Model() *posterior.Model {
	m := &posterior.Model{Params: slices.Clone(t.params), StartIsValid: t.params != nil, FastCost: cheapSeconds / slowSeconds, Data: t.data}
	for i := len(m.Params); i < t.Dim; i++ {
		m.Params = append(m.Params, posterior.Param{Name: fmt.Sprint("p", i), Min: -t.Limit, Max: t.Limit, Width: 1})
	}
	var inputs []int
	for i := range m.Params {
		if m.Params[i].Fast = i >= t.Dim-t.Fast; !m.Params[i].Fast {
			inputs = append(inputs, i)
		}
	}
	if t.Dear() {
		m.Derived = []posterior.Derived{{Name: "chi2__data"}}
		m.Replay = &posterior.Replay{
			Inputs: inputs, Layout: t.Name, Slow: slowSeconds, Cheap: cheapSeconds, Declared: true, Theory: posterior.Theory{Pins: t.pins},
			Parts: []posterior.Part{{Name: "data", Seconds: cheapSeconds, Replayed: true}},
		}
	}
	return m
}
