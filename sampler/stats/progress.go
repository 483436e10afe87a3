package stats

import (
	"math"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// measureProgress fills in the costs, and how far the run has to go.
func (r *Report) measureProgress(s *rundir.Snapshot) {
	nan := math.NaN()
	r.ESSPerCall, r.ESSPerCallSampling, r.Progress, r.TimeLeft = nan, nan, nan, nan
	if s.Status == nil {
		return
	}
	var sampling float64 // slow calls after burn-in
	leastAccepted := math.Inf(1)
	for _, c := range s.Status.Chains {
		r.SlowCalls += c.SlowCalls
		calls := float64(c.SlowCalls - c.BurnIn.SlowCalls)
		if chain := r.Chain(c.ID); chain != nil && chain.BurnIn > c.BurnIn.Steps && c.Steps > c.BurnIn.Steps {
			// Calls are not recorded by step, so those before a mark are taken in proportion.
			calls *= float64(max(c.Steps-chain.BurnIn, 0)) / float64(c.Steps-c.BurnIn.Steps)
		}
		sampling += calls
		if !s.Marks.Excluded[c.ID] {
			leastAccepted = min(leastAccepted, float64(c.Accepted-c.BurnIn.Accepted))
		}
	}
	calls := float64(r.SlowCalls)
	if calls > 0 {
		r.ESSPerCall = r.LeastESS / calls
	}
	if sampling > 0 {
		r.ESSPerCallSampling = r.LeastESS / sampling
	}
	samplingShare := sampling / calls
	if calls == 0 {
		samplingShare = 1
	}

	// toward takes the part of one rule that is done, and the share of the run's time that it took.
	toward := func(rule string, done, share float64) {
		if !finite(done) {
			done = 0
		}
		if done = min(done, 1); !(done <= r.Progress) {
			r.Progress, r.Rule = done, rule
		}
		if left := s.Status.Seconds * share * (1/done - 1); finite(left) && !(left >= r.TimeLeft) {
			r.TimeLeft = left
		}
	}
	goal := s.Status.Goal
	if v := r.verdict(goal, doubts(s)); v.Rule != "" {
		toward(v.Rule, v.done, samplingShare)
	}
	if p := s.Status.Preview; goal.Preview > 0 {
		done := 0.0
		if p != nil && p.Refused == "" {
			done = min(goal.Preview/p.Bound, 0.99) // a bound falls about as 1/calls
		}
		toward("preview", done, samplingShare)
	}
	if goal.Accepted > 0 {
		toward("accepted", leastAccepted/float64(goal.Accepted), samplingShare)
	}
	if goal.SlowCalls > 0 {
		toward("slow_calls", calls/float64(goal.SlowCalls), 1)
	}
	if s.State == record.Finished {
		r.Progress, r.TimeLeft = 1, 0
	}
}
