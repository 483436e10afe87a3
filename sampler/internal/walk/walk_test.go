package walk

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/internal/frame"
)

type level func(u []float64) float64

func (l level) LogDensity(u []float64) float64 { return l(u) }

// bent is a banana against a limit.
func bent(u []float64) float64 {
	if u[0] < -1.5 {
		return math.Inf(-1)
	}
	off := u[1] - u[0]*u[0]/2
	return -u[0]*u[0]/2 - 2*off*off
}

func drawBent(rng *rand.Rand) []float64 {
	for {
		if x := rng.NormFloat64(); x >= -1.5 {
			return []float64{x, x*x/2 + rng.NormFloat64()/2}
		}
	}
}

// worstDrift returns the most, in standard errors, that a few steps change a moment of exact draws
// from bent. It is NaN if nothing moves.
func worstDrift(w Walker) (worst float64) {
	rng := rand.New(rand.NewPCG(1, 2))
	moments := func(u []float64) []float64 { return []float64{u[0], u[1], u[0] * u[0], u[0] * u[1], u[1] * u[1]} }
	var sums, squares [5]float64
	for range 3000 {
		u := drawBent(rng)
		before := moments(u)
		w.Walk(u, w.Level.LogDensity(u), 3, rng)
		for i, after := range moments(u) {
			change := after - before[i]
			sums[i], squares[i] = sums[i]+change, squares[i]+change*change
		}
	}
	for i, sum := range sums {
		worst = max(worst, math.Abs(sum)/math.Sqrt(squares[i]))
	}
	return worst
}

// The mixture, the cloud and the level beneath are all wrong. A symmetric move has no ratio to take
// out, so it loses the level's test instead.
func TestMovesLeaveTheTargetUnchanged(t *testing.T) {
	const limit = 4 // which one of fifty sound moments passes once in 300 seeds
	rng, unit := rand.New(rand.NewPCG(3, 4)), frame.Unit([]int{0, 1})
	cover := unit.Moved([]float64{-0.3, 0.8}, 0.7)
	g := NewGaussians(frame.Mixture{}.With(cover, 3).With(unit.Moved([]float64{1, 0}, 0.4), 1))
	cloud := make([][]float64, 50)
	for i := range cloud {
		cloud[i] = cover.Normal(2, rng)
	}
	beneath := Walker{Level: level(func(u []float64) float64 { return bent(u) + u[0]/2 - u[1]/2 }), Moves: []Move{g.Draw, g.Swing, Difference(cloud)}}
	for _, c := range []struct {
		name      string
		move      Move
		symmetric bool
	}{
		{"draw", g.Draw, false},
		{"swing", g.Swing, false},
		{"difference", Difference(cloud), true},
		{"axis", Axis([]float64{1, 2}), true},
		{"redraw", Redraw([]Range{{0, -2, 1}, {1, 0, 4}}), true},
		{"nested walk", beneath.Move(5), false},
		{"pool", beneath.Pool(6, 2, cover), false},
	} {
		if drift := worstDrift(Walker{Level: level(bent), Moves: []Move{c.move}}); !(drift < limit) {
			t.Errorf("%s: a drift of %.1f σ", c.name, drift)
		}
		broken := Walker{Level: level(bent), Moves: []Move{func(u, v []float64, rng *rand.Rand) float64 {
			if logRatio := c.move(u, v, rng); math.IsInf(logRatio, -1) {
				return logRatio
			}
			return 0
		}}}
		if c.symmetric {
			broken.Level = level(func([]float64) float64 { return 0 })
		}
		if drift := worstDrift(broken); !(drift > limit) {
			t.Errorf("%s without its ratio: a drift of only %.1f σ", c.name, drift)
		}
	}
}

func normalPoints(n, d int, rng *rand.Rand) [][]float64 {
	points := make([][]float64, n)
	for i := range points {
		for range d {
			points[i] = append(points[i], rng.NormFloat64())
		}
	}
	return points
}

func TestPartnersAreMutual(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		z := normalPoints(2+2*rng.IntN(8), 1+rng.IntN(10), rng)
		z[rng.IntN(len(z))] = z[0] // a walk may stand still
		partner := partners(z)
		for i, j := range partner {
			if i == j || partner[j] != i {
				t.Fatalf("the partners of %v are %v", z, partner)
			}
		}
	}
}

func TestPartnersOffsetMeansAndSpareWidths(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, d := range []int{2, 7, 15} {
		var x, y []float64
		for range 1000 {
			z := normalPoints(16, d, rng)
			for i, j := range partners(z) {
				x, y = append(x, z[i]...), append(y, z[j]...)
			}
		}
		means := stat.Correlation(x, y, nil)
		floats.Mul(x, x)
		floats.Mul(y, y)
		if squares := stat.Correlation(x, y, nil); means > -0.6/math.Sqrt(float64(d)) || squares > 0.02 {
			t.Errorf("in %d dimensions partners correlate by %.3f, and their squares by %.3f", d, means, squares)
		}
	}
}
