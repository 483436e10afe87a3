package stats

import (
	"fmt"
	"math"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// findDrifting looks for chains whose first rows after burn-in are unlike their later half. Where
// the suggested burn-in stands in for a mark and removes such rows, a note says so.
func findDrifting(s *rundir.Snapshot, r *Report) []Finding {
	var late []Draws
	for _, c := range laterHalves(s, r) {
		late = append(late, c.draws)
	}
	spread := []float64{math.NaN()} // of each column of a trace, over all chains' later halves
	for _, j := range sampledColumns(s.Manifest.Columns) {
		spread = append(spread, pooledMoments(late, j).sd())
	}
	var findings []Finding
	for k, c := range r.Chains {
		rows := &s.Chains[k]
		f := Finding{Kind: Drifting, Chain: c.ID, Alarm: true}
		step := c.Suggested
		if evidence := drift(s, traceOf(s, rows, rows.RowAfter(c.BurnIn)), spread); evidence != "" {
			step = suggestBurnIn(s, rows, c.BurnIn)
			f.Message = fmt.Sprintf("chain %d is still burning in: %s, so mark burn-in at step %d", c.ID, evidence, step)
		} else if c.Source == FromSuggestion {
			if evidence = drift(s, traceOf(s, rows, 0), spread); evidence != "" {
				f.Alarm = false
				f.Message = fmt.Sprintf("chain %d was burning in until about step %d: %s", c.ID, step, evidence)
			}
		}
		if f.Message != "" {
			f.Remedy = &record.Command{Verb: record.MarkBurnIn, Chain: c.ID, Step: step}
			findings = append(findings, f)
		}
	}
	return findings
}

// drift compares the start of a trace with its later half, and says how they differ, if they do.
// The start is the rows before it settles, and at most the first tenth.
func drift(s *rundir.Snapshot, trace Draws, spread []float64) string {
	const (
		sigmas       = 4  // a steady drift puts the first tenth 4.9 σ from the later half
		rowsPerParam = 40 // before that, a healthy chain has not crossed its posterior
	)
	n, d := len(trace.Weights), len(trace.Columns)-1
	start := min(settledRow(trace), n/10)
	if n < fewestRows || start < 3 {
		return ""
	}
	compare := func(column int) (early, late moments) {
		values := trace.Columns[column]
		return momentsOf(values[:start], trace.Weights[:start]), momentsOf(values[n/2:], trace.Weights[n/2:])
	}
	if early, late := compare(0); early.mean()-late.mean() > max(farBelow(d), sigmas*late.sd()) {
		return fmt.Sprintf("its ln posterior rose by %.0f", early.mean()-late.mean())
	}
	evidence, worst := "", float64(sigmas)
	for i, j := range sampledColumns(s.Manifest.Columns) {
		early, late := compare(i + 1)
		// Other chains show how wide the posterior is, while this one may not have crossed it yet.
		scale := max(late.sd(), spread[i+1])
		if n >= 25*rowsPerParam*d {
			scale = late.sd()
		}
		if shift := math.Abs(early.mean()-late.mean()) / scale; shift > worst && n >= rowsPerParam*d && scale > 0 {
			worst = shift
			evidence = fmt.Sprintf("%s moved by %.1f σ, from %.4g to %.4g", s.Manifest.Columns[j].Name, shift, early.mean(), late.mean())
		}
	}
	return evidence
}
