package search

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/internal/frame"
)

// cube is a flat prior from −limit to limit in each of d slow parameters.
type cube struct {
	d     int
	limit float64
}

func (c cube) Allows(u []float64) bool { return floats.Norm(u, math.Inf(1)) < c.limit }

func (c cube) Fast() (calls, slow int) { return 0, c.d }

func (c cube) Draw(share float64, rng *rand.Rand) []float64 {
	u := make([]float64, c.d)
	for i := range u {
		u[i] = 2 * c.limit * share * (rng.Float64() - 0.5)
	}
	return u
}

// finish runs a search from a corner with four calls under way, and loses one call in ten.
func finish(t *testing.T, level func(u []float64) float64) Search {
	rng, s, start := rand.New(rand.NewPCG(1, 1)), New(200, 4), []float64{9, 9, 9}
	s.Start(Point{start, level(start)}, frame.Unit([]int{0, 1, 2}))
	var underWay []Errand
	for calls := 0; !s.Done; calls++ {
		if calls > 20000 {
			t.Fatal("the search does not end")
		}
		if underWay = append(underWay, s.Ask(cube{3, 15}, rng)); len(underWay) == 4 {
			i := rng.IntN(4)
			if rng.IntN(10) > 0 {
				s.Tell(underWay[i], level(underWay[i].U))
			}
			underWay = slices.Delete(underWay, i, i+1)
		}
	}
	return s
}

func TestFindsEveryPeakThatMatters(t *testing.T) {
	centres, widths, heights := [][]float64{{5, 5, 5}, {-7, 2, -6}, {3, -9, -2}, {-9, -9, 9}}, []float64{1, 0.5, 0.7, 1}, []float64{0, 1, -2, -40}
	s := finish(t, func(u []float64) float64 {
		level := math.Inf(-1)
		for k, c := range centres {
			level = max(level, heights[k]-math.Pow(floats.Distance(u, c, 2)/widths[k], 2)/2)
		}
		return level
	})
	for k, c := range centres {
		found := slices.ContainsFunc(s.Peaks, func(p Peak) bool {
			return floats.Distance(p.Frame.Centre(), c, 2) < widths[k] && math.Abs(p.Frame.LogDet/3-math.Log(widths[k])) < 0.4
		})
		if found != (k < 3) || len(s.Peaks) != 3 {
			t.Errorf("peak %d found: %v, among %d", k, found, len(s.Peaks))
		}
	}
}

func TestAHeavyTailIsNoSecondPeak(t *testing.T) {
	if s := finish(t, func(u []float64) float64 { return -3 * math.Log1p(floats.Dot(u, u)) }); len(s.Peaks) != 1 || s.Climbs != 0 {
		t.Errorf("%d peaks after %d climbs", len(s.Peaks), s.Climbs)
	}
}

func TestSaysWhenThereAreTooManyPeaks(t *testing.T) {
	if s := finish(t, func(u []float64) float64 { return 20 * (math.Cos(u[0]) + math.Cos(u[1]) + math.Cos(u[2])) }); !s.Overrun {
		t.Errorf("it ended content with %d of 125 peaks", len(s.Peaks))
	}
}
