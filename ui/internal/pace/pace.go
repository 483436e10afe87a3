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

// RealCalls names the cost of the slow calls, in a run that fits its theory.
const RealCalls = "real calls"

// RealCall is the seconds of a slow call alone, if the run has timed that.
func RealCall(s *record.Status) (seconds float64, timed bool) {
	for _, cost := range s.Costs {
		if cost.Name == RealCalls && cost.Calls > 0 {
			return cost.Seconds / float64(cost.Calls), true
		}
	}
	return 0, false
}

// BurnInRange brackets the seconds to the end of the burn-in. BurnInLeft is its least: it counts only the rounds
// that are sure to come, and no fit between them. So the far end allows for several times the calls, and for several
// times the fitting so far. It narrows as the calls run out, unless fits have taken much of the time.
func BurnInRange(s *record.Status) (least, most float64) {
	const overrun, further = 3, 0.25 // further is the part of the burn-in so far that a new phase may add
	least, calls := BurnInLeft(s), SlowCalls(s)
	if math.IsNaN(least) || calls == 0 {
		return math.NaN(), math.NaN()
	}
	each, a, fitting := s.Seconds/calls, s.Activity, 0.0
	if call, timed := RealCall(s); timed {
		fitting = max(each-call/float64(len(s.Chains)), 0) * float64(a.Calls)
	}
	likely := each * float64(a.Needed-a.Calls)
	return min(least, likely), overrun*max(least, likely, fitting) + further*each*float64(a.Calls)
}
