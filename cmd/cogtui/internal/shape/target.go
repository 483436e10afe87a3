// Package shape holds posteriors that are far from Gaussian, and yet have known answers.
package shape

import (
	"math"
	"math/rand/v2"
	"slices"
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
		{Name: "rough6", Dim: 6, Limit: 20, base: mixture{{1, at{0}, at{1}}}, factor: ripples(6)},
		{Name: "warped6-21", Dim: 27, Fast: 21, Limit: 20, base: warped{}},
		{Name: "warped6-54", Dim: 60, Fast: 54, Limit: 20, base: warped{}},
	}
}

// Target is a likelihood with a flat prior from −Limit to Limit in each parameter. Samplers start
// at the origin, with steps of 1.
type Target struct {
	Name  string
	Dim   int
	Fast  int // so many of the last parameters are fast
	Limit float64

	base   density
	factor func(x []float64) float64 // ln of what multiplies base, or nil
}

// density is normalised, and can be drawn from exactly.
type density interface {
	logProb(x []float64) float64
	// transform turns standard normal draws into a draw, in place.
	transform(z []float64, rng *rand.Rand)
}

// LogLike returns ln L.
func (t Target) LogLike(x []float64) float64 { return t.base.logProb(x) + t.logFactor(x) }

func (t Target) logFactor(x []float64) float64 {
	if t.factor == nil {
		return 0
	}
	return t.factor(x)
}

// Inside reports whether the prior allows x.
func (t Target) Inside(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return !(math.Abs(v) <= t.Limit) })
}

// Moments is what is compared between a run and the truth.
type Moments struct {
	Mean  []float64 `json:"mean"`
	Width []float64 `json:"width"`
	Modes []float64 `json:"mode_weights,omitempty"` // nil if there is one
}

// Truth returns the moments and ln Z, from exact draws of the base that the prior and the factor
// weight. Means are good to 0.01 σ, widths to 1% and ln Z to 0.01.
func (t Target) Truth() (_ Moments, logZ float64) {
	const draws = 400_000
	rng, sums, x := rand.New(rand.NewPCG(1, 1)), t.NewSums(), make([]float64, t.Dim)
	for range draws {
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		if t.base.transform(x, rng); t.Inside(x) {
			sums.Add(math.Exp(t.logFactor(x)), x)
		}
	}
	return sums.Moments(), math.Log(sums.weight/draws) - float64(t.Dim)*math.Log(2*t.Limit)
}

// Sums gathers weighted samples of a target.
type Sums struct {
	mixture       mixture
	weight        float64
	first, second []float64
	modes         []float64 // by part of the mixture
}

// NewSums returns empty sums.
func (t Target) NewSums() *Sums {
	m, _ := t.base.(mixture)
	return &Sums{mixture: m, first: make([]float64, t.Dim), second: make([]float64, t.Dim), modes: make([]float64, len(m))}
}

// Add counts a sample.
func (s *Sums) Add(weight float64, x []float64) {
	s.weight += weight
	for i, v := range x {
		s.first[i] += weight * v
		s.second[i] += weight * v * v
	}
	if len(s.mixture) > 1 {
		s.modes[s.mixture.mode(x)] += weight
	}
}

// Moments returns those of the samples so far. They are NaN if there are none.
func (s *Sums) Moments() (m Moments) {
	for i := range s.first {
		mean := s.first[i] / s.weight
		m.Mean, m.Width = append(m.Mean, mean), append(m.Width, math.Sqrt(max(s.second[i]/s.weight-mean*mean, 0)))
	}
	for k, weight := range s.modes {
		if s.mixture.firstWithCentre(k) == k {
			m.Modes = append(m.Modes, weight/s.weight)
		}
	}
	if len(m.Modes) < 2 {
		m.Modes = nil
	}
	return m
}
