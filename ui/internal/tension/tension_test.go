package tension

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// shape is a posterior in two parameters: two Gaussians apart, bent, or skewed in the first.
type shape struct{ x, y, sx, sy, bend, skew, apart float64 }

// at maps a pair of unit Gaussians, and a side of ±1.
func (s shape) at(u, v, side float64) []float64 {
	y := s.y + s.sy*v + s.bend*u*u
	if s.skew != 0 {
		u = math.Expm1(s.skew*u) / s.skew
	}
	return []float64{s.x + s.sx*u + side*s.apart, y}
}

func (s shape) cloud(n int, rng *rand.Rand) Cloud {
	c := Cloud{ESS: float64(n)}
	for range n {
		c.Points = append(c.Points, s.at(rng.NormFloat64(), rng.NormFloat64(), float64(2*rng.IntN(2)-1)))
	}
	return c
}

// byQuadrature gives the tension with a Gaussian centred on zero. The second parameter is then
// convolved in closed form, and the first on a grid.
func (s shape) byQuadrature(other shape) float64 {
	const step, reach = 0.1, 24
	// factors returns, for each node in u, its part of the density that depends on one coordinate.
	factors := func(axis int, at float64) (parts []float64) {
		width := []float64{other.sx, math.Hypot(s.sy, other.sy)}[axis]
		for u := -6.0; u < 6; u += step {
			for _, side := range []float64{-1, 1} {
				off := (at - s.at(u, 0, side)[axis]) / width
				parts = append(parts, math.Exp(-min(u*u/4+off*off/2, 100)))
			}
		}
		return parts
	}
	var xs, ys [][]float64
	for at := 0.03 - reach; at < reach; at += step {
		xs, ys = append(xs, factors(0, at)), append(ys, factors(1, at))
	}
	level, below, all := floats.Dot(factors(0, 0), factors(1, 0)), 0.0, 0.0
	for _, x := range xs {
		for _, y := range ys {
			p := floats.Dot(x, y)
			if all += p; p < level {
				below += p
			}
		}
	}
	return Sigma(below/all, 0)
}

func TestTensionMatchesQuadrature(t *testing.T) {
	other := shape{sx: 0.5, sy: 0.5}
	for name, s := range map[string]shape{
		"Gaussian":            {x: 2, y: 2, sx: 1, sy: 0.7},
		"inside a bend":       {y: -2.2, sx: 1.5, sy: 0.3, bend: 1},
		"beyond a short tail": {x: 2, sx: 1, sy: 1, skew: 0.5},
		"in a long tail":      {x: -4.5, sx: 1, sy: 1, skew: 0.5},
		"between two peaks":   {sx: 0.6, sy: 1, apart: 2.3},
	} {
		rng := rand.New(rand.NewPCG(1, 0))
		got, err := Between(s.cloud(3000, rng), other.cloud(3000, rng))
		if want := s.byQuadrature(other); !(math.Abs(got-want) < 0.15 && err < 0.15) {
			t.Errorf("%s: %.2f ± %.2f σ, want %.2f", name, got, err, want)
		} else {
			t.Logf("%s: %.2f ± %.2f σ, want %.2f", name, got, err, want)
		}
	}
}

func TestGaussiansFarApartInManyParameters(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	cloud := func(d int, shift float64) Cloud {
		c := Cloud{ESS: 2000}
		for range 2000 {
			x := []float64{1e-9 * (shift + rng.NormFloat64())}
			for len(x) < d {
				x = append(x, 70+1e9*x[0]-shift+rng.NormFloat64())
			}
			c.Points = append(c.Points, x)
		}
		return c
	}
	for _, c := range []struct {
		d     int
		shift float64
	}{{1, 0.5}, {1, 7}, {1, 100}, {6, 3}} {
		chi2 := c.shift * c.shift / 2 * float64(c.d) // each later parameter pulls back as far as the first
		want := Sigma(distuv.ChiSquared{K: float64(c.d)}.Survival(chi2), chi2)
		if got, _ := Between(cloud(c.d, c.shift), cloud(c.d, 0)); !(math.Abs(got-want) < 0.06+0.03*want) {
			t.Errorf("%+v: %.2f σ, want %.2f", c, got, want)
		}
	}
	flat := cloud(2, 0)
	for _, x := range flat.Points {
		x[1] = 3 * x[0]
	}
	if got, _ := Between(flat, cloud(2, 0)); !math.IsNaN(got) {
		t.Errorf("points on a line have a tension of %v", got)
	}
}
