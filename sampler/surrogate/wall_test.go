package surrogate

import (
	"math"
	"math/rand/v2"
	"testing"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/network"
)

var plane = frame.Unit([]int{0, 1})

// wallOf fits a wall to draws from a unit Gaussian.
func wallOf(forbidden func(u []float64) bool, rng *rand.Rand) wall {
	notes := make([]note, 600)
	for i := range notes {
		if notes[i].Call = (network.Call{U: plane.Normal(1, rng)}); forbidden(notes[i].U) {
			notes[i].Like = math.Inf(-1)
		}
	}
	return newWall(notes, plane)
}

func TestWallFollowsWhatIsForbidden(t *testing.T) {
	for name, forbidden := range map[string]func(u []float64) bool{
		"flat":   func(u []float64) bool { return u[0]+u[1] > 0.7 },
		"corner": func(u []float64) bool { return u[0] > 0.8 || u[1] < -0.8 },
		"curved": func(u []float64) bool { return u[1] < u[0]*u[0]/2-1 },
		"hole":   func(u []float64) bool { return math.Hypot(u[0]-0.3, u[1]) < 0.9 },
	} {
		rng := rand.New(rand.NewPCG(1, 2))
		w := wallOf(forbidden, rng)
		passed, draws := map[bool]float64{}, map[bool]float64{}
		for range 4000 {
			u := plane.Normal(1, rng)
			passed[forbidden(u)] += math.Exp(w.logPass(u))
			draws[forbidden(u)]++
		}
		// Its leeway has a wall err on the open side.
		if kept, leaked := passed[false]/draws[false], passed[true]/draws[true]; kept < 0.97 || leaked > 0.25 {
			t.Errorf("%s: it passes %.3f of what is allowed, and %.3f of what is not", name, kept, leaked)
		}
	}
}

func TestFailuresAtRandomGetNoWall(t *testing.T) {
	for _, share := range []float64{0, 0.02, 0.2, 0.5} {
		rng := rand.New(rand.NewPCG(1, 2))
		if w := wallOf(func([]float64) bool { return rng.Float64() < share }, rng); w.Sides != nil || w.logPass([]float64{1, 1}) != 0 {
			t.Errorf("a share %v of failures gives the sides %.2f", share, w.Sides)
		}
	}
}

func TestWallIsNeverZero(t *testing.T) {
	w := wallOf(func(u []float64) bool { return u[0] > 0 }, rand.New(rand.NewPCG(1, 2)))
	for _, beyond := range []float64{1, 10, 1e3, 1e9} {
		if pass := w.logPass([]float64{beyond, 0}); !(pass < -1) || math.IsInf(pass, -1) {
			t.Errorf("%v σ past the wall, ln of its factor is %v", beyond, pass)
		}
	}
}
