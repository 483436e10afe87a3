package summary

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"cogtui/sampler/stats"
	"cogtui/ui/internal/quantity"
)

func (r run) latex() string {
	s, report := r.Snapshot, r.report
	var b strings.Builder
	fmt.Fprintf(&b, "%% %s: least ESS %s, worst R-hat %s\n", s.Manifest.Name, whole(report.LeastESS), figure("%.3f", report.WorstRHat))
	for line := range strings.Lines(cautions(s, report)) {
		b.WriteString("% " + line)
	}
	b.WriteString("\\begin{tabular}{lcc}\n\\hline\nParameter & Mean and 68\\% limits & 95\\% interval \\\\\n\\hline\n")
	for _, derived := range []bool{false, true} {
		rule := ""
		for _, j := range r.columns {
			if p := report.Params[j]; p.Derived == derived && p.SD > 0 {
				p.Column = quantity.AsWritten(p.Column, p.Scale)
				b.WriteString(latexRow(p, report.Marginal(j, 0, 64)))
				rule = "\\hline\n"
			}
		}
		b.WriteString(rule)
	}
	for _, note := range r.footnotes() {
		fmt.Fprintf(&b, "\\multicolumn{3}{l}{\\footnotesize %s} \\\\\n", note)
	}
	b.WriteString("\\end{tabular}\n")
	return b.String()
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

// latexDigits rounds all of a parameter's figures alike, and gives the power of ten that they share.
func latexDigits(p stats.Param) (digits []string, scale string) {
	above, below := p.Q84-p.Mean, p.Mean-p.Q16
	digits, power := stats.Round(p.SD, p.Mean, (above+below)/2, above, below, p.Q025, p.Q975, p.Q05, p.Q95)
	if power != 0 {
		scale = fmt.Sprintf(` \times 10^{%d}`, power)
	}
	return digits, scale
}

// latexLimits is the mean with its 68% limits.
func latexLimits(p stats.Param) string {
	d, scale := latexDigits(p)
	limits := d[0] + ` \pm ` + d[1]
	if above, below := p.Q84-p.Mean, p.Mean-p.Q16; math.Abs(above-below) > 0.1*(above+below) {
		limits = fmt.Sprintf("%s^{%s}_{%s}", d[0], signed("+", d[2]), signed("-", d[3]))
	}
	if scale != "" {
		return "(" + limits + ")" + scale
	}
	return limits
}

func latexRow(p stats.Param, m stats.Marginal) string {
	d, scale := latexDigits(p)
	interval := "[" + d[4] + ",\\ " + d[5] + "]"
	low, high := cutByPrior(p, m)
	if low {
		interval = "< " + d[7]
	} else if high {
		interval = "> " + d[6]
	}
	if interval = "$" + interval + scale + "$"; low && high {
		interval = "---"
	}
	return fmt.Sprintf("$%s$ & $%s$ & %s \\\\\n", latexLabel(p), latexLimits(p), interval)
}

// cutByPrior says at which of its limits a density is still higher than a Gaussian's at the end of
// its 95% interval. The data then give no bound on that side; GetDist has the same rule.
func cutByPrior(p stats.Param, m stats.Marginal) (low, high bool) {
	const height = 0.146
	last := len(m.X) - 1
	if last < 0 || p.Periodic {
		return false, false
	}
	return p.Min != nil && m.X[0] == *p.Min && m.Density[0] > height, p.Max != nil && m.X[last] == *p.Max && m.Density[last] > height
}

// signed allows for a mean outside its 68% limits, as a long tail can give.
func signed(sign, digits string) string {
	return strings.NewReplacer("+-", "-", "--", "+").Replace(sign + digits)
}

var (
	// unsafeTeX matches what would end the formula or the row, or reach beyond typesetting.
	unsafeTeX = regexp.MustCompile(`[$&%#@]|\^\^|\\(\\|$|[a-zA-Z]*(?i:input|include|file)|write|open|read|immediate|[egx]?def|let|csname|catcode|special|directlua|begin|end|usepackage|newcommand|pdf|lowercase|uppercase|scantokens)`)
	notPlain  = regexp.MustCompile(`[^\pL\pN_.+-]`)
)

// latexLabel returns a parameter's label if it is a plain formula, and else its name upright.
func latexLabel(p stats.Param) string {
	label := strings.Trim(p.Label, "$ ")
	if label != "" && !unsafeTeX.MatchString(label) && balanced(label) {
		return label
	}
	return `\mathrm{` + strings.ReplaceAll(notPlain.ReplaceAllString(p.Name, "."), "_", `\_`) + "}"
}

// balanced says whether a formula closes just the groups that it opens.
func balanced(formula string) bool {
	depth := 0
	for _, r := range strings.NewReplacer(`\{`, "", `\}`, "").Replace(formula) {
		switch r {
		case '{':
			depth++
		case '}':
			if depth--; depth < 0 {
				return false
			}
		}
	}
	return depth == 0
}
