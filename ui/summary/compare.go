package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"cogtui/sampler/record"
	"cogtui/ui/internal/quantity"
)

// comparison is several runs side by side. Estimates are set against the first run's, and a model
// against the first on the same data.
type comparison struct {
	runs        []run
	names       []string
	all, params []quantity.Shared // every quantity, and those to report
	chosen      bool              // the user has named the parameters
	assumed     Data
	levels      []int // those of levels to tabulate

	contests []contest
	discords []*discord
}

// weigh sets each run against the others.
func (c *comparison) weigh() {
	for i := range c.runs {
		c.contests, c.discords = append(c.contests, c.contest(i)), append(c.discords, c.discord(i))
	}
}

func (c *comparison) data(a, b run) Data { return cmp.Or(c.assumed, relate(a, b)) }

// estimate is a quantity in one run, in the unit of the first run that has it.
func (c *comparison) estimate(q quantity.Shared, i int) estimate {
	if q.At[i] < 0 {
		return estimate{}
	}
	return c.runs[i].estimate(q.At[i], q.Unit[i])
}

// shift is how far a run's mean lies from the first run's: in that run's standard deviations, and
// in the two runs' added in quadrature, which is the tension between independent Gaussians.
func (c *comparison) shift(q quantity.Shared, i int) (shift, tension float64) {
	base, p := c.estimate(q, 0), c.estimate(q, i)
	// The scatter of χ² within one run is no measure of how two runs' differ.
	if i == 0 || q.At[i] < 0 || !(base.SD > 0) || isFigure(q.Name) {
		return math.NaN(), math.NaN()
	}
	return (p.Mean - base.Mean) / base.SD, (p.Mean - base.Mean) / math.Hypot(base.SD, p.SD)
}

// shown leaves out, unless they were named, doubled χ² and the derived parameters that only one of
// several runs has.
func (c *comparison) shown() []quantity.Shared {
	if c.chosen {
		return c.params
	}
	return undoubled(slices.DeleteFunc(slices.Clone(c.params), func(q quantity.Shared) bool {
		return q.Derived && q.Runs() < min(2, len(c.runs))
	}), c.runs)
}

func (c *comparison) text() string {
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
	parts := []string{table(rows)}
	for _, level := range c.levels {
		parts = append(parts, c.estimates(level))
	}
	return sections(append(parts, c.verdictTable(), c.explanations(), c.cautions())...)
}

// estimates tabulates the limits at one level. The first table also sets each run against the first.
func (c *comparison) estimates(level int) string {
	params, first := c.shown(), level == c.levels[0]
	names, lead := make([]string, len(params)), []string{fmt.Sprintf("%.0f%% limits", 100*levels[level])}
	for k, q := range params {
		names[k] = q.Name
	}
	for k := range params {
		lead = append(lead, shorten(names, k, 20))
	}
	var groups [][][]string
	meanings, conversions := map[bool]string{}, ""
	for i, r := range c.runs {
		d, limits, apart := c.discords[i], []string{fmt.Sprint("run ", i+1)}, []string{"shift"}
		if d != nil {
			apart[0], meanings[true] = "tension", " A tension is in σ, against run 1."
		} else if i > 0 {
			meanings[false] = "A shift is in standard deviations of run 1."
		}
		for _, q := range params {
			e := c.estimate(q, i)
			if limits = append(limits, e.text(level)); d != nil {
				apart = append(apart, ifAny("%.1f", d.of(q.Name)))
			} else {
				shift, _ := c.shift(q, i)
				apart = append(apart, ifAny("%+.2f", shift))
			}
			if q.At[i] >= 0 && (q.Unit[i] != 1 || e.Name != q.Name) {
				conversions += " " + q.Conversion(fmt.Sprint("run ", i+1), i, r.report)
			}
		}
		if groups = append(groups, [][]string{limits}); first && i > 0 {
			groups[i] = append(groups[i], apart)
		}
	}
	if !first {
		return folded(lead, groups)
	}
	return folded(lead, groups) + wrap("", meanings[false]+meanings[true]+conversions)
}

func (c *comparison) verdictTable() string {
	rows, lead := c.verdicts(inText), []string{"Comparison"}
	if rows == nil {
		return ""
	}
	for _, row := range rows {
		lead = append(lead, row.text)
	}
	groups := make([][][]string, len(c.runs))
	for i := range c.runs {
		cells := []string{fmt.Sprint("run ", i+1)}
		for _, row := range rows {
			cells = append(cells, row.cells[i])
		}
		groups[i] = [][]string{cells}
	}
	return folded(lead, groups)
}

// cautions is what each run's estimates must go with.
func (c *comparison) cautions() string {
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

func (c *comparison) json() object {
	runs, params := make([]object, len(c.runs)), object{}
	for i, r := range c.runs {
		k := c.contests[i]
		var data Data
		var evidence *record.Evidence
		if base := c.runs[max(k.against, 0)]; i > 0 {
			data, evidence = c.data(base, r), deltaEvidence(r, base)
		}
		runs[i] = append(object{
			{"path", r.Path}, {"data", orNull(data)}, {"against", orNull(k.against + 1)}, {"delta_log_evidence", evidence},
			{"delta_chi2", number(k.chi2)}, {"significance", number(k.significance)}, {"extra_params", k.extra},
			{"delta_dic", number(k.dic)}, {"delta_dic_error", number(k.dicError)}, {"tension", c.discords[i].json()},
		}, r.json()...)
	}
	for _, q := range c.params {
		row := make([]object, len(c.runs))
		for i := range row {
			if p := c.estimate(q, i); q.At[i] >= 0 {
				shift, tension := c.shift(q, i)
				row[i] = object{
					{"name", p.Name}, {"factor", q.Unit[i]}, {"mean", number(p.Mean)}, {"sd", number(p.SD)}, {"limits", p.limitsJSON()},
					{"shift", number(shift)}, {"tension", number(tension)}, {"tension_sigma", number(c.discords[i].of(q.Name))},
				}
			}
		}
		params = append(params, member{q.Name, row})
	}
	return object{{"runs", runs}, {"params", params}}
}
