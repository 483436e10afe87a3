package sampler

// adaptation is how a method tunes a chain's steps.
type adaptation interface {
	// remember takes note of the chain's state after a step.
	remember(c *Chain)
	// mayOverhaul says whether an interval can end with a step that moved, or did not.
	mayOverhaul(moved bool) bool
	// adapt sets the widths and the covariance, at an overhaul.
	adapt(c *Chain)
	// beginSampling is told of points near the posterior, when a burn-in ends.
	beginSampling(c *Chain, points [][]float64)
	// tunesShares says whether the probabilities that the user leaves free follow the engines' merits.
	tunesShares() bool
}

// noAdaptation keeps the first widths (Slosar & Hobson §2).
type noAdaptation struct{}

func (noAdaptation) remember(*Chain)                   {}
func (noAdaptation) mayOverhaul(moved bool) bool       { return !moved }
func (noAdaptation) adapt(*Chain)                      {}
func (noAdaptation) beginSampling(*Chain, [][]float64) {}
func (noAdaptation) tunesShares() bool                 { return false }

// endlessAdaptation is §3: each overhaul follows a rejection, changes every width by a fixed
// factor, and takes the covariance of the latest states.
type endlessAdaptation struct{ noAdaptation }

func (endlessAdaptation) remember(c *Chain) {
	s, set := &c.state, &c.ensemble.settings
	s.Tuning.remember(s.At.X, set.PrincipalSamples)
	if s.Tuning.Shape.Directions == nil && s.Counts.Steps == int64(set.PrincipalAfter) {
		s.Tuning.reshape(momentsOf(s.Tuning.Recent))
	}
}

func (endlessAdaptation) adapt(c *Chain) {
	s, set := &c.state, &c.ensemble.settings
	s.Tuning.adapt(widthRule{set.TargetAcceptance, set.Shrink, set.Grow, 1})
	if s.Counts.Steps >= int64(set.PrincipalAfter) {
		s.Tuning.reshape(momentsOf(s.Tuning.Recent))
	}
}
