package summary

import (
	"io"
	"math"
	"slices"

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

// Options says what to write. The zero value is all of it, as text.
type Options struct {
	Format Format
	// Params, if any, are the only parameters to report. They may go by any of their usual names.
	Params []string
	// Level is 0.68 or 0.95 to keep the tables to those limits. JSON always has both.
	Level float64
	// Assume is what the user knows of the runs' data, in place of what their files show.
	Assume Data
}

// Write writes the summary of one run, or of several side by side. With names, it keeps to those parameters.
func Write(w io.Writer, format Format, snapshots []*rundir.Snapshot, reports []*stats.Report, names []string) error {
	return Options{Format: format, Params: names}.Write(w, snapshots, reports)
}

// Write writes the summary of one run, or of several side by side. It reads the best fits that are saved with them.
func (o Options) Write(w io.Writer, snapshots []*rundir.Snapshot, reports []*stats.Report) error {
	all := quantity.Match(snapshots, reports)
	c := &comparison{names: quantity.RunNames(snapshots), all: all, params: all, chosen: len(o.Params) > 0, assumed: o.Assume, levels: []int{0, 1}}
	if c.chosen {
		var err error
		if c.params, err = quantity.Choose(all, o.Params); err != nil {
			return &ParamError{err}
		}
	}
	if level := slices.Index(levels, o.Level); level >= 0 {
		c.levels = []int{level}
	}
	for i, s := range snapshots {
		one := newRun(s, reports[i])
		for _, q := range c.params {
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
		c.runs[0].shown, c.runs[0].levels = c.shown(), c.levels
		whole = c.runs[0]
	} else {
		c.weigh()
	}
	var text string
	switch o.Format {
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

// LaTeX writes a tabular of each parameter's 68% and 95% limits, by GetDist's rules.
// It needs no package. Constant columns are left out, and derived parameters follow a rule.
func LaTeX(w io.Writer, s *rundir.Snapshot, r *stats.Report) error {
	return Write(w, AsLaTeX, []*rundir.Snapshot{s}, []*stats.Report{r}, nil)
}

// run is one run, with the columns to report in their order.
type run struct {
	*rundir.Snapshot
	report  *stats.Report
	columns []int

	// The rows and the levels of its tables, if it is the only run.
	shown  []quantity.Shared
	levels []int

	limits   map[int][]stats.Interval   // of the columns so far asked for
	fits     map[string]*record.BestFit // by what they maximise
	fitFault string                     // why a saved one is not among them
	edge     bool                       // the theory's edge cuts the posterior
}

func newRun(s *rundir.Snapshot, report *stats.Report) run {
	r := run{Snapshot: s, report: report, limits: map[int][]stats.Interval{}}
	r.readFits()
	if alarm := r.edgeAlarm(); alarm != nil {
		r.report, r.edge = new(*report), true
		r.report.Findings = append([]stats.Finding{*alarm}, report.Findings...)
	}
	return r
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
