package shape

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/posterior"
)

// Moments is what is compared between a run and the truth. A periodic parameter has zeros.
type Moments struct {
	Mean  []float64 `json:"mean"`
	Width []float64 `json:"width"`
	Upper []float64 `json:"limit_95"`               // 95% of the mass lies below
	Modes []float64 `json:"mode_weights,omitempty"` // nil if there is one
}

// Sums gathers weighted samples of a target.
type Sums struct {
	mixture       mixture
	params        []posterior.Param
	weight        float64
	weights       []float64
	columns       [][]float32 // single, since a truth has millions of numbers
	first, second []float64
	modes         []float64 // by part of the mixture
}

// NewSums returns empty sums.
func (t Target) NewSums() *Sums {
	m, _ := t.base.(mixture)
	return &Sums{
		mixture: m, params: t.Model().Params, columns: make([][]float32, t.Dim),
		first: make([]float64, t.Dim), second: make([]float64, t.Dim), modes: make([]float64, len(m)),
	}
}

// Add counts a sample.
func (s *Sums) Add(weight float64, x []float64) {
	s.weight, s.weights = s.weight+weight, append(s.weights, weight)
	for i, v := range x {
		s.columns[i] = append(s.columns[i], float32(v))
		s.first[i] += weight * v
		s.second[i] += weight * v * v
	}
	if len(s.mixture) > 1 {
		s.modes[s.mixture.mode(x)] += weight
	}
}

// Moments returns those of the samples so far. They are NaN if there are none.
func (s *Sums) Moments() (m Moments) {
	for i, p := range s.params {
		var mean, width, upper float64
		if !p.Periodic {
			mean = s.first[i] / s.weight
			width = math.Sqrt(max(s.second[i]/s.weight-mean*mean, 0))
			upper = s.upper(i, mean, width)
		}
		m.Mean, m.Width, m.Upper = append(m.Mean, mean), append(m.Width, width), append(m.Upper, upper)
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

// upper returns a parameter's 95% limit, to a thousandth of its width, from a histogram. By
// Cantelli's inequality, the limit lies from 0.23 widths below the mean to 4.36 above it.
func (s *Sums) upper(i int, mean, width float64) float64 {
	const level, from, to, bins = 0.95, -0.5, 4.5, 5000
	if !(width > 0) {
		return mean
	}
	low, step, mass := mean+from*width, (to-from)*width/bins, make([]float64, bins)
	for row, v := range s.columns[i] {
		mass[int(min(max((float64(v)-low)/step, 0), bins-1))] += s.weights[row]
	}
	bin, _ := slices.BinarySearch(floats.CumSum(mass, mass), level*s.weight)
	return low + (float64(bin)+0.5)*step
}
