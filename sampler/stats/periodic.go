package stats

import (
	"math"
	"slices"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// period returns the length of a column's circle, or 0 if it has none.
func period(c record.Column) float64 {
	if !c.Periodic || c.Min == nil || c.Max == nil {
		return 0
	}
	return max(*c.Max-*c.Min, 0)
}

// unwrap returns a snapshot in which each periodic column is cut opposite its samples, and not at
// its limits. A peak across the limits is then one peak, to which every rule for a line applies.
func unwrap(s *rundir.Snapshot) *rundir.Snapshot {
	if !slices.ContainsFunc(s.Manifest.Columns, func(c record.Column) bool { return period(c) > 0 }) {
		return s
	}
	out := *s
	out.Chains = slices.Clone(s.Chains)
	var late []Draws
	for k := range out.Chains {
		c := &out.Chains[k]
		c.Columns = slices.Clone(c.Columns)
		if n := len(c.Weights); n > 0 && !s.Marks.Excluded[c.ID] {
			d := Draws{c.Weights, c.Columns}
			if s.Kind == "" {
				d = d.slice(n/2, n)
			}
			late = append(late, d)
		}
	}
	for j, column := range s.Manifest.Columns {
		centre, ok := circularMean(late, j, column)
		for k := 0; ok && k < len(out.Chains); k++ {
			if c := &out.Chains[k]; len(c.Weights) > 0 {
				turned := make([]float64, len(c.Weights))
				for i, x := range c.Columns[j] {
					turned[i] = x - period(column)*math.Round((x-centre)/period(column))
				}
				c.Columns[j] = turned
			}
		}
	}
	return &out
}

// circularMean returns the direction of a periodic column's mean, within its limits or just beyond
// the one nearer zero. It is not ok for samples spread so evenly that they point nowhere.
func circularMean(chains []Draws, j int, column record.Column) (mean float64, ok bool) {
	const even = 0.1 // the length of the mean unit vector
	length := period(column)
	if length == 0 {
		return 0, false
	}
	var x, y, total float64
	for _, c := range chains {
		for i, v := range c.Columns[j] {
			if finite(v) {
				sin, cos := math.Sincos(2 * math.Pi * (v - *column.Min) / length)
				x, y, total = x+c.Weights[i]*cos, y+c.Weights[i]*sin, total+c.Weights[i]
			}
		}
	}
	resultant, angle := math.Hypot(x, y)/total, math.Atan2(y, x)
	straddles := math.Abs(angle) < min(math.Sqrt(-2*math.Log(resultant)), 0.5)
	if mean = *column.Min + length*angle/(2*math.Pi); straddles && math.Abs(*column.Max) < math.Abs(*column.Min) || !straddles && angle < 0 {
		mean += length
	}
	return mean, resultant > even
}

// takeCircularMeans replaces the means of unwrapped columns, keeping each on its quantiles' turn.
func takeCircularMeans(chains []Draws, params []Param) {
	for j := range params {
		p := &params[j]
		if mean, ok := circularMean(chains, j, p.Column); ok && p.SD > 0 {
			p.Mean += math.Remainder(mean-p.Mean, period(p.Column))
		}
	}
}
