package bench

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

const shapesTitle = `Calls and times are medians over the seeds, and errors are the worst. Calls include burn-in.
A run is wrong if a mean is 0.15 σ off, a width 15%, a mode's weight 0.05 or ln Z 0.2. With a dear
theory, it is wrong if a mean is 0.25 σ off, a width 20%, a 95% limit 0.4 σ, or ln Z 0.1 plus three
of its stated errors. "Replays" are for each slow call. "No Z" counts the runs that gave no ln Z.
"Silent" counts the runs that finished wrong with no alarm. Cobaya always runs to the cap.`

func (a *attempt) String() string {
	text := fmt.Sprintf("%d calls, ESS %.0f, %s a call; mean off by %.2f σ, width by %.0f%%, limit by %.2f σ",
		a.Calls, a.ESS, number(float64(a.ESSPerCall), 2), a.MeanError, 100*a.WidthError, a.LimitError)
	if math.IsNaN(a.logZ) {
		text += ", no ln Z"
	} else if text += fmt.Sprintf(", ln Z by %+.2f", a.LogZError); a.LogZStated > 0 {
		text += fmt.Sprintf(" ± %.2f", a.LogZStated)
	}
	if a.Modes != nil {
		text += fmt.Sprintf("; modes %.3f", a.Modes)
	}
	if a.BurnInCalls > 0 {
		text += fmt.Sprintf("; burn-in %.0f", a.BurnInCalls)
	}
	if a.ReplaysPerCall > 0 {
		text += fmt.Sprintf("; %s replays a call", number(float64(a.ReplaysPerCall), 2))
	}
	text += fmt.Sprintf("; %s ms a call", number(float64(a.OwnMillis), 2))
	if !a.Finished {
		text += "; stopped at the cap"
	}
	if a.Wrong {
		text += "; wrong"
	}
	return strings.Join(append([]string{text}, a.Alarms...), "\n  ! ")
}

func (o ShapesOptions) print(contests []*contest) error {
	t := newTable(o.Out, shapesTitle, "target", "sampler", "finished", "calls", "burn-in", "replays", "ESS/call", "worst",
		"mean/σ", "width", "limit/σ", "weight", "ln Z", "no Z", "wrong", "alarmed", "silent", "own ms")
	for _, c := range contests {
		for runs := range slices.Chunk(c.Runs, o.Seeds) {
			t.row(append([]string{c.Target, runs[0].Sampler}, seedRuns(runs).cells()...)...)
		}
	}
	return t.Flush()
}

// seedRuns are those of one sampler on one target.
type seedRuns []*attempt

func (s seedRuns) cells() []string {
	rates := s.sorted(func(a *attempt) metric { return a.ESSPerCall })
	worst := func(format string, of func(*attempt) metric) string {
		values := s.sorted(of)
		if v := values[len(values)-1]; !math.IsNaN(v) {
			return fmt.Sprintf(format, v)
		}
		return "-"
	}
	typical := func(digits int, of func(*attempt) metric) string {
		if v := median(s.sorted(of)); !math.IsNaN(v) {
			return number(v, digits)
		}
		return "-"
	}
	return []string{
		s.count(func(a *attempt) bool { return a.Finished }) + fmt.Sprint("/", len(s)),
		typical(1, func(a *attempt) metric { return metric(a.Calls) }),
		typical(1, func(a *attempt) metric { return a.BurnInCalls }),
		typical(2, func(a *attempt) metric { return a.ReplaysPerCall }),
		number(median(rates), 2), number(rates[0], 2),
		worst("%.2f", func(a *attempt) metric { return a.MeanError }),
		worst("%.0f%%", func(a *attempt) metric { return 100 * a.WidthError }),
		worst("%.2f", func(a *attempt) metric { return a.LimitError }),
		worst("%.3f", func(a *attempt) metric { return a.ModeError }),
		worst("%.2f", func(a *attempt) metric { return max(a.LogZError, -a.LogZError) }),
		s.count(func(a *attempt) bool { return math.IsNaN(a.logZ) }),
		s.count(func(a *attempt) bool { return a.Wrong }),
		s.count(func(a *attempt) bool { return a.Alarms != nil }),
		s.count(func(a *attempt) bool { return a.Finished && a.Wrong && a.Alarms == nil }),
		typical(2, func(a *attempt) metric { return a.OwnMillis }),
	}
}

// sorted returns a figure of each run, with NaN first.
func (s seedRuns) sorted(of func(*attempt) metric) (values []float64) {
	for _, a := range s {
		values = append(values, float64(of(a)))
	}
	slices.Sort(values)
	return values
}

func (s seedRuns) count(is func(*attempt) bool) string {
	n := 0
	for _, a := range s {
		if is(a) {
			n++
		}
	}
	return fmt.Sprint(n)
}

func median(sorted []float64) float64 { return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2 }
