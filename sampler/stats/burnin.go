package stats

import (
	"math"
	"slices"

	"cogtui/sampler/rundir"
)

// chooseBurnIns returns each chain with its ID, exclusion and burn-in filled in.
func chooseBurnIns(s *rundir.Snapshot, o Options) []Chain {
	chains := make([]Chain, len(s.Chains))
	var together int64
	if s.Ensemble && o.BurnIn == nil {
		together = int64(firstOrdinaryRow(ensembleTrace(s)))
	}
	for k := range chains {
		if chains[k] = chooseBurnIn(s, &s.Chains[k], o); s.Ensemble && chains[k].Source == FromSuggestion {
			chains[k].BurnIn, chains[k].Suggested = together, together
		}
	}
	return chains
}

// ensembleTrace returns the walkers' mean and spread in each column of their traces, step by step.
// Walkers set out from a small ball, which no single one shows.
func ensembleTrace(s *rundir.Snapshot) Draws {
	var walkers []Draws
	steps := math.MaxInt
	for k, c := range s.Chains {
		if !s.Marks.Excluded[c.ID] && len(c.Weights) > 0 {
			walkers, steps = append(walkers, traceOf(s, &s.Chains[k], 0)), min(steps, len(c.Weights))
		}
	}
	if walkers == nil {
		return Draws{}
	}
	trace := Draws{Weights: slices.Repeat([]float64{1}, steps)}
	for j := range walkers[0].Columns {
		means, spreads := make([]float64, steps), make([]float64, steps)
		for i := range steps {
			var m moments
			for _, w := range walkers {
				m.add(w.Columns[j][i:i+1], trace.Weights)
			}
			means[i], spreads[i] = m.mean(), math.Log(m.sd()+1e-300)
		}
		trace.Columns = append(trace.Columns, means, spreads)
	}
	return trace
}

// chooseBurnIn returns a chain with its ID, exclusion and burn-in filled in.
func chooseBurnIn(s *rundir.Snapshot, rows *rundir.Chain, o Options) Chain {
	c := Chain{ID: rows.ID, Excluded: s.Marks.Excluded[rows.ID]}
	mark, marked := s.Marks.BurnIn[c.ID]
	annealed := latestAnnealing(s, c.ID)
	switch {
	case s.Kind != "":
		c.Source = FromFiles // its first rows are as good as its last, whatever was asked
	case o.BurnIn != nil && *o.BurnIn >= 1:
		c.BurnIn, c.Source = int64(min(*o.BurnIn, 1<<62)), FromOption
	case o.BurnIn != nil:
		c.BurnIn, c.Source = stepAfterRows(rows, *o.BurnIn), FromOption
	case marked && (s.ReachesBack[c.ID] || rows.RowAfter(mark) >= rows.RowAfter(annealed)):
		c.BurnIn, c.Source = mark, FromMark
	case s.ChainStatus(c.ID) != nil || s.Manifest.Format > 0:
		c.BurnIn, c.Source = annealed, FromAnnealing
	case s.BurnRemoved:
		c.Source = FromFiles
	case s.IgnoreRows > 0:
		c.BurnIn, c.Source = stepAfterRows(rows, s.IgnoreRows), FromFiles
	default:
		c.Suggested = suggestBurnIn(s, rows, rows.Adapted)
		if c.BurnIn, c.Source = c.Suggested, FromSuggestion; c.BurnIn == rows.Adapted && c.BurnIn > 0 {
			c.Source = FromFiles
		}
	}
	return c
}

// latestAnnealing returns the step at which a chain's latest annealing ended, or has got to.
func latestAnnealing(s *rundir.Snapshot, id int) int64 {
	if status := s.ChainStatus(id); status != nil {
		return status.BurnIn.Steps
	}
	return 0
}

// lastStep returns the last step that a chain's rows cover, or 0.
func lastStep(rows *rundir.Chain) int64 { return stepAfterRows(rows, float64(len(rows.Steps))) }

// stepAfterRows returns the last step of so many rows, or below 1 of that fraction of them,
// rounded as GetDist rounds its ignore_rows.
func stepAfterRows(rows *rundir.Chain, n float64) int64 {
	if n < 1 {
		n = math.RoundToEven(n * float64(len(rows.Steps)))
	}
	if n = min(n, float64(len(rows.Steps))); n >= 1 {
		return rows.Steps[int(n)-1]
	}
	return 0
}

// drawsAfter returns the rows after a step. A row that the step cuts keeps its later steps.
func drawsAfter(s *rundir.Snapshot, rows *rundir.Chain, step int64) Draws {
	if len(rows.Weights) == 0 {
		return Draws{Columns: make([][]float64, len(s.Manifest.Columns))}
	}
	first := rows.RowAfter(step)
	d := Draws{rows.Weights, rows.Columns}.slice(first, len(rows.Weights))
	if len(d.Weights) > 0 {
		if w, left := d.Weights[0], float64(rows.Steps[first]-step); w == math.Trunc(w) && left < w && step > 0 {
			d.Weights = slices.Clone(d.Weights)
			d.Weights[0] = left
		}
	}
	return d
}

// suggestBurnIn returns the step, no earlier than from, by which the chain has settled.
func suggestBurnIn(s *rundir.Snapshot, rows *rundir.Chain, from int64) int64 {
	first := rows.RowAfter(from)
	settle := settledRow
	// Rows with no weights need not be a chain, and a hot chain or one that has adapted may start in the bulk.
	if s.Temperature != 0 || rows.Adapted > 0 || s.Status == nil && !slices.ContainsFunc(rows.Weights, func(w float64) bool { return w != 1 }) {
		settle = firstOrdinaryRow
	}
	if n := settle(traceOf(s, rows, first)); n > 0 {
		return rows.Steps[first+n-1]
	}
	return from
}

// traceOf returns −ln posterior and then the sampled parameters, from a row on.
func traceOf(s *rundir.Snapshot, rows *rundir.Chain, first int) Draws {
	if first >= len(rows.Weights) {
		return Draws{}
	}
	d := Draws{rows.Weights, rows.Columns}.pick(sampledColumns(s.Manifest.Columns))
	d.Columns = append([][]float64{rows.MinusLogPost}, d.Columns...)
	return d.slice(first, len(d.Weights))
}

// settledRow returns the first row by which every column of a trace has come within half a
// standard deviation of its mean over the later half of the rows, or has crossed it.
func settledRow(trace Draws) int {
	const fewest = 20 // rows; with fewer there is nothing to go by
	n, settled := len(trace.Weights), 0
	if n < fewest {
		return 0
	}
	for _, values := range trace.Columns {
		late := momentsOf(values[n/2:], trace.Weights[n/2:])
		mean, near := late.mean(), late.sd()/2
		side := math.Copysign(1, values[0]-mean)
		settled = max(settled, slices.IndexFunc(values, func(x float64) bool { return side*(x-mean) <= near }))
	}
	return settled
}

// firstOrdinaryRow is settledRow for a trace that may have no burn-in: it gives 0 unless one of
// the rows that would go lies far from the later half.
func firstOrdinaryRow(trace Draws) int {
	const sigmas = 4
	n, settled := len(trace.Weights), settledRow(trace)
	for _, values := range trace.Columns {
		late := momentsOf(values[n/2:], trace.Weights[n/2:])
		if slices.ContainsFunc(values[:settled], func(x float64) bool { return math.Abs(x-late.mean()) > sigmas*late.sd() }) {
			return settled
		}
	}
	return 0
}
