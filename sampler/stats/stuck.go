package stats

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// A chain is stuck after stuckStays times its usual stay, and at least stuckLeast failures. With a
// steady acceptance that happens once in e³⁰ stays; the margin is for sticky corners of a posterior.
const (
	stuckStays = 30
	stuckLeast = 60
)

// findStuck looks at the sampler's count of proposals that have failed since a slow parameter moved.
func findStuck(s *rundir.Snapshot) []Finding {
	var findings []Finding
	for _, c := range statuses(s) {
		failed := c.Stay.Outside + c.Stay.Failed + c.Stay.Rejected
		if failed < stuckLeast {
			continue
		}
		acceptance := usualAcceptance(s, c)
		if float64(failed) < stuckStays/acceptance {
			continue
		}
		findings = append(findings, Finding{
			Kind: Stuck, Chain: c.ID, Alarm: true, Remedy: &record.Command{Verb: record.Restart, Chain: c.ID},
			Param: slowParam(s), From: min(c.Stay.Since+1, c.Steps), To: c.Steps,
			Message: fmt.Sprintf("chain %d has not moved for %d steps: %s, where about %.0f%% should pass",
				c.ID, max(c.Steps-c.Stay.Since, failed), causes(c.Stay), max(100*acceptance, 1)),
		})
	}
	return findings
}

// causes says why a stay's proposals failed, the commonest cause first.
func causes(stay record.Stay) string {
	type cause struct {
		count int64
		text  string
	}
	all := []cause{{stay.Outside, "fell outside the prior"}, {stay.Failed, "met theory errors"}, {stay.Rejected, "were rejected"}}
	slices.SortStableFunc(all, func(a, b cause) int { return int(b.count - a.count) })
	var parts []string
	for _, c := range all {
		if percent := 100 * float64(c.count) / float64(stay.Outside+stay.Failed+stay.Rejected); percent >= 0.5 {
			of := ""
			if len(parts) == 0 {
				of = " of its proposals"
			}
			parts = append(parts, fmt.Sprintf("%.0f%%%s %s", percent, of, c.text))
		}
	}
	return strings.Join(parts, " and ")
}

// usualAcceptance is that of a chain's slow proposals before its present stay: the lesser of its
// whole life's and its last few intervals'. A chain with too few moves is judged by the others.
func usualAcceptance(s *rundir.Snapshot, c record.Chain) float64 {
	const (
		enough  = 10  // moves
		unknown = 0.1 // the acceptance assumed when no chain has made them
	)
	life := slowTally(c)
	if life.Accepted < enough {
		life = record.Tally{}
		for _, other := range statuses(s) {
			life = addTally(life, slowTally(other))
		}
	}
	if life.Accepted < enough {
		return unknown
	}
	acceptance := float64(life.Accepted) / float64(life.Proposed)
	if rows := s.Chain(c.ID); rows != nil {
		var recent record.Tally
		for _, o := range slices.Backward(rows.Overhauls) {
			for name, t := range o.Engines {
				if name != fastEngine && o.Step <= c.Stay.Since {
					t.Proposed, t.Accepted = t.Proposed-o.Rehearsed[name].Proposed, t.Accepted-o.Rehearsed[name].Accepted
					recent = addTally(recent, t)
				}
			}
			if recent.Accepted >= 3*enough {
				return min(acceptance, float64(recent.Accepted)/float64(recent.Proposed), 1)
			}
		}
	}
	return min(acceptance, 1)
}

// fastEngine never moves a slow parameter, so it says nothing about a stay.
const fastEngine = "fast"

// slowTally sums the other engines' proposals, without those of the present stay.
func slowTally(c record.Chain) record.Tally {
	var sum record.Tally
	for _, e := range c.Engines {
		if e.Name != fastEngine {
			sum = addTally(sum, e.Tally)
		}
	}
	if sum.Proposed == 0 {
		sum = record.Tally{Proposed: c.Steps, Accepted: c.Accepted}
	}
	sum.Proposed = max(sum.Proposed-c.Stay.Outside-c.Stay.Failed-c.Stay.Rejected, sum.Accepted)
	return sum
}

func addTally(a, b record.Tally) record.Tally {
	return record.Tally{
		Proposed: a.Proposed + b.Proposed, Accepted: a.Accepted + b.Accepted,
		SlowCalls: a.SlowCalls + b.SlowCalls, Distance: a.Distance + b.Distance,
	}
}

// findStuckRows looks for a long stay in the rows themselves, which is all that another sampler shows.
func findStuckRows(s *rundir.Snapshot, courses []course) []Finding {
	const unknown = 10 // steps for a move, when no chain shows how many
	stays := make([]spells, len(courses))
	for k, c := range courses {
		stays[k] = c.spells(func(row int) bool { return c.moved[row] }, func(s spell) float64 { return s.steps })
	}
	var findings []Finding
	for k, c := range courses {
		var usual float64
		stay, stuck := c.suspect(stays[k], func(stay spell) bool {
			if usual = usualLength(courses, stays, k, stay.steps, func(c *course) float64 { return c.steps }); math.IsNaN(usual) {
				return stay.steps >= stuckStays*unknown
			}
			return stay.steps >= max(2*stuckLeast, stuckStays*usual)
		})
		if !stuck {
			continue
		}
		f := Finding{Kind: Stuck, Chain: c.id, Alarm: true, Remedy: &record.Command{Verb: record.Restart, Chain: c.id}, Param: slowParam(s)}
		f.From, f.To = c.stretch(stay.from, stay.to)
		f.Message = fmt.Sprintf("chain %d has not moved for %.0f steps", c.id, stay.steps)
		if stay.to < len(c.held) {
			f.Message = fmt.Sprintf("chain %d did not move for %.0f steps, until step %d", c.id, stay.steps, f.To)
		}
		if !math.IsNaN(usual) {
			f.Message += fmt.Sprintf(", where a move usually takes %.1f steps", usual)
		}
		findings = append(findings, f)
	}
	return findings
}

// slowParam names a parameter whose trace shows a stay. That of ln posterior may not, if fast ones move.
func slowParam(s *rundir.Snapshot) string {
	for _, c := range s.Manifest.Columns {
		if !c.Derived && !c.Fast {
			return c.Name
		}
	}
	return ""
}
