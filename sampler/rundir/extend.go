package rundir

import (
	"fmt"
	"slices"

	"cogtui/sampler/record"
)

// Extended returns a copy of the snapshot with more columns. For each table of rows, whose name stays the same
// between snapshots, extend returns its columns with the new ones after them, and changes nothing that it is given.
func (s *Snapshot) Extended(added []record.Column, extend func(table string, rows int, columns [][]float64) [][]float64) *Snapshot {
	out := *s
	out.Manifest.Columns, out.Chains = slices.Concat(s.Manifest.Columns, added), slices.Clone(s.Chains)
	apply := func(table string, rows int, columns *[][]float64) {
		if len(*columns) == len(s.Manifest.Columns) {
			*columns = extend(table, rows, *columns)
		}
	}
	for k := range out.Chains {
		c := &out.Chains[k]
		apply(fmt.Sprint("chain ", c.ID), len(c.Weights), &c.Columns)
		apply(fmt.Sprint("annealing ", c.ID), len(c.Anneal.Steps), &c.Anneal.Columns)
	}
	if s.previewRows != nil {
		out.previewRows = new(*s.previewRows)
		apply("preview", len(out.previewRows.chain.Weights), &out.previewRows.chain.Columns)
	}
	return &out
}
