package stats

import (
	"fmt"
	"slices"
	"time"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// findSilent looks for chains that have stopped writing, and for a sampler that has vanished.
func findSilent(s *rundir.Snapshot) []Finding {
	const (
		steps   = 30  // times as long as a step usually takes
		least   = 120 // seconds
		unknown = 600 // seconds, before any step has been timed
	)
	switch s.State {
	case record.Dead:
		return []Finding{{Kind: Silent, Alarm: true, Message: "all chains have stopped writing: the sampler vanished, and the run can be resumed"}}
	case record.Foreign:
		if s.Kind != "" {
			return nil
		}
		return findSilentFiles(s)
	}
	var findings []Finding
	for _, c := range statuses(s) {
		limit, usual := float64(unknown), ""
		if c.StepSeconds > 0 {
			limit, usual = max(least, steps*c.StepSeconds), ", where a step usually takes "+duration(c.StepSeconds)
		}
		if s.Status.Activity != nil {
			limit = max(limit, unknown) // one step of burn-in may hold a whole climb
		}
		if moves := c.Accepted - c.BurnIn.Accepted; s.State != record.Running && !s.Loading && moves > 1 && !hasRows(s, c.ID) {
			findings = append(findings, Finding{
				Kind: Silent, Chain: c.ID, Alarm: true,
				Message: fmt.Sprintf("chain %d made %d moves after annealing, but its file is missing or empty", c.ID, moves),
			})
		}
		if s.State == record.Running && !c.Paused && !c.Done && c.Idle > limit {
			findings = append(findings, Finding{
				Kind: Silent, Chain: c.ID, Alarm: true, Remedy: &record.Command{Verb: record.Exclude, Chain: c.ID},
				Message: fmt.Sprintf("chain %d has written nothing for %s%s", c.ID, duration(c.Idle), usual),
			})
		}
	}
	return findings
}

func hasRows(s *rundir.Snapshot, id int) bool {
	return slices.ContainsFunc(s.Chains, func(c rundir.Chain) bool { return c.ID == id && len(c.Weights) > 0 })
}

// findSilentFiles compares another sampler's files with each other. An old file that is about as
// long as the rest may just have finished first, so it gets only a note.
func findSilentFiles(s *rundir.Snapshot) []Finding {
	const (
		writes = 30  // of the other chains, seen while watching
		quiet  = 600 // seconds
	)
	longest := 0
	for _, c := range s.Chains {
		longest = max(longest, len(c.Weights))
	}
	var findings []Finding
	for _, c := range s.Chains {
		f := Finding{Kind: Silent, Chain: c.ID, Alarm: true, Remedy: &record.Command{Verb: record.Exclude, Chain: c.ID}}
		switch {
		case s.Loading:
			continue
		case c.Missed >= writes:
			f.Message = fmt.Sprintf("chain %d has written nothing while the others wrote %d times", c.ID, c.Missed)
		case c.Quiet > quiet:
			f.Alarm = 10*len(c.Weights) < 9*longest
			f.Message = fmt.Sprintf("chain %d stopped writing %s before the latest chain, at %d rows against %d",
				c.ID, duration(c.Quiet), len(c.Weights), longest)
		default:
			continue
		}
		findings = append(findings, f)
	}
	return findings
}

func duration(seconds float64) string {
	switch d := time.Duration(min(seconds, 1e9) * float64(time.Second)); {
	case d < 10*time.Second:
		return fmt.Sprintf("%.2g s", seconds)
	case d < 2*time.Minute:
		return fmt.Sprintf("%.0f s", seconds)
	case d < 2*time.Hour:
		return fmt.Sprintf("%.0f min", d.Minutes())
	default:
		return fmt.Sprintf("%.0f h", d.Hours())
	}
}
