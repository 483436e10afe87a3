package sampler

import "math"

// fadingAdaptation is the paper's through burn-in, and then dies away, so that the chain keeps its
// target (Roberts & Rosenthal 2007). It also tunes E3, E5 and the engines' probabilities.
type fadingAdaptation struct {
	set  *Settings
	past *archive
}

const (
	// leastTries is how many a width needs before it changes. An interval of cog's is short.
	leastTries = 4
	// crosschainTarget scales the target acceptance: a step in every parameter at once is at its best
	// when about a quarter are accepted.
	crosschainTarget = 0.6
	// Burn-in's points count as so many samples, and so many more for each parameter: enough for a
	// covariance, and soon outweighed.
	burnInWorth, burnInWorthEach = 100, 10
	// After n samples the factors are raised to the power (1 + n/fadingSamples)^−fadingPower. That tends
	// to 1, but slowly enough that a width can still get anywhere.
	fadingSamples, fadingPower = 300, 0.6
)

func newFadingAdaptation(k kit) adaptation { return fadingAdaptation{k.settings, k.past} }

func (fadingAdaptation) mayOverhaul(bool) bool { return true }
func (fadingAdaptation) tunesShares() bool     { return true }

func (f fadingAdaptation) remember(t *tuning, x []float64, a age) {
	f.past.add(x)
	if !a.sampling {
		endlessAdaptation{set: f.set}.remember(t, x, a)
		return
	}
	t.All.add(x)
	if t.Shape.Directions == nil && a.steps == int64(f.set.PrincipalAfter) {
		t.reshape(t.All)
	}
}

func (f fadingAdaptation) adapt(t *tuning, a age) {
	rule := widthRule{f.set.TargetAcceptance, f.set.Shrink, f.set.Grow, leastTries}
	if a.sampling {
		power := math.Pow(1+float64(a.samples)/fadingSamples, -fadingPower)
		rule.shrink, rule.grow = math.Pow(rule.shrink, power), math.Pow(rule.grow, power)
	}
	t.adapt(rule)
	rule.apply(&t.Principal)
	rule.target *= crosschainTarget
	rule.apply(&t.Crosschain)
	switch {
	case a.led || a.steps < int64(f.set.PrincipalAfter):
	case a.sampling:
		t.reshape(t.All)
	default:
		t.reshape(momentsOf(t.Recent))
	}
}

func (fadingAdaptation) beginSampling(t *tuning, points [][]float64) {
	if t.All.N == 0 {
		t.All = momentsOf(points)
		t.All.discount(float64(burnInWorth + burnInWorthEach*len(t.Widths)))
	}
	t.Recent = nil
}
