package summary

import (
	"io"
	"math"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
	"cogtui/ui/internal/quantity"
)

// Format is a way to write a summary.
type Format int

// The formats.
const (
	AsText Format = iota
	AsJSON
	AsLaTeX
)

// ParamError is a parameter that was asked for and that no run has.
type ParamError struct{ error }

// Write writes the summary of one run, or the estimates of several side by side. With names, it
// keeps to those parameters, which may go by any of their usual names.
func Write(w io.Writer, format Format, snapshots []*rundir.Snapshot, reports []*stats.Report, names []string) error {
	params := quantity.Match(snapshots, reports)
	if len(names) > 0 {
		var err error
		if params, err = quantity.Choose(params, names); err != nil {
			return &ParamError{err}
		}
	}
	c := comparison{names: quantity.RunNames(snapshots), params: params, chosen: len(names) > 0}
	for i, s := range snapshots {
		one := run{Snapshot: s, report: reports[i]}
		for _, q := range params {
			if q.At[i] >= 0 {
				one.columns = append(one.columns, q.At[i])
			}
		}
		c.runs = append(c.runs, one)
	}
	var whole interface {
		text() string
		json() object
		latex() string
	} = c
	if len(c.runs) == 1 {
		whole = c.runs[0]
	}
	var text string
	switch format {
	case AsJSON:
		return writeJSON(w, whole.json())
	case AsLaTeX:
		text = whole.latex()
	default:
		text = whole.text()
	}
	_, err := io.WriteString(w, text)
	return err
}

// Text writes the summary for people, in ASCII and 80 columns.
func Text(w io.Writer, s *rundir.Snapshot, r *stats.Report) error {
	return Write(w, AsText, []*rundir.Snapshot{s}, []*stats.Report{r}, nil)
}

// JSON writes the summary for programs. A value that does not exist is null.
func JSON(w io.Writer, s *rundir.Snapshot, r *stats.Report) error {
	return Write(w, AsJSON, []*rundir.Snapshot{s}, []*stats.Report{r}, nil)
}

// LaTeX writes a tabular of each parameter's mean with its 68% limits, and its 95% interval.
// That is one-sided where the prior cuts a tail off.
// It needs no package. Constant columns are left out, and derived parameters follow a rule.
func LaTeX(w io.Writer, s *rundir.Snapshot, r *stats.Report) error {
	return Write(w, AsLaTeX, []*rundir.Snapshot{s}, []*stats.Report{r}, nil)
}

// run is one run, with the columns to report in their order.
type run struct {
	*rundir.Snapshot
	report  *stats.Report
	columns []int
}

// evidence is ln Z from our sampler, or as another's files state it, or nil.
func (r run) evidence() *record.Evidence {
	if r.Status != nil {
		return r.Status.Evidence
	}
	return r.Evidence
}

// best finds the row of the highest posterior among those that count. The chain is nil if there is none.
func (r run) best() (chain *rundir.Chain, row int) {
	if r.NoLogPost || r.Preview != nil {
		return nil, 0
	}
	least := math.Inf(1)
	for k, c := range r.report.Chains {
		rows := &r.Chains[k]
		for i := len(rows.Weights) - len(c.Draws.Weights); i < len(rows.Weights) && !c.Excluded; i++ {
			if v := rows.MinusLogPost[i]; v < least && !math.IsInf(v, 0) {
				least, chain, row = v, rows, i
			}
		}
	}
	return chain, row
}
