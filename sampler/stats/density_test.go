package stats

import (
	"math"
	"testing"
)

// independent reports on 20,000 independent draws of x1 and x2, with a limit below x1 unless it is nil.
func independent(seed uint64, limit *float64, draw func(a, b float64) (x, y float64)) *Report {
	rng := seeded(seed)
	xs, ys := make([]float64, 20_000), make([]float64, 20_000)
	for i := range xs {
		xs[i], ys[i] = draw(rng.NormFloat64(), rng.NormFloat64())
	}
	s := foreign(unweighted(xs, ys))
	s.Manifest.Columns[0].Min = limit
	return Analyse(s, noBurnIn())
}

func halfNormal(a, b float64) (x, y float64) { return math.Abs(a), b }

// A kernel holds some 3000 of the draws, which gives 2% noise, and twice that at a limit.
const densityTolerance = 0.06

func TestMarginalIsRightAtALimit(t *testing.T) {
	for name, limit := range map[string]*float64{"declared": new(0.0), "not declared": nil} {
		m := independent(1, limit, halfNormal).Marginal(0, 0, 50)
		if !within(m.X[0], 0, 1e-3) {
			t.Errorf("%s: the axis starts at %g", name, m.X[0])
		}
		for i, x := range m.X {
			if want := math.Exp(-x * x / 2); !within(m.Density[i], want, densityTolerance) {
				t.Errorf("%s: the density at %.2f is %.3f, want %.3f", name, x, m.Density[i], want)
			}
		}
	}
}

func TestMarginalKeepsPeaksApart(t *testing.T) {
	m := independent(2, nil, func(a, b float64) (x, y float64) { return a + math.Copysign(6, b), b }).Marginal(0, 0, 101)
	for i, x := range m.X {
		if want := math.Exp(-math.Pow(math.Abs(x)-6, 2) / 2); !within(m.Density[i], want, densityTolerance) {
			t.Errorf("the density at %.2f is %.3f, want %.3f", x, m.Density[i], want)
		}
	}
}

// Each case maps two unit Gaussians with a unit Jacobian, so its regions have the areas of circles.
func TestContoursHoldTheirShare(t *testing.T) {
	for name, c := range map[string]struct {
		limit *float64
		draw  func(a, b float64) (x, y float64)
		part  float64 // of the circle
	}{
		"round":      {nil, func(a, b float64) (x, y float64) { return a, b }, 1},
		"correlated": {nil, func(a, b float64) (x, y float64) { return a, b + 5*a }, 1},
		"banana":     {nil, func(a, b float64) (x, y float64) { return a, b + 1.5*a*a }, 1},
		"at a limit": {new(0.0), halfNormal, 0.5},
	} {
		d := independent(3, c.limit, c.draw).Density(0, 1, 0, 200)
		for share, level := range map[float64]float64{0.68: d.Level68, 0.95: d.Level95} {
			area := 0.0
			for _, row := range d.Z {
				for _, z := range row {
					if z >= level {
						area += (d.X[1] - d.X[0]) * (d.Y[1] - d.Y[0])
					}
				}
			}
			if want := -2 * math.Pi * math.Log(1-share) * c.part; !within(area/want, 1, 0.08) {
				t.Errorf("%s: the %g region has area %.2f, want %.2f", name, share, area, want)
			}
		}
	}
}

func BenchmarkDensity(b *testing.B) {
	r := Analyse(own(healthy(1, 4, 2000)...), Options{})
	b.Run("one", func(b *testing.B) {
		for b.Loop() {
			r.Marginal(0, 0, 60)
		}
	})
	b.Run("pair", func(b *testing.B) {
		for b.Loop() {
			r.Density(0, 1, 0, 60)
		}
	})
}
