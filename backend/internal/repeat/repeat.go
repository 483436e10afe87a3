// Package repeat tells the user of a model that gives two answers at one point.
package repeat

import (
	"fmt"
	"math"
)

// These are differences in χ².
const (
	rounding = 1e-3 // threads that sum in any order stay far below this
	slight   = 0.02 // noise of this size moves no estimate that a run could resolve
)

// Note says what it means that two calls at one point differ by so much in χ², or nothing if that
// is only rounding. The difference is infinite if the second call failed.
func Note(difference float64) string {
	const (
		opening = "The model does not repeat itself: "
		meaning = "The chains sample the likelihood averaged over that noise, which can be wider than the true one, " +
			"and they stick where it nears 1 in χ². Fix the model's random seed, or raise its accuracy."
	)
	switch {
	case difference < rounding:
		return ""
	case math.IsInf(difference, 0) || math.IsNaN(difference):
		return opening + "it failed at a point where it had given a likelihood. The chains avoid places as often as it fails there."
	case difference < slight:
		return fmt.Sprintf("%stwo calls at one point differ by %.2g in χ². If that is typical, it does not affect the result.", opening, difference)
	}
	return fmt.Sprintf("%stwo calls at one point differ by %.2g in χ². %s", opening, difference, meaning)
}
