package replay

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// border tells where the theory fails, which its fit cannot know: a logistic regression on the
// inputs, with a little curvature. p₁ is lowered there, so that few real calls are lost.
type border struct {
	Frame   *gaussian
	Weights []float64
}

// leastChance keeps a walk from shunning a place altogether, since the border may be wrong.
const leastChance = 0.02

func (b *border) features(inputs []float64) []float64 {
	const curvature = 0.15
	z := b.Frame.whiten(inputs)
	phi := append([]float64{1}, z...)
	for i := range z {
		for _, v := range z[:i+1] {
			phi = append(phi, curvature*z[i]*v)
		}
	}
	return phi
}

// chance is the probability that the theory gives a result.
func (b *border) chance(phi []float64) float64 {
	return 1 / (1 + math.Exp(-floats.Dot(b.Weights, phi)))
}

// fade is how far ln p₁ is lowered. It is 0 wherever success is the likelier, since a chain would
// linger where p₁ is too low.
func (b *border) fade(inputs []float64) float64 {
	return -math.Log(min(max(3*b.chance(b.features(inputs)), leastChance), 1))
}

// fitBorder returns nil if too few calls near the theory's frame have failed.
func fitBorder(t *theory, calls []*call, failures [][]float64, reach float64) *border {
	const ridge = 0.03
	b := &border{Frame: t.Frame}
	var rows [][]float64
	add := func(x []float64) {
		if inputs := pick(x, t.inputs); t.Frame.radius(inputs) < reach {
			rows = append(rows, b.features(inputs))
		}
	}
	for _, x := range failures {
		add(x)
	}
	failed := len(rows)
	for _, c := range calls {
		add(c.X)
	}
	if failed < 3 || failed < len(rows)/20 {
		return nil
	}
	n := len(rows[0])
	b.Weights = make([]float64, n)
	for range 12 {
		slope, curvature := along(b.Weights, -1-ridge, b.Weights), mat.NewSymDense(n, nil)
		for i := range n {
			curvature.SetSym(i, i, ridge)
		}
		for i, phi := range rows {
			p, outcome := b.chance(phi), 1.0
			if i < failed {
				outcome = 0
			}
			floats.AddScaled(slope, outcome-p, phi)
			curvature.SymRankOne(curvature, max(p*(1-p), 0.01), mat.NewVecDense(n, phi))
		}
		step := withPrecision(curvature, b.Weights, slope)
		if step == nil {
			return nil
		}
		b.Weights = step.Mean
	}
	return b
}
