// Package pace tells from a run's status how fast its burn-in goes.
package pace

import (
	"math"

	"cogtui/sampler/record"
)

// Call is the usual seconds of a step with a slow call, or NaN before one has ended.
func Call(s *record.Status) float64 {
	var seconds, timed float64
	for _, c := range s.Chains {
		if c.StepSeconds > 0 {
			seconds, timed = seconds+c.StepSeconds, timed+1
		}
	}
	return seconds / timed
}

// SlowCalls is those that all chains have made.
func SlowCalls(s *record.Status) (calls float64) {
	for _, c := range s.Chains {
		calls += float64(c.SlowCalls)
	}
	return calls
}

// BurnInLeft is the seconds until the burn-in has made the calls that it expects, or NaN. The chains
// make them side by side.
func BurnInLeft(s *record.Status) float64 {
	a := s.Activity
	if a == nil || a.Needed <= a.Calls {
		return math.NaN()
	}
	step := Call(s)
	if s.Pace > 0 {
		step = max(step, 1/s.Pace)
	}
	return math.Ceil(float64(a.Needed-a.Calls)/float64(len(s.Chains))) * step
}

// BurnInRange brackets the seconds to the end of the burn-in. BurnInLeft is too low: it counts no fit between the
// calls, and only the rounds that are sure to come. So the far end takes several times the calls, at the speed so
// far, and allows that the burn-in may go on for as long again as it has.
func BurnInRange(s *record.Status) (least, most float64) {
	const overrun = 3
	least, calls := BurnInLeft(s), SlowCalls(s)
	if math.IsNaN(least) || calls == 0 {
		return math.NaN(), math.NaN()
	}
	each, a := s.Seconds/calls, s.Activity
	likely := each * float64(a.Needed-a.Calls)
	return min(least, likely), max(overrun*max(least, likely), each*float64(a.Calls))
}
