package sampler

// adaptation is how a method tunes a chain's steps.
type adaptation interface {
	// remember takes note of the chain's state x after a step.
	remember(t *tuning, x []float64, a age)
	// mayOverhaul says whether an interval can end with a step that moved, or did not.
	mayOverhaul(moved bool) bool
	// adapt sets the widths and the covariance, at an overhaul.
	adapt(t *tuning, a age)
	// beginSampling is told of points near the posterior, when a burn-in ends.
	beginSampling(t *tuning, points [][]float64)
	// tunesShares says whether the probabilities that the user leaves free follow the engines' merits.
	tunesShares() bool
}

// age is how far a chain has come.
type age struct {
	steps, samples int64 // in all, and since burn-in
	sampling       bool
	led            bool // its burn-in sets the covariance
}

// noAdaptation keeps the first widths (Slosar & Hobson §2).
type noAdaptation struct{}

func newNoAdaptation(kit) adaptation { return noAdaptation{} }

func (noAdaptation) remember(*tuning, []float64, age)   {}
func (noAdaptation) mayOverhaul(moved bool) bool        { return !moved }
func (noAdaptation) adapt(*tuning, age)                 {}
func (noAdaptation) beginSampling(*tuning, [][]float64) {}
func (noAdaptation) tunesShares() bool                  { return false }

// endlessAdaptation is §3: each overhaul follows a rejection, changes every width by a fixed
// factor, and takes the covariance of the latest states.
type endlessAdaptation struct {
	noAdaptation
	set *Settings
}

func newEndlessAdaptation(k kit) adaptation { return endlessAdaptation{set: k.settings} }

func (e endlessAdaptation) remember(t *tuning, x []float64, a age) {
	t.remember(x, e.set.PrincipalSamples)
	if t.Shape.Directions == nil && a.steps == int64(e.set.PrincipalAfter) {
		t.reshape(momentsOf(t.Recent))
	}
}

func (e endlessAdaptation) adapt(t *tuning, a age) {
	t.adapt(widthRule{e.set.TargetAcceptance, e.set.Shrink, e.set.Grow, 1})
	if a.steps >= int64(e.set.PrincipalAfter) {
		t.reshape(momentsOf(t.Recent))
	}
}
