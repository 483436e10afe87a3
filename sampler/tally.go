package sampler

import (
	"slices"

	"cogtui/sampler/record"
)

func addTally(to *record.Tally, t record.Tally) {
	to.Proposed += t.Proposed
	to.Accepted += t.Accepted
	to.SlowCalls += t.SlowCalls
	to.Distance += t.Distance
}

// countCalls begins the count of a step.
func (c *Chain) countCalls(w *walker) {
	s := &c.state
	s.Counts.Steps++
	asked, _ := w.learner.Calls()
	s.Counts.SlowCalls += w.slowCalls + asked.Slow
	s.FastCalls += w.fastCalls + asked.Fast
	if w.calls != nil && w.calls[0].Failure != "" {
		s.Failures++
		c.trouble(record.Trouble{Point: w.calls[0].X, Failure: w.calls[0].Failure})
	}
}

func (c *Chain) trouble(t record.Trouble) {
	const kept = 8 // enough to show a pattern, in a status that is written often
	s := &c.state
	t.Step = s.Counts.Steps
	s.Troubles = append(slices.Clone(s.Troubles[max(0, len(s.Troubles)+1-kept):]), t)
}

// measure credits the proposal of engine k to its gain and to the given tallies.
func (c *Chain) measure(k int, p proposal, w *walker, into ...*tallies) {
	g := &c.state.Shares[k].Gain
	t := record.Tally{Proposed: 1, SlowCalls: w.slowCalls}
	g.count(p.outcome == accepted)
	g.Cost += stepCost + float64(w.slowCalls) + w.model.FastCost*float64(w.fastCalls)
	if p.outcome == accepted {
		t.Accepted = 1
		for i, x := range p.to.X {
			sd := w.width(i)
			if w.tuning.Shape.SD != nil {
				sd = w.tuning.Shape.SD[i]
			}
			// A covariance that is still too small must not make one jump outweigh all others.
			const longest = 5 // in σ
			jump := (x - w.at.X[i]) / sd
			jump = min(jump*jump, longest*longest)
			g.Jumps[i] += jump
			t.Distance += jump / float64(len(p.to.X))
		}
	}
	for _, tallies := range into {
		addTally(&tallies.Engines[k], t)
		if c.ensemble.engines[k].name == engineDegeneracy {
			addTally(&tallies.Moves[p.move], t)
		}
	}
}

// settle counts the proposal of engine k, moves the chain if it was accepted, and says whether it was.
func (c *Chain) settle(k int, p proposal, w *walker) bool {
	s := &c.state
	c.measure(k, p, w, &s.Total, &s.Interval)
	if !p.fastOnly || c.ensemble.allFast {
		switch p.outcome {
		case accepted:
			s.Stay = record.Stay{Since: s.Counts.Steps}
		case outside:
			s.Stay.Outside++
		case failed:
			s.Stay.Failed++
		default:
			s.Stay.Rejected++
		}
	}
	if p.outcome != accepted {
		return false
	}
	s.At = p.to
	s.Counts.Accepted++
	return true
}
