package format

import (
	"fmt"
	"math"
	"slices"

	"cogtui/configs/textfile"
	"cogtui/sampler/rundir/internal/tail"
	"cogtui/sampler/rundir/internal/turns"
)

// countWalkers asks the rows whether walkers take turns in them, and believes them before the
// header. Read as one chain, walkers pass for well-mixed samples, however far from converged.
func (d *Description) countWalkers() error {
	declared := d.Layout.Walkers
	columns, err := d.firstRows()
	if err != nil {
		return err
	}
	switch found := turns.Count(columns, textfile.MaxChains); {
	case found > 0 && found != declared:
		note := fmt.Sprintf("the rows show %d walkers that take turns, so each is read as a chain", found)
		if declared > 1 {
			note += fmt.Sprintf("; the header says %d", declared)
		}
		d.Layout.Walkers, d.Notes = found, append(d.Notes, note)
	case found == 0 && declared > 1 && turns.Follow(columns, declared):
		d.Layout.Walkers = 0
		d.Notes = append(d.Notes, fmt.Sprintf("the header says %d walkers, but each row follows from the one before, so they are read as one chain", declared))
	case found == 0 && declared < 1 && d.ensemble != "":
		return textfile.Errorf(d.head.path, 0, "the rows of %s need a line #walkers=N, with N up to %d, to be told apart", d.ensemble, textfile.MaxChains)
	}
	return nil
}

// firstRows returns the sampled parameters at the start of the first chain, unless its rows cannot
// be steps of walkers.
func (d *Description) firstRows() ([][]float64, error) {
	const mostBytes = 16 << 20
	if d.Kind != MCMC || d.Layout.Label != nil || len(d.head.rows) == 0 {
		return nil, nil
	}
	layout := d.Layout
	layout.Walkers = 0
	t := tail.NewTable(d.head.path, tail.SampleLead, d.Columns, layout)
	if err := t.ReadStart(turns.Rows, mostBytes); err != nil {
		return nil, err
	}
	all := t.Columns()
	// A sampler that counts its stays in the weight writes one chain to a file.
	if weights := all[0]; len(weights) >= headRows && !layout.Logarithmic() && slices.Max(weights) > slices.Min(weights) &&
		!slices.ContainsFunc(weights, func(w float64) bool { return w != math.Trunc(w) }) {
		return nil, nil
	}
	if !t.More {
		d.lookAgainAt = t.Size + t.Size/4 + 1
	}
	var sampled [][]float64
	for j, c := range d.Columns {
		if !c.Derived {
			sampled = append(sampled, all[tail.SampleLead+j])
		}
	}
	return sampled, nil
}
