package sampler

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/posterior"
)

// shape is a covariance with its principal directions. All fields are nil before there is one.
type shape struct {
	Covariance []float64   // row by row
	SD         []float64   // of each parameter
	Directions [][]float64 // each one standard deviation long
}

// newShape diagonalises the correlation matrix, so that the directions do not depend on the
// parameters' units. It returns false if the covariance is singular.
func newShape(covariance []float64, d int) (shape, bool) {
	const singular = 1e-13 // an eigenvalue that is within the rounding of the others
	s := shape{Covariance: covariance, SD: make([]float64, d)}
	for i := range d {
		if s.SD[i] = math.Sqrt(covariance[i*d+i]); !(s.SD[i] > 0) || math.IsInf(s.SD[i], 1) {
			return shape{}, false
		}
	}
	correlation := mat.NewSymDense(d, nil)
	for i := range d {
		for j := range i + 1 {
			correlation.SetSym(i, j, covariance[i*d+j]/s.SD[i]/s.SD[j])
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(correlation, true) {
		return shape{}, false
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for k, value := range eigen.Values(nil) {
		if !(value > singular) {
			return shape{}, false
		}
		direction := mat.Col(nil, k, &vectors)
		floats.Mul(direction, s.SD)
		floats.Scale(math.Sqrt(value), direction)
		s.Directions = append(s.Directions, direction)
	}
	return s, true
}

// suppliedShape returns the model's own covariance, with its first width for each parameter that
// the covariance does not cover. It is empty if there is none that can be used.
func suppliedShape(m *posterior.Model) shape {
	covered, matrix := m.Supplied()
	if covered == nil {
		return shape{}
	}
	d := len(m.Params)
	covariance := make([]float64, d*d)
	for i, p := range m.Params {
		covariance[i*d+i] = p.Width * p.Width
	}
	for a, i := range covered {
		for b, j := range covered {
			covariance[i*d+j] = matrix.At(a, b)
		}
	}
	s, _ := newShape(covariance, d)
	return s
}

// moments is a running mean and covariance (Welford 1962).
type moments struct {
	N       float64
	Mean    []float64
	Squares []float64 // row by row
}

func momentsOf(points [][]float64) moments {
	var m moments
	for _, x := range points {
		m.add(x)
	}
	return m
}

func (m *moments) add(x []float64) {
	d := len(x)
	if m.N == 0 {
		m.Mean, m.Squares = slices.Clone(x), make([]float64, d*d)
	}
	m.N++
	for i := range d {
		di := (x[i] - m.Mean[i]) * (m.N - 1) / m.N
		for j := range d {
			m.Squares[i*d+j] += di * (x[j] - m.Mean[j])
		}
	}
	for i := range d {
		m.Mean[i] += (x[i] - m.Mean[i]) / m.N
	}
}

// discount makes the points so far count as at most n.
func (m *moments) discount(n float64) {
	if m.N > n {
		floats.Scale(n/m.N, m.Squares)
		m.N = n
	}
}

func (m *moments) shape() (shape, bool) {
	if m.N < 2 {
		return shape{}, false
	}
	return newShape(floats.ScaleTo(make([]float64, len(m.Squares)), 1/(m.N-1), m.Squares), len(m.Mean))
}
