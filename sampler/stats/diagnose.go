package stats

import (
	"cmp"
	"fmt"
	"slices"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// kindOrder puts causes that need the user most first.
func kindOrder(k Kind) int {
	return slices.Index([]Kind{
		Silent, Stuck, Doubt, Theory, Frozen, Outlier, Drifting, Collapse, Copy, Unconverged, FewSamples,
		Width, Engine, BadRows, Files, Modes, Surrogate, PriorEdge,
	}, k)
}

// diagnoseRows makes the findings that depend only on the rows that count.
func diagnoseRows(s *rundir.Snapshot, r *Report) []Finding {
	if r.unordered {
		return slices.Concat(findConstant(s, r), findPriorEdges(r))
	}
	courses := coursesOf(s, r)
	onMoves := slices.Concat(findStuckRows(s, courses), findFrozen(s, r, courses), findCollapses(s, r, courses))
	return slices.Concat(onMoves, findConstant(s, r), findOutliers(s, r, onMoves), findDrifting(s, r), findShort(s, r),
		findCopies(s, r), findDisagreement(s, r), findPriorEdges(r))
}

// diagnose adds the findings that depend on the run's status to those from its rows.
func diagnose(s *rundir.Snapshot, r *Report, fromRows []Finding) []Finding {
	all := slices.Concat(findSilent(s), findStuck(s), fromRows, findTheory(s, r), findWidths(s), findEngines(s), findBadRows(s),
		findDoubts(s), findModes(s), findReading(s, r), findUnannealed(s, r), findUnconverged(s, r))
	var findings []Finding
	stopped, explained := map[int]bool{}, false
	for _, f := range all {
		// A chain that has stopped, in all parameters or some, is often also far from the others,
		// and its engines gain nothing.
		follows := slices.Contains([]Kind{Stuck, Frozen, Outlier, Drifting, Collapse, Engine}, f.Kind)
		if s.Marks.Excluded[f.Chain] || stopped[f.Chain] && follows {
			continue
		}
		// The run as a whole is judged once, and only if no chain is to blame.
		whole := f.Kind == Unconverged || f.Kind == FewSamples
		if whole && explained {
			continue
		}
		explained = explained || f.Alarm && (whole || follows && f.Kind != Engine && f.Chain != 0)
		stopped[f.Chain] = stopped[f.Chain] || f.Kind == Stuck || f.Kind == Frozen && f.Chain != 0
		f.Remedy = feasible(s, f.Remedy)
		f.finish()
		findings = append(findings, f)
	}
	slices.SortStableFunc(findings, func(a, b Finding) int {
		if a.Alarm != b.Alarm {
			if a.Alarm {
				return -1
			}
			return 1
		}
		return cmp.Or(kindOrder(a.Kind)-kindOrder(b.Kind), a.Chain-b.Chain)
	})
	return findings
}

// feasible returns the nearest thing to a remedy that this run can take.
func feasible(s *rundir.Snapshot, remedy *record.Command) *record.Command {
	if remedy == nil || remedy.Verb == record.MarkBurnIn {
		return remedy
	}
	fellows := 0
	for _, c := range s.Chains {
		if c.ID != remedy.Chain && !s.Marks.Excluded[c.ID] {
			fellows++
		}
	}
	live := s.State == record.Running || s.State == record.Paused
	switch {
	case remedy.Verb == record.Restart && live && fellows == 0:
		return &record.Command{Verb: record.Reheat, Chain: remedy.Chain}
	case remedy.Verb != record.Exclude && live:
		return remedy
	case (remedy.Verb == record.Restart || remedy.Verb == record.Exclude) && fellows > 0:
		return &record.Command{Verb: record.Exclude, Chain: remedy.Chain}
	}
	return nil
}

// statuses returns the sampler's word on each chain, if there is a sampler.
func statuses(s *rundir.Snapshot) []record.Chain {
	if s.Status == nil {
		return nil
	}
	return s.Status.Chains
}

// findBadRows notes the lines that the reader left out.
func findBadRows(s *rundir.Snapshot) []Finding {
	var findings []Finding
	for _, c := range s.Chains {
		if len(c.Skipped) == 0 {
			continue
		}
		message := fmt.Sprintf("chain %d: skipped line %d of %s (%s)", c.ID, c.Skipped[0].Line, c.File, c.Skipped[0].Reason)
		for _, row := range c.Skipped[1:min(len(c.Skipped), 5)] {
			message += fmt.Sprintf(", line %d", row.Line)
		}
		if c.NSkipped > 5 {
			message += fmt.Sprintf(" and %d more", c.NSkipped-5)
		}
		findings = append(findings, Finding{Kind: BadRows, Chain: c.ID, Alarm: c.NSkipped > len(c.Weights), Message: message})
	}
	return findings
}
