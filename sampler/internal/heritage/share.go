// Package heritage divides the real calls of earlier runs between two uses that must never meet: some
// teach the fit of the theory, and the others, its witnesses, help to bound the preview.
package heritage

import (
	"slices"

	"cogtui/sampler/internal/subset"
	"cogtui/sampler/posterior"
)

const (
	// A run's latest leastHeld draws are witnesses, which is about what one bound takes, and so are
	// heldShare of them if that is more. The fit gains less from one more call than the bound does.
	leastHeld, heldShare = 36, 2.0 / 3
	// mostHeld bounds the witnesses of all runs, each of which is replayed under every fit on trial.
	mostHeld = 400
	// leastDrawn is the share of the teachers' room that draws may claim from the calls of burn-in.
	leastDrawn = 0.5
)

// Share returns the calls that teach, at most so many, and each run's witnesses.
func Share(runs []posterior.EarlierRun, room int) (teachers []posterior.EarlierCall, witnesses [][]posterior.EarlierCall) {
	var early, spare []posterior.EarlierCall
	for _, run := range runs {
		var drawn []posterior.EarlierCall
		for _, call := range run.Calls {
			if call.Drawn && run.Cloud != nil {
				drawn = append(drawn, call)
			} else {
				early = append(early, call)
			}
		}
		held := min(max(leastHeld, int(heldShare*float64(len(drawn)))), mostHeld/len(runs), len(drawn))
		spare, witnesses = append(spare, drawn[:len(drawn)-held]...), append(witnesses, drawn[len(drawn)-held:])
	}
	// A failure may have been that of an old likelihood, and a wall built on it could hide what new data favour.
	failed := func(call posterior.EarlierCall) bool { return call.Name == "" }
	early, spare = slices.DeleteFunc(early, failed), slices.DeleteFunc(spare, failed)
	early = subset.Thin(early, room-min(len(spare), int(leastDrawn*float64(room))))
	return append(early, subset.Thin(spare, room-len(early))...), witnesses
}
