package summary

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"cogtui/sampler/record"
)

// verdict is a row of figures on the runs as wholes, with a cell for each run.
type verdict struct {
	text, latex string
	cells       []string
}

// verdicts returns the rows that have a figure in some run.
func (c *comparison) verdicts(n notation) (rows []verdict) {
	add := func(text, latex string, cell func(i int) string) {
		row := verdict{text, latex, make([]string, len(c.runs))}
		for i := range c.runs {
			row.cells[i] = cell(i)
		}
		if slices.Max(row.cells) != "" {
			rows = append(rows, row)
		}
	}
	// An error is rounded up, so that none reads as zero.
	within := func(v, err float64, places int) string {
		if math.IsNaN(v) || !(err > 0) {
			return ifAny(fmt.Sprintf("%%.%df", places), v)
		}
		return fmt.Sprintf(n.even, fmt.Sprintf("%.*f", places, v), fmt.Sprintf("%.*f", places, math.Ceil(err*math.Pow10(places)-1e-9)/math.Pow10(places)))
	}
	evidence := func(z *record.Evidence) string {
		if z == nil {
			return ""
		}
		return within(z.Value, z.Error, 2)
	}
	// A paper's table must not invite a subtraction between different data.
	quoted := func(i int) bool { return n == inText || c.contested(i) }
	add("chi2 of best fit", `\chi^2_{\rm best}`, func(i int) string {
		if fit := c.quotedFit(i); fit != nil && quoted(i) {
			return ifAny("%.1f", fit.Chi2)
		}
		return ""
	})
	add("ln Z", `\ln Z`, func(i int) string {
		if quoted(i) {
			return evidence(c.runs[i].evidence())
		}
		return ""
	})
	if slices.ContainsFunc(c.contests, func(k contest) bool { return k.against > 0 }) {
		add("against run", `\mathrm{Against\ run}`, func(i int) string {
			if k := c.contests[i]; k.against >= 0 {
				return fmt.Sprint(k.against + 1)
			}
			return ""
		})
	}
	add("delta chi2", `\Delta\chi^2`, func(i int) string { return ifAny("%.1f", c.contests[i].chi2) })
	add("significance", `\mathrm{Significance}`, func(i int) string { return ifAny("%.1f"+n.sigma, c.contests[i].significance) })
	add("delta DIC", `\Delta\mathrm{DIC}`, func(i int) string { return within(c.contests[i].dic, c.contests[i].dicError, 1) })
	add("delta ln Z", `\Delta\ln Z`, func(i int) string {
		if k := c.contests[i]; k.against >= 0 {
			return evidence(deltaEvidence(c.runs[i], c.runs[k.against]))
		}
		return ""
	})
	add("tension with run 1", `\mathrm{Tension\ with\ run\ 1}`, func(i int) string {
		if d := c.discords[i]; d != nil && !math.IsNaN(d.sigma) {
			return "(" + within(d.sigma, d.err, 1) + ")" + n.sigma
		}
		return ""
	})
	return rows
}

// quotedFit is the best fit that a run's Δχ² is of, so that the table's rows agree.
func (c *comparison) quotedFit(i int) *record.BestFit {
	for own, k := range c.contests {
		if k.kind != "" && (own == i || k.against == i) {
			return c.runs[i].fits[k.kind]
		}
	}
	return c.runs[i].fit()
}

// contested says whether a run is one of a pair on the same data.
func (c *comparison) contested(i int) bool {
	return c.contests[i].against >= 0 || slices.ContainsFunc(c.contests, func(k contest) bool { return k.against == i })
}

// explanations says what the verdicts rest on, and how to get those that are missing.
func (c *comparison) explanations() string {
	var text strings.Builder
	say := func(format string, args ...any) { text.WriteString(wrap("", fmt.Sprintf(format, args...))) }
	if c.assumed != "" {
		say("The runs are taken to have %s data, as --assume says.", map[Data]string{SameData: "the same", IndependentData: "independent"}[c.assumed])
	}
	apart := map[Data][]string{}
	for i, k := range c.contests {
		if data := c.data(c.runs[0], c.runs[i]); i > 0 && !c.contested(i) {
			apart[data] = append(apart[data], fmt.Sprint(i+1))
		}
		switch extra := strings.Join(k.extra, ", "); {
		case k.kind == "":
		case k.extra == nil:
			say("The models of runs %d and %d do not nest, so their Δχ² has no significance.", k.against+1, i+1)
		case math.IsNaN(k.significance):
			say("Of runs %d and %d, the one that also samples %s fits worse. Either its best fit has missed the peak, or the models do not nest.", k.against+1, i+1, extra)
		case k.edge:
			say("Runs %d and %d differ by %s, with the smaller model at a limit of the prior. The significance is then understated.", k.against+1, i+1, extra)
		default:
			say("Runs %d and %d are taken as nested models that differ by %s.", k.against+1, i+1, extra)
		}
		if k.kind == record.MaxLikelihood {
			say("The best fits of runs %d and %d are of the likelihood, not the posterior.", k.against+1, i+1)
		}
		if d := c.discords[i]; d != nil {
			c.explainTension(i, say)
		}
	}
	if runs := slices.Concat(apart[differentData], apart[IndependentData]); runs != nil {
		say("No other run has the data of run %s, so there is no Δχ² or Δ ln Z to give.", strings.Join(runs, " or "))
	}
	if runs := apart[unknownData]; runs != nil {
		say("The files do not show how the data of run %s stand to those of run 1. If you know, give --assume same-data or --assume independent-data.", strings.Join(runs, ", "))
	}
	for i, r := range c.runs {
		text.WriteString(c.explainRun(i, r))
	}
	return text.String()
}

func (c *comparison) explainTension(i int, say func(string, ...any)) {
	d, why := c.discords[i], ""
	if c.assumed == "" {
		why = " Their data are taken as independent, since they share no likelihood."
	}
	if math.IsNaN(d.sigma) {
		say("Runs 1 and %d have no joint tension, which needs parameters that are not functions of each other; --params chooses them.%s", i+1, why)
	} else {
		say("The tension of runs 1 and %d is in %s.%s", i+1, strings.Join(d.joint, ", "), why)
	}
	far := d.sigma > sampledTails
	for _, sigma := range d.each {
		far = far || sigma > sampledTails
	}
	if far {
		say("Beyond %d σ the samples do not meet, and a tension rests on fitted tails.", sampledTails)
	}
}

// explainRun says what one run lacks for its part in a comparison.
func (c *comparison) explainRun(i int, r run) (text string) {
	lead := fmt.Sprintf("Run %d: ", i+1)
	if z := r.evidence(); z != nil {
		if z.Correction != 0 {
			text += wrap(lead, fmt.Sprintf("ln Z includes %+.2f, which normalises the prior.", z.Correction))
		}
		if c.contested(i) && r.unnormalised() {
			text += wrap(lead, "ln Z is as its sampler gave it, with no correction for a cut in the prior.")
		}
		if refusal := r.refusal(); refusal != "" {
			text += wrap(lead, refusal)
		}
	}
	waiting := slices.ContainsFunc(c.contests, func(k contest) bool { return k.against == i && k.kind == "" }) ||
		c.contests[i].against >= 0 && c.contests[i].kind == ""
	switch fit := c.quotedFit(i); {
	case waiting && r.Manifest.Format == 0:
		text += wrap(lead, "another sampler's chains have no best fit, so no Δχ².")
	case waiting && r.fits[record.MaxPosterior] == nil:
		if r.fitFault != "" {
			text += wrap(lead, r.fitFault+".")
		}
		text += lead + "delta chi2 and DIC need its best fit: " + r.fitCommand() + "\n"
	case fit != nil && !fit.Converged:
		text += wrap(lead, unsettled)
	}
	return text
}

const unsettled = "The search for its best fit did not settle."
