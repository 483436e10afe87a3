package shape

import (
	"encoding/json"
	"flag"
	"math"
	"testing"
)

var (
	particles = flag.Int("particles", 0, "recompute the stored truths with so many particles")
	moves     = flag.Int("moves", 40, "move each particle so many times for every λ")
	seed      = flag.Uint64("seed", 1, "of the recomputed truths")
)

// compare allows five errors of so many independent samples. A 95% limit has about twice the error
// of a mean.
func compare(t *testing.T, target Target, got truth, samples int) {
	t.Helper()
	want, logZ := target.Truth()
	var mean, width, upper float64
	for i, w := range want.Width {
		if w > 0 {
			mean, width = max(mean, math.Abs(got.Mean[i]-want.Mean[i])/w), max(width, math.Abs(got.Width[i]/w-1))
			upper = max(upper, math.Abs(got.Upper[i]-want.Upper[i])/w)
		}
	}
	t.Logf("means differ by %.3f σ, widths by %.1f%%, limits by %.3f σ, ln Z by %+.3f", mean, 100*width, upper, got.LogZ-logZ)
	if !(max(mean, width, upper/2, math.Abs(got.LogZ-logZ)) < 5/math.Sqrt(float64(samples))) {
		t.Error("that is too much")
	}
}

func TestSMCFindsKnownTruths(t *testing.T) {
	const particles, moves = 3000, 12
	for _, target := range []Target{
		{Name: "modes", Dim: 3, Limit: 12, base: mixture{{0.75, at{4}, at{1}}, {0.25, at{-5}, at{0.7}}}},
		{Name: "wall", Dim: 3, Limit: 20, base: warped{}, factor: wall},
	} {
		t.Run(target.Name, func(t *testing.T) { compare(t, target, smcTruth(target, particles, moves, 1), particles) })
	}
}

func TestComputedTruthsAreTheStoredOnes(t *testing.T) {
	for _, target := range []Target{alignments(), island()} {
		t.Run(target.Name, func(t *testing.T) {
			moments, logZ := target.Computed(1)
			compare(t, target, truth{logZ, moments}, 5000) // the stored weights of modes are no better
		})
	}
}

// The mirror image of this posterior's mode holds 3.6% of the mass, by the mean of L there over L here.
func TestComputedTruthHasASmallMode(t *testing.T) {
	moments, _ := NewSequel(3, 108).After.Computed(108)
	if share := (1 - moments.Mean[4]/1.05) / 2; math.Abs(share-0.036) > 0.006 {
		t.Errorf("it has %.3f", share)
	}
}

// It logs the lines of truths.json:
//
//	go test ./cmd/cogtui/internal/shape -v -timeout 0 -run StoredTruths -particles 10000
func TestStoredTruths(t *testing.T) {
	for _, target := range Targets() {
		if target.base != nil {
			continue
		}
		t.Run(target.Name, func(t *testing.T) {
			if stored, _ := target.Truth(); len(stored.Upper) != target.Dim {
				t.Error("truths.json does not have its parameters")
			}
			if *particles > 0 {
				got := smcTruth(target, *particles, *moves, *seed)
				line, err := json.Marshal(got)
				if err != nil {
					t.Fatal(err)
				}
				t.Logf("%q: %s", target.Name, line)
				compare(t, target, got, *particles)
			}
		})
	}
}
