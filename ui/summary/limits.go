package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"cogtui/sampler/stats"
	"cogtui/ui/internal/quantity"
)

// levels are those of every table's limits.
var levels = []float64{0.68, 0.95}

// estimate is a quantity in one run. Its zero value stands for one that the run lacks.
type estimate struct {
	stats.Param
	limits []stats.Interval // at each of levels; nil if it does not vary
}

// estimate returns a column, times a factor that is positive.
func (r run) estimate(column int, factor float64) estimate {
	if _, done := r.limits[column]; !done {
		r.limits[column] = r.report.Limits(column, levels...)
	}
	e := estimate{r.report.Params[column], slices.Clone(r.limits[column])}
	e.Mean, e.SD = factor*e.Mean, factor*e.SD
	for i := range e.limits {
		in := &e.limits[i]
		in.Lower, in.Upper, in.LowerError, in.UpperError = factor*in.Lower, factor*in.Upper, factor*in.LowerError, factor*in.UpperError
	}
	return e
}

// unmeasured says that the posterior fills its prior.
func (e estimate) unmeasured() bool {
	return e.limits == nil || math.IsInf(e.limits[0].Lower, 0) && math.IsInf(e.limits[0].Upper, 0)
}

// notation holds the formats of a table's cells.
type notation struct{ even, skewed, interval, power, sigma string }

var (
	inText  = notation{"%s +/- %s", "%s %s %s", "[%s, %s]", "e%d", " sigma"}
	inLaTeX = notation{`%s \pm %s`, "%s^{%s}_{%s}", `[%s,\ %s]`, ` \times 10^{%d}`, `\sigma`}
)

// cell writes the limits at one of the levels, or nothing if there are none. The first level's are
// distances from the mean, or its standard deviation where they are alike, as GetDist has them.
func (e estimate) cell(level int, n notation) string {
	const alike = 0.1
	if e.limits == nil {
		return ""
	}
	in := e.limits[level]
	write := func(format string, grouped bool, values ...float64) string {
		digits, power := supported(e.SD, []float64{in.LowerError, in.UpperError}, values)
		var words []any
		for i, d := range digits {
			// A long tail can put the mean outside its limits.
			if format == n.skewed && i > 0 {
				d = strings.NewReplacer("+-", "-", "--", "+").Replace("+-"[i-1:i] + d)
			}
			words = append(words, d)
		}
		text := fmt.Sprintf(format, words...)
		if power == 0 {
			return text
		} else if grouped {
			text = "(" + text + ")"
		}
		return text + fmt.Sprintf(n.power, power)
	}
	above, below := in.Upper-e.Mean, e.Mean-in.Lower
	switch {
	case level == 0 && isFigure(e.Name):
		return write(n.even, true, e.Mean, e.SD)
	case math.IsInf(above, 0) && math.IsInf(below, 0):
		return ""
	case math.IsInf(below, 0):
		return write("< %s", false, in.Upper)
	case math.IsInf(above, 0):
		return write("> %s", false, in.Lower)
	case level > 0:
		return write(n.interval, false, in.Lower, in.Upper)
	case math.Abs(above/below-1) <= alike:
		return write(n.even, true, e.Mean, e.SD)
	}
	return write(n.skewed, true, e.Mean, above, below)
}

// text is the cell of a table for people, which gives a constant's value. It is empty only for a
// quantity that the run lacks.
func (e estimate) text(level int) string {
	if e.Name == "" {
		return ""
	} else if e.SD == 0 && level == 0 {
		return figure("%.6g", e.Mean)
	}
	return cmp.Or(e.cell(level, inText), "-")
}

// supported writes values to the second digit of sd, or only to the first of their largest error
// if that comes sooner. The last digit is never worth more than sd.
func supported(sd float64, errors, values []float64) (digits []string, power int) {
	scale := sd
	for _, err := range errors {
		if 10*err > scale {
			scale = min(10*err, 9.9*sd)
		}
	}
	if last := math.Pow10(int(math.Floor(math.Log10(scale))) - 1); last > 1 {
		for i, v := range values {
			values[i] = last * math.Round(v/last)
		}
	}
	return stats.Round(scale, values...)
}

func (e estimate) limitsJSON() []object {
	limits := []object{}
	for _, in := range e.limits {
		limits = append(limits, object{
			{"level", in.Level}, {"lower", number(in.Lower)}, {"upper", number(in.Upper)},
			{"lower_error", number(in.LowerError)}, {"upper_error", number(in.UpperError)},
		})
	}
	return limits
}

// isFigure says that a column is a χ² or its like, and no parameter.
func isFigure(name string) bool {
	return strings.HasPrefix(name, "chi2") || strings.HasPrefix(name, "minuslog")
}

// undoubled leaves out each χ² that only repeats another in every run that has it, as the sum over a type
// of likelihood does when there is one of that type. The likelihood's own has the longer name, and stays.
func undoubled(params []quantity.Shared, runs []run) []quantity.Shared {
	const rounding = 1e-5 // of σ; other samplers' files have few digits
	kept := slices.Clone(params)
	doubled := func(q quantity.Shared) bool {
		for i, j := range q.At {
			repeats := func(other quantity.Shared) bool {
				if other.Name == q.Name || !isFigure(other.Name) || other.At[i] < 0 {
					return false
				}
				a, b := runs[i].report.Params[j], runs[i].report.Params[other.At[i]]
				return math.Abs(a.Mean-b.Mean)+math.Abs(a.SD-b.SD) <= rounding*a.SD
			}
			if j >= 0 && !slices.ContainsFunc(kept, repeats) {
				return false
			}
		}
		return true
	}
	for _, prefix := range []string{"minuslogprior__", "chi2", "minuslog"} {
		for _, q := range slices.SortedStableFunc(slices.Values(params), func(a, b quantity.Shared) int { return len(a.Name) - len(b.Name) }) {
			if strings.HasPrefix(q.Name, prefix) && doubled(q) {
				kept = slices.DeleteFunc(kept, func(other quantity.Shared) bool { return other.Name == q.Name })
			}
		}
	}
	return kept
}
