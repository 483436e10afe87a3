package shape

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// theory splits a likelihood into a dear part and a cheap one.
type theory struct {
	predict func(slow []float64) []float64 // nil where the theory fails
	// score returns ln L. It reads only the fast parameters of x.
	score func(prediction, x []float64) float64
}

// logLike is never NaN, which would tell the sampler that the tapes lack something: a blend far
// from its tapes may overflow.
func (t *theory) logLike(prediction, x []float64) float64 {
	if prediction != nil {
		if v := t.score(prediction, x); !math.IsNaN(v) {
			return v
		}
	}
	return math.Inf(-1)
}

const (
	// bendLength is the distance over which a disguise bends. Across a mode, which is about 1 wide, it is
	// near a quadratic, as a real theory is; from one mode to another it is not.
	bendLength = 8
	// mixing is the steepest slope of one parameter's share in another.
	mixing = 0.3
	// mixingPhase keeps the origin off the sine's inflection, where it would have no curvature.
	mixingPhase = 1
)

// WithTheory returns the same posterior behind a dear theory, unless it has one already.
func (t Target) WithTheory() Target {
	if t.Dear() {
		return t
	}
	d, bare := newDisguise(t.Dim-t.Fast), t
	t.theory = &theory{d.apply, func(prediction, x []float64) float64 {
		return bare.LogLike(append(d.undo(prediction), x[len(d):]...))
	}}
	return t
}

// disguise is a smooth, invertible map. With u = x/bendLength, each uᵢ in turn gains
// mixing·sin(dᵢ·u + mixingPhase), where dᵢ is a unit vector with no part along uᵢ. The result is
// exp(asinh u), which is positive as a spectrum is, and no polynomial even in its logarithm.
type disguise [][]float64

func newDisguise(dim int) disguise {
	d, directions := make(disguise, dim), normalMatrix(dim, dim, 4)
	for i := range d {
		d[i] = directions.RawRowView(i)
		if d[i][i] = 0; dim > 1 {
			floats.Scale(1/floats.Norm(d[i], 2), d[i])
		}
	}
	return d
}

func (d disguise) share(i int, u []float64) float64 {
	return mixing * math.Sin(floats.Dot(d[i], u)+mixingPhase)
}

func (d disguise) apply(x []float64) []float64 {
	u := floats.ScaleTo(make([]float64, len(x)), 1.0/bendLength, x)
	for i := range d {
		u[i] += d.share(i, u)
	}
	for i, v := range u {
		u[i] = math.Exp(math.Asinh(v))
	}
	return u
}

func (d disguise) undo(y []float64) []float64 {
	u := make([]float64, len(y))
	for i, v := range y {
		u[i] = (v - 1/v) / 2
	}
	for i := range slices.Backward(d) {
		u[i] -= d.share(i, u)
	}
	floats.Scale(bendLength, u)
	return u
}
