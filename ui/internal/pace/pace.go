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
