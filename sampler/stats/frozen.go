package stats

import (
	"fmt"
	"math"
	"slices"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// patience is how many moves a parameter may sit out when nothing shows how often it should move.
// A sampler may move one of its d parameters at a time.
func patience(d int) int { return 50 + 20*d }

// findConstant looks for a sampled parameter that has one value in all chains.
func findConstant(s *rundir.Snapshot, r *Report) []Finding {
	sampled, rows := sampledColumns(s.Manifest.Columns), countRows(r.draws(0))
	var findings []Finding
	for _, j := range sampled {
		p := r.Params[j]
		fixed := p.Min != nil && p.Max != nil && *p.Min == *p.Max // GetDist's way to say so
		if !fixed && p.SD == 0 && len(r.Varying()) > 0 && (rows >= patience(len(sampled)) || rows >= 10 && isFinal(s)) {
			findings = append(findings, Finding{Kind: Frozen, Subject: p.Name, Alarm: true,
				Message: fmt.Sprintf("%s is sampled, but has never moved from %.6g, so the other widths are those for that one value", mention(p.Name), p.Mean)})
		}
	}
	return findings
}

// findFrozen looks for parameters that stop while their chain goes on moving in others. A parameter's
// wait is counted in the chain's moves, and compared with its usual one, since a slow block may
// rightly move far less often than a fast one.
func findFrozen(s *rundir.Snapshot, r *Report, courses []course) []Finding {
	sampled := sampledColumns(s.Manifest.Columns)
	blocks, longest := make([][]string, len(courses)), make([]spell, len(courses))
	for i, j := range sampled {
		if !(r.Params[j].SD > 0) {
			continue
		}
		waits := make([]spells, len(courses))
		for k, c := range courses {
			x := c.columns[i]
			waits[k] = c.spells(func(row int) bool { return x[row] != x[row-1] }, func(s spell) float64 { return float64(s.moves) })
		}
		for k, c := range courses {
			wait, frozen := c.suspect(waits[k], func(wait spell) bool {
				if wait.moves < stuckLeast {
					return false
				}
				usual := usualLength(courses, waits, k, float64(wait.moves), func(c *course) float64 { return float64(c.moves) })
				if math.IsNaN(usual) {
					return waits[k].count == 1 && wait.moves >= patience(len(sampled))
				}
				return float64(wait.moves) >= stuckStays*usual
			})
			switch {
			case !frozen:
			case wait.moves > longest[k].moves:
				blocks[k], longest[k] = slices.Insert(blocks[k], 0, r.Params[j].Name), wait
			default:
				blocks[k] = append(blocks[k], r.Params[j].Name)
			}
		}
	}
	var findings []Finding
	for k, c := range courses {
		if blocks[k] == nil {
			continue
		}
		f := Finding{Kind: Frozen, Chain: c.id, Subject: blocks[k][0], Alarm: true, Remedy: &record.Command{Verb: record.Restart, Chain: c.id}}
		f.From, f.To = c.stretch(longest[k].from, longest[k].to)
		f.Message = fmt.Sprintf("chain %d has not moved in %s since step %d", c.id, mentionAll(blocks[k]), f.From)
		if longest[k].to < len(c.held) {
			f.Message = fmt.Sprintf("chain %d did not move in %s from step %d to %d", c.id, mentionAll(blocks[k]), f.From, f.To)
		}
		f.Message += fmt.Sprintf(", while it moved %d times in other parameters", longest[k].moves)
		findings = append(findings, f)
	}
	return findings
}
