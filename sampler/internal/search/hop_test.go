package search

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/internal/frame"
)

func TestSpendFindsAMirrorPeakAndInventsNone(t *testing.T) {
	const budget = 6400
	home, mirror := []float64{5, -30, 12, 40, 0, -8, 60, 3}, []float64{5, -30, -12, 40, 0, 8, 60, 3}
	for _, centres := range [][][]float64{{home, mirror}, {home}} {
		calls := 0
		c := Cheap{Space: cube{8, 100}, Batch: 2, Levels: func(points [][]float64) []float64 {
			levels := slices.Repeat([]float64{math.Inf(-1)}, len(points))
			for i, u := range points {
				for _, centre := range centres {
					levels[i] = max(levels[i], -math.Pow(floats.Distance(u, centre, 2), 2)/2)
				}
			}
			calls += len(points)
			return levels
		}}
		s := c.Spend([]Peak{{Frame: frame.Unit([]int{0, 1, 2, 3, 4, 5, 6, 7}).Moved(home, 1)}}, budget, rand.New(rand.NewPCG(1, 1)))
		if len(s.Peaks) != len(centres) || calls < budget || calls > 2*budget {
			t.Fatalf("%d peaks of %d, in %d calls", len(s.Peaks), len(centres), calls)
		}
		for k, p := range s.Peaks {
			if floats.Distance(p.Frame.Centre(), centres[k], 2) > 1.5 || math.Abs(p.Frame.LogDet/8) > 0.4 {
				t.Errorf("peak %d is at %.1f, with the widths %.1f", k, p.Frame.Centre(), p.Frame.Widths())
			}
		}
	}
}
