package summary

import (
	"io"
	"slices"

	"cogtui/configs/textfile"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
	"cogtui/ui/internal/quantity"
)

// Wrote lists files that were made from a report, with what their reader must know about the samples.
func Wrote(w io.Writer, s *rundir.Snapshot, r *stats.Report, paths ...string) error {
	text := ""
	for _, path := range paths {
		text += "Wrote " + textfile.Clean(path) + "\n"
	}
	if s.Manifest.Emulated {
		text += wrap("", emulated)
	}
	_, err := io.WriteString(w, text+cautions(s, r))
	return err
}

// WroteOfSeveral does the same for files that were made from several runs.
func WroteOfSeveral(w io.Writer, snapshots []*rundir.Snapshot, reports []*stats.Report, path string) error {
	if len(snapshots) == 1 {
		return Wrote(w, snapshots[0], reports[0], path)
	}
	c := &comparison{names: quantity.RunNames(snapshots)}
	for i, s := range snapshots {
		c.runs = append(c.runs, run{Snapshot: s, report: reports[i]})
	}
	_, err := io.WriteString(w, "Wrote "+textfile.Clean(path)+"\n"+c.cautions())
	return err
}

// cautions is the lines that must go with estimates that are taken out of the summary.
func cautions(s *rundir.Snapshot, r *stats.Report) string {
	text := previewCaution(s) + burnInNote(r)
	if r.WorstRHat > 1.05 {
		text += wrap("", "The chains have not converged: the worst R-hat is "+figure("%.2f", r.WorstRHat)+".")
	}
	for _, f := range r.Findings {
		if f.Alarm || f.Kind == stats.BadRows {
			text += finding(f)
		}
	}
	return text
}

// burnInNote is a line that says that a burn-in is only suggested, or empty if none is.
func burnInNote(r *stats.Report) string {
	if slices.ContainsFunc(r.Chains, func(c stats.Chain) bool { return c.Source == stats.FromSuggestion }) {
		return "Where no mark is set, the suggested burn-in is used; --burnin chooses another.\n"
	}
	return ""
}
