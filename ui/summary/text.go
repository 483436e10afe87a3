// Package summary writes a run's report as text, as JSON or as a LaTeX table.
package summary

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// emulated is what every output of an emulated run says of its figures.
const emulated = "Emulated: these figures come from the built-in emulator, not from CAMB."

func (r run) text() string {
	s := r.Snapshot
	return sections(r.heading(), r.parameters(), r.bestSample(), r.modes(), r.likelihoods(), r.costs(), chains(s, r.report), engines(s), findings(s, r.report))
}

func (r run) heading() string {
	s, report := r.Snapshot, r.report
	m := s.Manifest
	what := count(len(s.Chains), "chain")
	switch {
	case s.Preview != nil:
		what = "a preview"
	case s.Kind != "":
		what = s.Kind + " samples"
	case s.Ensemble:
		what = count(len(s.Chains), "walker")
	}
	title := fmt.Sprintf("%s: %s of %s", m.Name, what, m.Method)
	if m.Theory != "" {
		title += " on " + m.Theory
	}
	if s.Temperature != 0 {
		title += fmt.Sprintf(", cooled from temperature %g", s.Temperature)
	}
	if s.State != record.Foreign {
		title += ", " + string(s.State)
	}
	if s.Status != nil {
		title += " after " + duration(s.Status.Seconds)
		if s.Status.Message != "" && s.State != record.Dead {
			title += ": " + s.Status.Message
		}
	}
	text := wrap("", title)
	if m.Emulated {
		text += wrap("", emulated)
	}
	text += previewCaution(s) + "\n"
	line := func(name, format string, args ...any) {
		text += wrap(fmt.Sprintf("%-13s", name), fmt.Sprintf(format, args...))
	}
	switch {
	case report.Samples == 0:
		line("Samples", "none after burn-in yet")
	case s.Preview != nil:
		line("Samples", "%d weighted draws, as good as %s independent ones from the surrogate", s.Preview.Samples, whole(report.LeastESS))
	case s.Kind != "":
		line("Samples", "ESS %s; they are not chains, so they have no R-hat", whole(report.LeastESS))
	default:
		line("Convergence", "least ESS %s, worst R-hat %s, R-1 %s", whole(report.LeastESS), figure("%.3f", report.WorstRHat), figure("%.3g", report.RMinus1))
	}
	if z := r.evidence(); z != nil {
		about := stats.Measure(z.Value, z.Error)
		if z.Correction != 0 {
			about += fmt.Sprintf(", of which %+.2f normalises the prior", z.Correction)
		}
		if refusal := r.refusal(); refusal != "" {
			about += ". " + refusal
		}
		line("ln Z", "%s", about)
	}
	if fit := r.fit(); fit != nil && fit.Converged {
		line("Best fit", "chi2 %.2f, at the maximum of the %s", fit.Chi2, fit.Maximised)
	} else if fit != nil {
		line("Best fit", "chi2 %.2f. %s", fit.Chi2, unsettled)
	} else if r.fitFault != "" {
		line("Best fit", "none: %s", r.fitFault)
	}
	if s.Status == nil {
		return text
	}
	if r.activity() != nil {
		line("Burn-in", "%s", r.doing())
	} else if s.Status.Activity == nil && report.Samples > 0 {
		line("Modes", "%s", search(s.Status))
	}
	if math.IsNaN(report.ESSPerCall) {
		line("Slow calls", "%d", report.SlowCalls)
	} else {
		line("Slow calls", "%d; ESS per call %.3g, and %s after burn-in", report.SlowCalls, report.ESSPerCall, figure("%.3g", report.ESSPerCallSampling))
	}
	if reused := s.Status.Reused; reused != nil {
		line("Reused", "%s of earlier runs: %d teach the fit, and %d bound the preview", count(reused.Calls(), "call"), reused.Teaching, reused.Bounding)
	}
	if fit := s.Status.Surrogate; fit != nil && fit.Fits > 0 {
		form := "a network"
		if fit.Degree > 0 {
			form = fmt.Sprint("degree ", fit.Degree)
		}
		line("Surrogate", "%s, from %d calls; off by %.2g in chi2", form, fit.Calls, fit.Error)
	}
	if p := s.Status.Preview; p != nil && p.Refused == "" {
		line("Preview", "ready for --preview; %s", bound(p))
	} else if p != nil && s.Status.Goal.Preview > 0 {
		line("Preview", "none: %s", p.Refused)
	}
	if s.State != record.Finished && r.activity() == nil && !math.IsNaN(report.Progress) {
		left := ""
		if !math.IsNaN(report.TimeLeft) {
			left = "; about " + duration(report.TimeLeft) + " of sampling left"
		}
		line("Progress", "%.0f%% of the way to the stopping rule%s", math.Floor(100*report.Progress), left)
	}
	return text
}

// shortNames are the names of all columns, as a table has room for them.
func (r run) shortNames() []string {
	names, short := make([]string, len(r.report.Params)), make([]string, len(r.report.Params))
	for j, p := range r.report.Params {
		names[j] = p.Name
	}
	for j := range names {
		short[j] = shorten(names, j, 22)
	}
	return short
}

func (r run) parameters() string {
	if r.report.Samples == 0 {
		return ""
	}
	head, note := []string{"Parameter"}, ""
	for _, level := range r.levels {
		head = append(head, fmt.Sprintf("%.0f%% limits", 100*levels[level]))
	}
	rows, names := [][]string{append(head, "ESS", "R-hat")}, r.shortNames()
	for _, q := range r.shown {
		p := r.estimate(q.At[0], 1)
		if r.Preview != nil && slices.Contains(r.Preview.Omitted, p.Name) {
			continue
		}
		row := []string{names[q.At[0]]}
		for _, level := range r.levels {
			row = append(row, p.text(level))
		}
		if p.Derived {
			row[0], note = row[0]+"*", "* derived\n"
		}
		if p.Scale != 0 {
			row[0] += fmt.Sprintf(" x %g", p.Scale)
		}
		rows = append(rows, append(row, whole(p.ESS), figure("%.3f", p.RHat)))
	}
	if slices.ContainsFunc(r.columns, func(j int) bool { return r.report.Params[j].Scale != 0 }) {
		note += "x: the figures are as in the files; times this scale, they are physical\n"
	}
	return table(rows) + note
}

func chains(s *rundir.Snapshot, r *stats.Report) string {
	if len(r.Chains) == 0 || s.Kind != "" {
		return ""
	}
	const mostWalkers = 8
	listed, more := r.Chains, ""
	if s.Ensemble && len(listed) > mostWalkers {
		listed, more = listed[:mostWalkers], fmt.Sprintf("--json lists all %d walkers.\n", len(listed))
	}
	rows := [][]string{{"Chain", "steps", "acceptance", "burn-in", "samples", "mean ln P", "slow calls"}}
	for _, c := range listed {
		row := []string{
			strconv.Itoa(c.ID), fmt.Sprint(c.Steps), figure("%.2f", c.Acceptance), fmt.Sprint(c.BurnIn),
			figure("%.9g", math.Round(100*c.Samples)/100), figure("%.1f", c.LogPost), "-",
		}
		status := s.ChainStatus(c.ID)
		switch {
		case c.Excluded:
			row[0] += " excluded"
		case status != nil && status.Annealing:
			row[0] += fmt.Sprintf(" lambda %.2g", status.Lambda)
		case status != nil && status.Paused:
			row[0] += " paused"
		}
		if status != nil {
			row[len(row)-1] = fmt.Sprint(status.SlowCalls)
		}
		rows = append(rows, row)
	}
	if s.Status == nil {
		for i, row := range rows {
			rows[i] = row[:len(row)-1]
		}
	}
	return table(rows) + more + burnInNote(r)
}

// engines sums each engine over the chains.
func engines(s *rundir.Snapshot) string {
	if s.Status == nil || len(s.Status.Chains) == 0 || len(s.Status.Chains[0].Engines) == 0 {
		return ""
	}
	rows := [][]string{{"Engine", "share", "proposed", "acceptance", "slow calls"}}
	for i, first := range s.Status.Chains[0].Engines {
		var sum record.Engine
		name := first.Name
		for _, c := range s.Status.Chains {
			if i < len(c.Engines) {
				e := c.Engines[i]
				sum.Probability += e.Probability / float64(len(s.Status.Chains))
				sum.Proposed, sum.Accepted, sum.SlowCalls = sum.Proposed+e.Proposed, sum.Accepted+e.Accepted, sum.SlowCalls+e.SlowCalls
				if e.Pending != nil {
					name = first.Name + " (change pending)"
				}
			}
		}
		rows = append(rows, []string{
			name, fmt.Sprintf("%.1f%%", 100*sum.Probability), fmt.Sprint(sum.Proposed),
			figure("%.2f", float64(sum.Accepted)/float64(sum.Proposed)), fmt.Sprint(sum.SlowCalls),
		})
	}
	return table(rows)
}

func findings(s *rundir.Snapshot, r *stats.Report) string {
	if len(r.Findings) == 0 {
		return "No findings.\n"
	}
	text := ""
	for _, f := range r.Findings {
		text += finding(f)
		if f.Remedy != nil {
			text += "       remedy: " + CommandLine(s.Path, *f.Remedy) + "\n"
		}
	}
	return text
}

func finding(f stats.Finding) string {
	level := "note   "
	if f.Alarm {
		level = "ALARM  "
	}
	return wrap(level, fmt.Sprintf("%s: %s.", f.Kind, strings.TrimSuffix(f.Message, ".")))
}

// CommandLine returns the ctl command that sends a finding's remedy, ready to be pasted into a shell.
func CommandLine(path string, c record.Command) string {
	words := []string{"cogtui", "ctl", path, string(c.Verb)}
	if c.Verb == record.MarkBurnIn {
		words = append(words, fmt.Sprint(c.Step))
	}
	for name, p := range c.Engines {
		words = append(words, fmt.Sprintf("%s=%g", name, p))
	}
	if c.Chain != 0 {
		words = append(words, "--chain", strconv.Itoa(c.Chain))
	}
	for i, word := range words {
		words[i] = textfile.ShellWord(textfile.Clean(word))
	}
	return strings.Join(words, " ")
}
