package summary

import (
	"fmt"
	"math"
	"strings"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
	"cogtui/ui/internal/pace"
)

// bestSample gives the point of the highest posterior, each value to a tenth of its spread or better.
func (r run) bestSample() string {
	chain, row := r.best()
	if chain == nil {
		return ""
	}
	var values []string
	for _, j := range r.columns {
		p, v := r.report.Params[j], chain.Columns[j][row]
		text := figure("%.6g", v)
		if p.SD > 0 && !math.IsNaN(v) {
			text = rounded(p.SD/10, v)[0]
		}
		values = append(values, p.Name+"="+text)
	}
	const lead = "Best sample  "
	return wrap(lead, fmt.Sprintf("ln P %.3f, at step %d of chain %d", -chain.MinusLogPost[row], chain.Steps[row], chain.ID)) +
		wrap(strings.Repeat(" ", len(lead)), strings.Join(values, " "))
}

func (r run) bestJSON() object {
	chain, row := r.best()
	if chain == nil {
		return nil
	}
	params := object{}
	for _, j := range r.columns {
		params = append(params, member{r.report.Params[j].Name, number(chain.Columns[j][row])})
	}
	return object{{"chain", chain.ID}, {"step", chain.Steps[row]}, {"log_post", number(-chain.MinusLogPost[row])}, {"params", params}}
}

// activity is what a live run's burn-in is doing, or nil.
func (r run) activity() *record.Activity {
	if r.Status == nil || r.State != record.Running && r.State != record.Paused {
		return nil
	}
	return r.Status.Activity
}

func (r run) doing() string {
	a := r.activity()
	text := fmt.Sprintf("%s; %s made", a.Doing, count(int(a.Calls), "slow call"))
	if a.Needed > a.Calls {
		text += fmt.Sprintf(" of about %d", a.Needed)
	}
	if call := pace.Call(r.Status); !math.IsNaN(call) {
		text += fmt.Sprintf(", at %.2g s each", call)
	}
	if left := pace.BurnInLeft(r.Status); left >= 1 {
		text += "; about " + duration(left) + " to go"
	}
	return text
}

func (r run) activityJSON() object {
	a := r.activity()
	if a == nil {
		return nil
	}
	return object{
		{"doing", a.Doing}, {"calls", a.Calls}, {"needed", orNull(a.Needed)},
		{"seconds_per_call", number(pace.Call(r.Status))}, {"seconds_left", number(pace.BurnInLeft(r.Status))},
	}
}

// search says how many modes there are, and how hard they were looked for.
func search(s *record.Status) string {
	if s.Search == nil && len(s.Modes) < 2 {
		return "no search for separate ones was made"
	}
	text := fmt.Sprint(max(len(s.Modes), 1), " found")
	if s.Search != nil {
		text += fmt.Sprintf(", in a search of %s and %s", count(s.Search.Draws, "draw"), count(s.Search.Climbs, "climb"))
	}
	return text
}

// modes sets the modes side by side, three to a table, if there are several.
func (r run) modes() string {
	if r.Status == nil || len(r.Status.Modes) < 2 {
		return ""
	}
	var tables []string
	names := r.shortNames()
	for first := 0; first < len(r.Status.Modes); first += 3 {
		modes := r.Status.Modes[first:min(first+3, len(r.Status.Modes))]
		rows := [][]string{{"Mode"}, {"weight"}}
		for i, m := range modes {
			rows[0], rows[1] = append(rows[0], fmt.Sprint(first+i+1)), append(rows[1], measure(m.Weight, m.Error))
		}
		for _, j := range r.columns {
			row := []string{names[j]}
			for _, m := range modes {
				if j < min(len(m.Centre), len(m.Width)) {
					row = append(row, measure(m.Centre[j], m.Width[j]))
				}
			}
			if len(row) == len(rows[0]) {
				rows = append(rows, row)
			}
		}
		tables = append(tables, table(rows))
	}
	return strings.Join(tables, "\n")
}

func (r run) modesJSON(modes []record.Mode) []object {
	byName := func(values []float64) object {
		out := object{}
		for _, j := range r.columns {
			if j < len(values) {
				out = append(out, member{r.report.Params[j].Name, number(values[j])})
			}
		}
		return out
	}
	out := []object{}
	for _, m := range modes {
		out = append(out, object{{"weight", number(m.Weight)}, {"error", number(m.Error)}, {"centre", byName(m.Centre)}, {"width", byName(m.Width)}})
	}
	return out
}

func measure(mean, sd float64) string {
	return strings.Replace(stats.Measure(mean, sd), "±", "+/-", 1)
}

func (r run) likelihoods() string {
	if r.Status == nil || len(r.Status.Parts) == 0 {
		return ""
	}
	rows := [][]string{{"Likelihood", "chi2 now", "fit's error", "fitted", "s a call"}}
	var names []string
	for _, p := range r.Status.Parts {
		names = append(names, p.Name)
	}
	for i, p := range r.Status.Parts {
		how, miss := "ln L", "-"
		if p.Replayed {
			how = "theory"
		}
		if p.FitError > 0 {
			miss = fmt.Sprintf("%.2g", p.FitError)
		}
		rows = append(rows, []string{shorten(names, i, 36), figure("%.1f", p.Chi2), miss, how, fmt.Sprintf("%.2g", p.Seconds)})
	}
	return table(rows)
}

func (r run) costs() string {
	if r.Status == nil || len(r.Status.Costs) == 0 {
		return ""
	}
	total, rows := 0.0, [][]string{{"Time spent in", "calls", "seconds", "share"}}
	var names []string
	for _, c := range r.Status.Costs {
		total, names = total+c.Seconds, append(names, c.Name)
	}
	for i, c := range r.Status.Costs {
		rows = append(rows, []string{shorten(names, i, 44), fmt.Sprint(c.Calls), fmt.Sprintf("%.1f", c.Seconds), figure("%.1f%%", 100*c.Seconds/total)})
	}
	return table(rows)
}
