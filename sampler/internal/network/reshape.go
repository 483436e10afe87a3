package network

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/internal/frame"
)

// Reframe has p whiten by f from now on, and leaves its values as they are. Training works best,
// and its penalty means what it should, in the frame of the part's own mass.
func (p *Part) Reframe(f *frame.Frame) {
	d := p.dim()
	forth, back := change(p.Frame, f), change(f, p.Frame)
	times := func(rows []float64, m mat.Matrix) {
		if columns, _ := m.Dims(); len(rows) > 0 {
			a := mat.NewDense(len(rows)/columns, columns, rows)
			a.Mul(mat.DenseCopyOf(a), m)
		}
	}
	times(p.Head, back)
	for _, b := range p.Blocks {
		times(b.Value, back)
		times(b.Gate, back)
		times(b.Out, forth.Slice(0, d, 0, d).T())
	}
	p.Frame = f
}

// change returns the matrix that takes (z, 1) from one frame to another.
func change(from, to *frame.Frame) *mat.Dense {
	d := len(from.Mean)
	m := mat.NewDense(d+1, d+1, nil)
	u, origin, column := from.Centre(), make([]float64, d+1), make([]float64, d+1)
	to.Whiten(u, origin[:d])
	for j := range d {
		z := make([]float64, d)
		z[j] = 1
		from.Colour(z, u)
		to.Whiten(u, column[:d])
		floats.Sub(column, origin)
		m.SetCol(j, column)
	}
	origin[d] = 1
	m.SetCol(d, origin)
	return m
}

// grow gives each block at least so many units. New ones, and those that the penalty has put out
// of use, get random directions and no effect.
func (p *Part) grow(units int, rng *rand.Rand) {
	// A unit is unused if it bends by far less than a fit can tell. A new one's gate stays near its linear part.
	const unused, size = 2e-3, 0.7
	d, more := p.dim(), max(units-p.units(), 0)
	for i := range p.Blocks {
		b := &p.Blocks[i]
		b.Value, b.Gate = append(b.Value, make([]float64, more*(d+1))...), append(b.Gate, make([]float64, more*(d+1))...)
		b.Out = append(b.Out, make([]float64, more*d)...)
		for j := range len(b.Out) / d {
			value, gate, out := b.Value[j*(d+1):][:d+1], b.Gate[j*(d+1):][:d+1], b.Out[j*d:][:d]
			if floats.Norm(value, 2)*floats.Norm(gate, 2)*floats.Norm(out, 2) > unused {
				continue
			}
			clear(out)
			for k := range value {
				value[k], gate[k] = size*rng.NormFloat64()/math.Sqrt(float64(d)), size*rng.NormFloat64()/math.Sqrt(float64(d))
			}
		}
	}
}
