package summary

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
	"cogtui/ui/internal/quantity"
)

// comparison is several runs side by side. The first is the one that the others are set against.
type comparison struct {
	runs   []run
	names  []string
	params []quantity.Shared
	chosen bool // the user has named the parameters
}

// estimate is a quantity in one run, in the unit of the first run that has it.
func (c comparison) estimate(q quantity.Shared, i int) (stats.Param, bool) {
	if q.At[i] < 0 {
		return stats.Param{Mean: math.NaN(), SD: math.NaN()}, false
	}
	p := c.runs[i].report.Params[q.At[i]]
	for _, v := range []*float64{&p.Mean, &p.SD, &p.Q025, &p.Q16, &p.Median, &p.Q84, &p.Q975, &p.Q05, &p.Q95} {
		*v *= q.Unit[i]
	}
	return p, true
}

// shift is how far a run's mean lies from the first run's: in that run's standard deviations, and
// in the two runs' added in quadrature, which is the tension between independent data.
func (c comparison) shift(q quantity.Shared, i int) (shift, tension float64) {
	base, _ := c.estimate(q, 0)
	p, _ := c.estimate(q, i)
	// The scatter of χ² within one run is no measure of how two runs' differ.
	if i == 0 || !(base.SD > 0) || strings.HasPrefix(q.Name, "chi2") || strings.HasPrefix(q.Name, "minuslog") {
		return math.NaN(), math.NaN()
	}
	return (p.Mean - base.Mean) / base.SD, (p.Mean - base.Mean) / math.Hypot(base.SD, p.SD)
}

// deltaEvidence is a run's ln Z less the first run's, or nil.
func (c comparison) deltaEvidence(i int) *record.Evidence {
	base, own := c.runs[0].evidence(), c.runs[i].evidence()
	if i == 0 || base == nil || own == nil {
		return nil
	}
	return &record.Evidence{Value: own.Value - base.Value, Error: math.Hypot(own.Error, base.Error)}
}

// shown leaves out, unless they were named, the derived parameters that only one run has.
func (c comparison) shown() []quantity.Shared {
	return slices.DeleteFunc(slices.Clone(c.params), func(q quantity.Shared) bool { return !c.chosen && q.Derived && q.Runs() < 2 })
}

func (c comparison) text() string {
	rows := [][]string{{"Run", "sampler", "state", "chains", "least ESS", "R-hat"}}
	for i, r := range c.runs {
		state := string(r.State)
		if r.Preview != nil {
			state = "preview"
		} else if r.State == record.Foreign {
			state = "-"
		}
		rows = append(rows, []string{
			fmt.Sprint(i+1, " ", c.names[i]), r.Manifest.Method, state, fmt.Sprint(len(r.Chains)), whole(r.report.LeastESS), figure("%.3f", r.report.WorstRHat),
		})
	}
	return sections(table(rows), c.estimates(), c.evidences(), c.cautions())
}

func (c comparison) estimates() string {
	rows, notes := [][]string{{"Parameter", "run 1"}}, ""
	for i := 1; i < len(c.runs); i++ {
		rows[0] = append(rows[0], fmt.Sprint("run ", i+1), "shift")
	}
	params := c.shown()
	names := make([]string, len(params))
	for k, q := range params {
		names[k] = q.Name
	}
	for k, q := range params {
		row := []string{shorten(names, k, 20)}
		for i, r := range c.runs {
			p, has := c.estimate(q, i)
			if row = append(row, measure(p.Mean, p.SD)); i > 0 {
				shift, _ := c.shift(q, i)
				row = append(row, figure("%+.2f", shift))
			}
			if has && (q.Unit[i] != 1 || p.Name != q.Name) {
				notes += " " + q.Conversion(fmt.Sprint("run ", i+1), i, r.report)
			}
		}
		rows = append(rows, row)
	}
	return table(rows) + wrap("", "A shift is in standard deviations of run 1."+notes)
}

func (c comparison) evidences() string {
	rows, known := [][]string{{"Run", "ln Z", "delta ln Z"}}, false
	for i, r := range c.runs {
		row := []string{fmt.Sprint(i+1, " ", c.names[i]), "-", "-"}
		for k, z := range []*record.Evidence{r.evidence(), c.deltaEvidence(i)} {
			if z != nil {
				row[k+1], known = measure(z.Value, z.Error), true
			}
		}
		rows = append(rows, row)
	}
	if !known {
		return ""
	}
	return table(rows) + wrap("", "Delta ln Z is against run 1, and weighs models only if the data are the same.")
}

// cautions is what each run's estimates must go with.
func (c comparison) cautions() string {
	text := ""
	for i, r := range c.runs {
		own := cautions(r.Snapshot, r.report)
		if r.report.Samples == 0 {
			own += "It has no samples after burn-in yet.\n"
		}
		if r.Manifest.Emulated {
			own = wrap("", emulated) + own
		}
		if own != "" {
			text += fmt.Sprintf("Run %d, %s:\n%s", i+1, c.names[i], own)
		}
	}
	return text
}

func (c comparison) json() object {
	runs, params := make([]object, len(c.runs)), object{}
	for i, r := range c.runs {
		runs[i] = append(object{{"path", r.Path}, {"delta_log_evidence", c.deltaEvidence(i)}}, r.json()...)
	}
	for _, q := range c.params {
		row := make([]object, len(c.runs))
		for i := range row {
			if p, has := c.estimate(q, i); has {
				shift, tension := c.shift(q, i)
				row[i] = object{{"name", p.Name}, {"factor", q.Unit[i]}, {"mean", number(p.Mean)}, {"sd", number(p.SD)}, {"shift", number(shift)}, {"tension", number(tension)}}
			}
		}
		params = append(params, member{q.Name, row})
	}
	return object{{"runs", runs}, {"params", params}}
}

func (c comparison) latex() string {
	var b strings.Builder
	for line := range strings.Lines(c.cautions()) {
		b.WriteString("% " + line)
	}
	fmt.Fprintf(&b, "\\begin{tabular}{l%s}\n\\hline\nParameter", strings.Repeat("c", len(c.runs)))
	for _, name := range c.names {
		fmt.Fprintf(&b, " & $%s$", latexLabel(stats.Param{Column: record.Column{Name: name}}))
	}
	b.WriteString(" \\\\\n\\hline\n")
	row := func(label string, cell func(i int) string) {
		b.WriteString("$" + label + "$")
		for i := range c.runs {
			if text := cell(i); text != "" {
				b.WriteString(" & $" + text + "$")
			} else {
				b.WriteString(" & ---")
			}
		}
		b.WriteString(" \\\\\n")
	}
	for _, q := range c.shown() {
		row(latexLabel(stats.Param{Column: q.Column}), func(i int) string {
			if p, _ := c.estimate(q, i); p.SD > 0 {
				return latexLimits(p)
			}
			return ""
		})
	}
	if c.runs[0].evidence() != nil {
		b.WriteString("\\hline\n")
		row(`\Delta\ln Z`, func(i int) string {
			if z := c.deltaEvidence(i); z != nil {
				return fmt.Sprintf(`%.2f \pm %.2f`, z.Value, z.Error)
			}
			return ""
		})
	}
	b.WriteString("\\hline\n")
	for i, r := range c.runs {
		for _, note := range r.footnotes() {
			fmt.Fprintf(&b, "\\multicolumn{%d}{l}{\\footnotesize Run %d. %s} \\\\\n", len(c.runs)+1, i+1, note)
		}
	}
	return b.String() + "\\end{tabular}\n"
}
