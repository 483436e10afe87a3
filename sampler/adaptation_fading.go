package sampler

import "math"

// fadingAdaptation is the paper's through burn-in, and then dies away, so that the chain keeps its
// target (Roberts & Rosenthal 2007). It also tunes E3, E5 and the engines' probabilities.
type fadingAdaptation struct{}

func (fadingAdaptation) mayOverhaul(bool) bool { return true }
func (fadingAdaptation) tunesShares() bool     { return true }

func (fadingAdaptation) remember(c *Chain) {
	s := &c.state
	c.ensemble.past.add(s.At.X)
	if !s.sampling() {
		endlessAdaptation{}.remember(c)
		return
	}
	s.Tuning.All.add(s.At.X)
	if s.Tuning.Shape.Directions == nil && s.Counts.Steps == int64(c.ensemble.settings.PrincipalAfter) {
		s.Tuning.reshape(s.Tuning.All)
	}
}

func (fadingAdaptation) adapt(c *Chain) {
	s, set, t := &c.state, &c.ensemble.settings, &c.state.Tuning
	rule := widthRule{set.TargetAcceptance, set.Shrink, set.Grow, 4}
	if s.sampling() {
		rule = rule.damped(s.Counts.Steps - s.BurnIn.Steps)
	}
	t.adapt(rule)
	rule.apply(&t.Principal)
	// A step in every parameter at once is at its best when about a quarter are accepted.
	rule.target *= 0.6
	rule.apply(&t.Crosschain)
	switch {
	case s.led() || s.Counts.Steps < int64(set.PrincipalAfter):
	case s.sampling():
		t.reshape(t.All)
	default:
		t.reshape(momentsOf(t.Recent))
	}
}

func (fadingAdaptation) beginSampling(c *Chain, points [][]float64) {
	t := &c.state.Tuning
	if t.All.N == 0 {
		t.All = momentsOf(points)
		t.All.discount(float64(100 + 10*len(t.Widths)))
	}
	t.Recent = nil
}

// damped returns the rule after so many samples. Its factors tend to 1, but slowly enough that a
// width can still get anywhere.
func (a widthRule) damped(samples int64) widthRule {
	power := math.Pow(1+float64(samples)/300, -0.6)
	a.shrink, a.grow = math.Pow(a.shrink, power), math.Pow(a.grow, power)
	return a
}
