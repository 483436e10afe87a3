// Package summary writes a run's report as text, as JSON or as a LaTeX table.
package summary

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// emulated is what every output of an emulated run says of its figures.
const emulated = "Emulated: these figures come from the built-in emulator, not from CAMB."

// Text writes the summary for people, in ASCII and 80 columns.
func Text(w io.Writer, s *rundir.Snapshot, r *stats.Report) error {
	sections := []string{heading(s, r), parameters(r), chains(s, r), engines(s), findings(s, r)}
	_, err := io.WriteString(w, strings.Join(slices.DeleteFunc(sections, func(s string) bool { return s == "" }), "\n"))
	return err
}

func heading(s *rundir.Snapshot, r *stats.Report) string {
	m := s.Manifest
	title := fmt.Sprintf("%s: %s of %s", m.Name, count(len(s.Chains), "chain"), m.Method)
	if m.Theory != "" {
		title += " on " + m.Theory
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
	text += "\n"
	line := func(name, format string, args ...any) {
		text += wrap(fmt.Sprintf("%-13s", name), fmt.Sprintf(format, args...))
	}
	if r.Samples == 0 {
		line("Samples", "none after burn-in yet")
	} else {
		line("Convergence", "least ESS %s, worst R-hat %s, R-1 %s", whole(r.LeastESS), figure("%.3f", r.WorstRHat), figure("%.3g", r.RMinus1))
	}
	if s.Status == nil {
		return text
	}
	if math.IsNaN(r.ESSPerCall) {
		line("Slow calls", "%d", r.SlowCalls)
	} else {
		line("Slow calls", "%d; ESS per call %.3g, and %s after burn-in", r.SlowCalls, r.ESSPerCall, figure("%.3g", r.ESSPerCallSampling))
	}
	if z := s.Status.Evidence; z != nil {
		line("ln Z", "%s", stats.Measure(z.Value, z.Error))
	}
	if fit := s.Status.Surrogate; fit != nil && fit.Fits > 0 {
		line("Surrogate", "degree %d, from %d calls; off by %.2g in chi2", fit.Degree, fit.Calls, fit.Error)
	}
	if s.State != record.Finished && !math.IsNaN(r.Progress) {
		left := ""
		if !math.IsNaN(r.TimeLeft) {
			left = "; about " + duration(r.TimeLeft) + " of sampling left"
		}
		line("Progress", "%.0f%% of the way to the stopping rule%s", math.Floor(100*r.Progress), left)
	}
	return text
}

func parameters(r *stats.Report) string {
	if r.Samples == 0 {
		return ""
	}
	rows, note := [][]string{{"Parameter", "mean", "sd", "2.5%", "97.5%", "ESS", "R-hat"}}, ""
	for _, p := range r.Params {
		row := []string{ansi.Truncate(p.Name, 24, "~"), figure("%.6g", p.Mean), figure("%.0f", p.SD), "-", "-"}
		if p.Derived {
			row[0], note = row[0]+"*", "* derived\n"
		}
		if p.SD > 0 {
			digits, power := stats.Round(p.SD, p.Mean, p.SD, p.Q025, p.Q975)
			for i, d := range digits {
				if row[i+1] = d; power != 0 {
					row[i+1] += "e" + strconv.Itoa(power)
				}
			}
		}
		rows = append(rows, append(row, whole(p.ESS), figure("%.3f", p.RHat)))
	}
	return table(rows) + note
}

func chains(s *rundir.Snapshot, r *stats.Report) string {
	if len(r.Chains) == 0 {
		return ""
	}
	rows := [][]string{{"Chain", "steps", "acceptance", "burn-in", "samples", "mean ln P", "slow calls"}}
	for _, c := range r.Chains {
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
	return table(rows) + burnInNote(r)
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
