package stats

import (
	"fmt"
	"math"
	"slices"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// findDrifting looks for chains whose first rows after burn-in are unlike their later half. Where
// the suggested burn-in stands in for a mark and removes such rows, a note says so.
func findDrifting(s *rundir.Snapshot, r *Report) []Finding {
	late := map[int][]moments{} // by chain, of each sampled parameter
	for _, c := range laterHalves(s, r) {
		for _, j := range sampledColumns(s.Manifest.Columns) {
			late[c.id] = append(late[c.id], momentsOf(c.draws.Columns[j], c.draws.Weights))
		}
	}
	var findings []Finding
	for k, c := range r.Chains {
		rows := &s.Chains[k]
		f := Finding{Kind: Drifting, Chain: c.ID, Alarm: true, From: c.BurnIn + 1}
		step, spread := c.Suggested, spreadOfOthers(r, late, c.ID)
		var evidence string
		if evidence, f.Param = drift(s, traceOf(s, rows, rows.RowAfter(c.BurnIn)), spread); evidence != "" {
			step = suggestBurnIn(s, rows, c.BurnIn)
			f.Message = fmt.Sprintf("chain %d is still burning in: %s, so mark burn-in at step %d", c.ID, evidence, step)
		} else if c.Source == FromSuggestion {
			if evidence, f.Param = drift(s, traceOf(s, rows, 0), spread); evidence != "" {
				f.Alarm, f.From = false, 1
				f.Message = fmt.Sprintf("chain %d was burning in until about step %d: %s", c.ID, step, evidence)
			}
		}
		if f.Message != "" {
			f.To, f.Remedy = max(step, f.From), &record.Command{Verb: record.MarkBurnIn, Chain: c.ID, Step: step}
			findings = append(findings, f)
		}
	}
	return findings
}

// spreadOfOthers returns how widely the other chains range in a sampled parameter, or 0 if there are
// none. That shows the posterior's width while a slow chain has crossed only part of it.
func spreadOfOthers(r *Report, late map[int][]moments, id int) func(param int) float64 {
	return func(param int) float64 {
		var ends, weights []float64
		for _, c := range r.Chains {
			if m := late[c.ID]; m != nil && c.ID != id {
				// Two points have the chain's mean and variance.
				ends = append(ends, m[param].mean()-m[param].sd(), m[param].mean()+m[param].sd())
				weights = append(weights, m[param].weight, m[param].weight)
			}
		}
		if ends == nil {
			return 0
		}
		return momentsOf(ends, weights).sd()
	}
}

// drift compares the start of a trace with its later half, and says how they differ, if they do,
// and in which parameter, unless in ln posterior. The start is the rows before it settles, and at most the first tenth.
func drift(s *rundir.Snapshot, trace Draws, spread func(param int) float64) (evidence, param string) {
	const sigmas = 4 // a steady drift puts the first tenth 4.9 σ from the later half
	n, d := len(trace.Weights), len(trace.Columns)-1
	start := min(settledRow(trace), n/10)
	if n < fewestRows || start < 3 {
		return "", ""
	}
	if inMode(s, Draws{Columns: trace.Columns[1:]}, 0) {
		return "", "" // it began in one mode, and has hopped to another
	}
	// A chain that later goes back as far as it began has made an excursion, not a transient.
	returns := func(column int, early, late moments) bool {
		side := early.mean() - late.mean()
		return slices.ContainsFunc(trace.Columns[column][n/2:], func(x float64) bool { return side*(x-early.mean()) >= 0 })
	}
	compare := func(column int) (early, late moments) {
		values := trace.Columns[column]
		return momentsOf(values[:start], trace.Weights[:start]), momentsOf(values[n/2:], trace.Weights[n/2:])
	}
	if early, late := compare(0); early.mean()-late.mean() > max(farBelow(d), sigmas*late.sd()) && !returns(0, early, late) {
		return fmt.Sprintf("its ln posterior rose by %.0f", slices.Max(trace.Columns[0][:start])-late.mean()), ""
	}
	// A healthy chain that has not yet crossed its posterior looks much like a drifting one.
	worst := float64(sigmas)
	switch {
	case n < 40*d:
		return "", ""
	case n < 250*d:
		worst *= 2
	}
	for i, j := range sampledColumns(s.Manifest.Columns) {
		early, late := compare(i + 1)
		scale := max(late.sd(), spread(i))
		if shift := math.Abs(early.mean()-late.mean()) / scale; shift > worst && scale > 0 && !returns(i+1, early, late) {
			worst, param = shift, s.Manifest.Columns[j].Name
			evidence = fmt.Sprintf("%s moved by %.1f σ, from %.4g to %.4g", mention(param), shift, early.mean(), late.mean())
		}
	}
	return evidence, param
}
