package replay

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/posterior"
)

// foreground has an amplitude x₀ > 0, whose root scales x₁. The data measure that product with x₂, and
// x₃ times x₄ with x₅. The rest is Gaussian.
func foreground(x []float64) float64 {
	chi2 := square(x[0]-3) + square(x[2]+math.Sqrt(x[0])*x[1])/0.09 + square(x[5]-0.4*x[3]*x[4])/0.25
	for _, i := range []int{1, 3, 4, 6, 7, 8, 9} {
		chi2 += x[i] * x[i]
	}
	return -chi2 / 2
}

func drawForeground(rng *rand.Rand) []float64 {
	x := make([]float64, 10)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	if x[0] += 3; x[0] <= 0 {
		return drawForeground(rng)
	}
	x[2], x[5] = 0.3*x[2]-math.Sqrt(x[0])*x[1], 0.5*x[5]+0.4*x[3]*x[4]
	return x
}

func TestReliefFindsTheProducts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	m := &posterior.Model{Params: []posterior.Param{{Min: 0, Max: 20}}}
	for range 9 {
		m.Params = append(m.Params, posterior.Param{Min: math.Inf(-1), Max: math.Inf(1)})
	}
	exact := make([][]float64, 2000)
	for i := range exact {
		exact[i] = drawForeground(rng)
	}
	base := gaussianOf(exact)
	var notes []note
	for len(notes) < 3000 {
		// A walk tries draws from the Gaussian, and small steps from where it stands.
		x := along(base.Mean, 1, base.noise(rng))
		if len(notes)%2 == 0 {
			x = along(drawForeground(rng), 0.2, base.noise(rng))
		}
		if x[0] > 0 {
			notes = append(notes, note{x, foreground(x)})
		}
	}
	if carve(m.Params, base, notes[:100]) != nil || carve(m.Params, base, nil) != nil {
		t.Error("there is a relief from too few calls")
	}
	r := carve(m.Params, base, notes)
	if r == nil {
		t.Fatal("there is no relief")
	}
	var ofRelief, ofGaussian []float64
	scratch := make([]float64, 2*r.size())
	for _, x := range exact {
		ofRelief, ofGaussian = append(ofRelief, foreground(x)-r.at(x, scratch)), append(ofGaussian, foreground(x)-base.logShape(x))
	}
	if got, plain := stat.StdDev(ofRelief, nil), stat.StdDev(ofGaussian, nil); !(got < 0.2*plain) {
		t.Errorf("with the products %v it is off by %.3f in ln p, and the Gaussian by %.3f", r.Pairs, got, plain)
	}
	// However its products grow, it has no second peak far away.
	for range 1000 {
		if x := along(base.Mean, 30, base.noise(rng)); x[0] > 0 && !(r.at(x, scratch) < r.at(base.Mean, scratch)-50) {
			t.Fatalf("it is %v at %v", r.at(x, scratch), x)
		}
	}
}
