package replay

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
)

func TestKernelGradientMatchesDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	a := axes{Inputs: []int{0, 1}, Centre: []float64{0, 0}, Widths: []float64{1, 0.5}, Ranges: []float64{20, 6}, Periodic: []bool{false, true}}
	e := evidence{axes: a, columns: mat.NewDense(20, 2, nil)}
	e.guess, e.leeway = a.guess()
	for i := range 20 {
		x := []float64{2 * rng.NormFloat64(), 6 * rng.Float64()}
		e.sites = append(e.sites, a.site(x, float64(100*(i%4))))
		e.columns.SetRow(i, []float64{math.Sin(x[0]) + x[1], x[0] * math.Cos(x[1])})
	}
	k, gradient := make(kernel, len(e.guess)), make([]float64, len(e.guess))
	for i, v := range e.guess {
		k[i] = v + 0.3*rng.NormFloat64()
	}
	want := fd.Gradient(nil, func(k []float64) float64 { return e.loss(k, gradient) }, k, &fd.Settings{Formula: fd.Central, Step: 1e-4})
	e.loss(k, gradient)
	for i, w := range want {
		if !(math.Abs(gradient[i]-w) < 1e-3*(1+math.Abs(w))) {
			t.Errorf("slope %d is %.5f, and by differences %.5f", i, gradient[i], w)
		}
	}
}
