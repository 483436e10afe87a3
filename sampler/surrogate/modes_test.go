package surrogate

import (
	"math"
	"math/rand/v2"
	"testing"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/network"
	"cogtui/sampler/posterior"
)

const boxSide = 100

// bump is a round Gaussian in a plane, whose L integrates to mass.
type bump struct{ x, y, width, mass float64 }

// integrated returns the fit that is the sum of some bumps. Its cloud is drawn evenly from them, so it
// says nothing of their weights.
func integrated(bumps ...bump) *Fit {
	m, unit, rng := new(posterior.Model), frame.Unit([]int{0, 1}), rand.New(rand.NewPCG(1, 2))
	for _, name := range []string{"a", "b"} {
		m.Params = append(m.Params, posterior.Param{Name: name, Min: -boxSide / 2, Max: boxSide / 2})
	}
	f := &Fit{model: m, chart: newChart(m), fitState: fitState{Frame: (*ellipsoid)(unit)}}
	for _, b := range bumps {
		own := unit.Moved([]float64{b.x, b.y}, b.width)
		f.Net = append(f.Net, network.Gaussian(own, math.Log(b.mass/(2*math.Pi))-own.LogDet))
		for range 600 / len(bumps) {
			f.Cloud = append(f.Cloud, own.Normal(1, rng))
		}
	}
	f.integrate(rng)
	return f
}

var heavyBump, lightBump = bump{-10, 0, 1, 3}, bump{10, 5, 0.3, 1}

func (b bump) modeIn(f *Fit) int { return f.modeAt([]float64{b.x, b.y}) }

func TestSeparatePeaksAreModesWithTheirWeights(t *testing.T) {
	f := integrated(heavyBump, lightBump)
	if len(f.Modes) != 2 {
		t.Fatalf("%d modes", len(f.Modes))
	}
	if want := math.Log(4.0 / boxSide / boxSide); math.Abs(f.LogZ-want) > 4*f.LogZError || f.LogZError > 0.02 {
		t.Errorf("ln Z = %.3f ± %.3f, want %.3f", f.LogZ, f.LogZError, want)
	}
	// Each mode has some 4,000 draws, which give its weight to 0.005 and its moments to 0.02 σ.
	for _, b := range []bump{heavyBump, lightBump} {
		m := f.Modes[b.modeIn(f)]
		if math.Abs(m.Fitted-b.mass/4) > 0.02 || math.Abs(m.Centre[0]-b.x) > 0.08*b.width || math.Abs(m.Width[1]/b.width-1) > 0.08 {
			t.Errorf("%+v gives %+v", b, m)
		}
	}
}

func TestTheArmsOfABendAreOneMode(t *testing.T) {
	var horseshoe []bump
	for i := range 9 {
		sin, cos := math.Sincos(float64(i) * math.Pi / 8)
		horseshoe = append(horseshoe, bump{6 * cos, 6 * sin, 1, 1})
	}
	if f := integrated(horseshoe...); len(f.Modes) != 1 {
		t.Errorf("the whole bend has %d modes", len(f.Modes))
	}
	if f := integrated(horseshoe[0], horseshoe[8]); len(f.Modes) != 2 {
		t.Errorf("its ends alone have %d modes", len(f.Modes))
	}
}

func TestCensusDoubtsVisitsThatDisagreeWithTheWeights(t *testing.T) {
	f := integrated(heavyBump, lightBump)
	for _, c := range []struct {
		name         string
		heavy, light count
		weight       float64 // of the heavier mode
		doubted      bool
	}{
		{"in proportion", count{Visits: 1500}, count{Visits: 500}, 0.75, false},
		{"held in the light mode", count{Visits: 500}, count{Visits: 1500}, 0.75, true},
		{"too few to tell", count{Visits: 10}, count{Visits: 90}, 0.75, false},
		{"real calls halve the light mode", count{1000, 1000, 1000, 6000}, count{1000, 500, 250, 1000}, 6.0 / 7, false},
		{"and the visits follow the fit", count{1000, 1000, 1000, 6000}, count{1000, 500, 250, 2000}, 6.0 / 7, true},
	} {
		counts := make(census, 2)
		counts[heavyBump.modeIn(f)], counts[lightBump.modeIn(f)] = c.heavy, c.light
		if modes, doubts := counts.weigh(f); len(modes) != 2 || math.Abs(modes[0].Weight-c.weight) > 0.02 || (doubts != nil) != c.doubted {
			t.Errorf("%s: modes %+v, doubts %q", c.name, modes, doubts)
		}
	}
}

func TestVisitsSurviveAFitThatDrawsItsModesDifferently(t *testing.T) {
	left, middle, right := bump{-8, 0, 1, 1}, bump{0, 0, 4, 16}, bump{8, 0, 1, 2}
	apart, joined := integrated(left, right), integrated(left, middle, right)
	if len(apart.Modes) != 2 || len(joined.Modes) != 1 {
		t.Fatalf("%d and %d modes", len(apart.Modes), len(joined.Modes))
	}
	counts := make(census, 2)
	counts[left.modeIn(apart)], counts[right.modeIn(apart)] = count{N: 5, Visits: 100}, count{N: 5, Visits: 800}
	check := func(name string, got count, visits float64) {
		if math.Abs(got.Visits-visits) > 1e-6 || got.N != 0 {
			t.Errorf("%s: %+v, want %v visits and no calls", name, got, visits)
		}
	}
	check("merged", counts.carry(apart, joined)[0], 900)

	left.mass = 4 // the higher mode comes first
	swapped := integrated(left, right)
	if left.modeIn(swapped) == left.modeIn(apart) {
		t.Fatal("the modes have kept their order")
	}
	check("reordered", counts.carry(apart, swapped)[left.modeIn(swapped)], 100)

	// The joined fit is symmetric, so about half of its 600 points lie on each side.
	halves := census{{Visits: 900}}.carry(joined, apart)
	if check("parted", count{Visits: halves[0].Visits + halves[1].Visits}, 900); math.Abs(halves[0].Visits-450) > 50 {
		t.Errorf("parted: %+v", halves)
	}
}
