package shape

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// Under exact draws of p, the ratio q/p of any narrower normalised density has a mean of 1. That
// fails if a density and its draws differ in shape or in normalisation.
func TestDrawsFollowTheirDensities(t *testing.T) {
	const draws, dim = 100_000, 4
	q := mixture{{1, at{0.1, -0.1}, at{0.4}}}
	for name, p := range map[string]density{
		"warped":  warped{},
		"rotated": rotate(warped{}, dim),
		"funnel":  funnel{},
		"student": student{5, at{2, 1, 0.5}},
		"mixture": mixture{{0.6, at{0}, at{1, 0.7}}, {0.3, at{0}, at{3}}, {0.1, at{1}, at{0.5}}},
	} {
		rng, x := rand.New(rand.NewPCG(7, 7)), make([]float64, dim)
		var sum, squares float64
		for range draws {
			for i := range x {
				x[i] = rng.NormFloat64()
			}
			p.transform(x, rng)
			ratio := math.Exp(q.logProb(x) - p.logProb(x))
			sum, squares = sum+ratio, squares+ratio*ratio
		}
		if mean, sigma := sum/draws, math.Sqrt(squares)/draws; math.Abs(mean-1) > 4*sigma || sigma > 0.02 {
			t.Errorf("%s: the mean ratio is %.3f ± %.3f", name, mean, sigma)
		}
	}
}

func TestTruthAgainstFormulas(t *testing.T) {
	half := func(x []float64) float64 { return math.Log(max(math.Copysign(1, x[0]), 0)) }
	for _, c := range []struct {
		target            Target
		mean, width, mass float64
		modes             []float64
	}{
		{Target{Name: "modes", base: mixture{{0.75, at{4}, at{1}}, {0.25, at{-5}, at{0.7}}}}, 1.75, math.Sqrt(0.75*17 + 0.25*25.49 - 1.75*1.75), 1, []float64{0.75, 0.25}},
		{Target{Name: "halo", base: mixture{{0.7, at{0}, at{1}}, {0.3, at{0}, at{3}}}}, 0, math.Sqrt(3.4), 1, nil},
		{Target{Name: "student", base: student{5, at{1}}}, 0, math.Sqrt(5.0 / 3), 1, nil},
		{Target{Name: "wall", base: funnel{}, factor: half}, math.Sqrt(2 / math.Pi), math.Sqrt(1 - 2/math.Pi), 0.5, nil},
	} {
		c.target.Dim, c.target.Limit = 2, 50
		got, logZ := c.target.Truth()
		if math.Abs(got.Mean[0]-c.mean) > 0.01*c.width || math.Abs(got.Width[0]/c.width-1) > 0.01 ||
			math.Abs(logZ-math.Log(c.mass/1e4)) > 0.01 || !floats.EqualApprox(got.Modes, c.modes, 0.005) {
			t.Errorf("%s: got %+v and ln Z = %v", c.target.Name, got, logZ)
		}
	}
}

func TestTheLimitCountsWeights(t *testing.T) {
	sums := Target{Dim: 1}.NewSums()
	for x := 0.0005; x < 1; x += 0.001 {
		sums.Add(x, []float64{x})
	}
	if got := sums.Moments().Upper[0]; math.Abs(got-math.Sqrt(0.95)) > 0.001 {
		t.Errorf("the limit is %v", got)
	}
}

func TestEveryTargetAllowsTheStart(t *testing.T) {
	for _, target := range Targets() {
		var start []float64
		for _, p := range target.Model().Params {
			start = append(start, p.Start)
		}
		if v := target.LogLike(start); math.IsNaN(v) || math.IsInf(v, 0) {
			t.Errorf("%s: ln L is %v at the start", target.Name, v)
		}
	}
}
