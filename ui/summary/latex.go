package summary

import (
	"fmt"
	"slices"
	"strings"

	"cogtui/sampler/getdist"
	"cogtui/sampler/record"
	"cogtui/ui/internal/quantity"
)

// tabular builds a table that needs no package.
type tabular struct {
	strings.Builder
	columns int
}

// newTabular opens a table under some comments.
func newTabular(comments string, heads []string) *tabular {
	t := &tabular{columns: len(heads)}
	for line := range strings.Lines(comments) {
		t.WriteString("% " + line)
	}
	fmt.Fprintf(t, "\\begin{tabular}{l%s}\n\\hline\n%s \\\\\n\\hline\n", strings.Repeat("c", len(heads)-1), strings.Join(heads, " & "))
	return t
}

// row writes formulae, and a dash for each that is empty.
func (t *tabular) row(label string, cells []string) {
	t.WriteString("$" + label + "$")
	for _, cell := range cells {
		if cell == "" {
			t.WriteString(" & ---")
		} else {
			t.WriteString(" & $" + cell + "$")
		}
	}
	t.WriteString(" \\\\\n")
}

func (t *tabular) across(text string) {
	fmt.Fprintf(t, "\\multicolumn{%d}{l}{%s} \\\\\n", t.columns, text)
}
func (t *tabular) rule() { t.WriteString("\\hline\n") }

func (t *tabular) end(footnotes []string) string {
	for _, note := range footnotes {
		t.across(`\footnotesize ` + note)
	}
	return t.String() + "\\end{tabular}\n"
}

func limitsHead(level int) string { return fmt.Sprintf(`%.0f\%% limits`, 100*levels[level]) }

func (r run) latex() string {
	heads := []string{"Parameter"}
	for _, level := range r.levels {
		heads = append(heads, limitsHead(level))
	}
	t := newTabular(fmt.Sprintf("%s: least ESS %s, worst R-hat %s\n", r.Manifest.Name, whole(r.report.LeastESS), figure("%.3f", r.report.WorstRHat))+
		cautions(r.Snapshot, r.report), heads)
	for _, derived := range []bool{false, true} {
		before := t.Len()
		for _, q := range r.shown {
			if e := r.estimate(q.At[0], 1); q.Derived == derived && e.limits != nil {
				var cells []string
				for _, level := range r.levels {
					cells = append(cells, e.cell(level, inLaTeX))
				}
				t.row(getdist.Label(q.Column), cells)
			}
		}
		if t.Len() > before {
			t.rule()
		}
	}
	return t.end(r.footnotes())
}

// footnotes are what a table must say of where its figures come from.
func (r run) footnotes() (notes []string) {
	if r.Manifest.Emulated {
		notes = append(notes, emulated)
	}
	if r.Preview != nil {
		notes = append(notes, previewFootnote(r.Preview))
	}
	return notes
}

func (c *comparison) latex() string {
	heads := []string{"Parameter"}
	for _, name := range c.names {
		heads = append(heads, "$"+strings.ReplaceAll(getdist.Label(record.Column{Name: name}), "-", `\mbox{-}`)+"$")
	}
	t, shown := newTabular(c.explanations()+c.cautions(), heads), c.shown()
	// block writes the parameters that have a figure in some run, under a title.
	block := func(title string, params []quantity.Shared, cell func(q quantity.Shared, i int) string) {
		t.across(title)
		for _, q := range params {
			cells, varies := make([]string, len(c.runs)), false
			for i := range cells {
				cells[i], varies = cell(q, i), varies || c.estimate(q, i).limits != nil
			}
			if varies {
				t.row(getdist.Label(q.Column), cells)
			}
		}
		t.rule()
	}
	for _, level := range c.levels {
		block(limitsHead(level), shown, func(q quantity.Shared, i int) string { return c.estimate(q, i).cell(level, inLaTeX) })
	}
	tension := func(q quantity.Shared, i int) string { return ifAny(`%.1f\sigma`, c.discords[i].of(q.Name)) }
	if tense := slices.DeleteFunc(slices.Clone(shown), func(q quantity.Shared) bool {
		return !slices.ContainsFunc(c.discords, func(d *discord) bool { return d.of(q.Name) >= 0 })
	}); len(tense) > 0 {
		block("Tension with run 1", tense, tension)
	}
	verdicts := c.verdicts(inLaTeX)
	for _, row := range verdicts {
		t.row(row.latex, row.cells)
	}
	if verdicts != nil {
		t.rule()
	}
	var footnotes []string
	for i, r := range c.runs {
		notes := r.footnotes()
		if fit := c.quotedFit(i); fit != nil && !fit.Converged {
			notes = append(notes, unsettled)
		}
		if r.edge {
			notes = append(notes, `An edge of the theory cuts the posterior, and shapes $\ln Z$.`)
		}
		for _, note := range notes {
			footnotes = append(footnotes, fmt.Sprintf("Run %d. %s", i+1, note))
		}
	}
	return t.end(footnotes)
}
