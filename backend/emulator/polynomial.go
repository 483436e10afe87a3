package emulator

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	parts     = 3 // a, b and c
	maxDegree = 9
)

// polynomial gives the grid's values in one region of the parameters.
type polynomial struct {
	// The region is an ellipsoid in the first three features; infinite radii make it everywhere.
	centre, radii []float64
	// The terms are products of powers of the features, each scaled from this range to [−1, 1].
	least, greatest []float64
	exponents       [][]float64 // for each term, of each feature
	coefficients    [][]float64 // for each term, of each component
	mean            []float64   // a, then b, then c, at each knot
	components      [][]float64 // each laid out like mean
}

// share is 1 inside the region and 0 from twice its radii, with two continuous derivatives between.
func (p *polynomial) share(f features) float64 {
	var squared float64
	for i, centre := range p.centre {
		d := (f[i] - centre) / p.radii[i]
		squared += d * d
	}
	t := min(max(2-math.Sqrt(squared), 0), 1)
	return t * t * t * (10 + t*(6*t-15))
}

// add adds weight times the polynomial's values to the first knots of the grid.
func (p *polynomial) add(grid [parts][]float64, knots int, weight float64, f features) {
	var powers [len(f)][maxDegree + 1]float64
	for i := range f {
		x := (2*f[i] - p.least[i] - p.greatest[i]) / (p.greatest[i] - p.least[i])
		powers[i][0] = 1
		for n := range maxDegree {
			powers[i][n+1] = powers[i][n] * x
		}
	}
	amplitudes := make([]float64, len(p.components))
	for term, exponents := range p.exponents {
		product := weight
		for i, n := range exponents {
			product *= powers[i][int(n)]
		}
		floats.AddScaled(amplitudes, product, p.coefficients[term])
	}
	for part, values := range grid {
		from := part * len(values)
		floats.AddScaled(values[:knots], weight, p.mean[from:from+knots])
		for k, component := range p.components {
			floats.AddScaled(values[:knots], amplitudes[k], component[from:from+knots])
		}
	}
}

// fill sets the first knots of the grid. Each polynomial takes over, within its region, from the
// broader ones before it.
func (w *weights) fill(grid [parts][]float64, knots int, f features) {
	for _, values := range grid {
		clear(values)
	}
	left := 1.0
	for i := len(w.polynomials) - 1; i >= 0 && left > 0; i-- {
		if share := w.polynomials[i].share(f); share > 0 {
			w.polynomials[i].add(grid, knots, left*share, f)
			left *= 1 - share
		}
	}
}
