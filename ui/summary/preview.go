package summary

import (
	"fmt"
	"strings"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/ui/internal/quantity"
)

// previewCaution is what every output of a preview says of itself. It is empty for exact samples.
func previewCaution(s *rundir.Snapshot) string {
	p := s.Preview
	if p == nil {
		return ""
	}
	text := "Preview: these are draws from the surrogate, not exact samples; " + bound(p) + "."
	if len(p.Omitted) > 0 {
		text += " It leaves out " + strings.Join(p.Omitted, ", ") + "."
	}
	return wrap("", text)
}

func bound(p *record.Preview) string {
	return fmt.Sprintf("by %s, no mean should be off by more than %s sd", count(p.Calls+p.Earlier, "real call"), quantity.Bound(p.Bound))
}

// previewFootnote is the same for a LaTeX table.
func previewFootnote(p *record.Preview) string {
	return `Preview from the surrogate; means are good to $` + quantity.Bound(p.Bound) + `\sigma$.`
}

// previewJSON describes the preview that the summary is of, or else the one that the run has.
func (r run) previewJSON() object {
	p := r.Preview
	if p == nil && r.Status != nil {
		p = r.Status.Preview
	}
	if p == nil {
		return nil
	}
	var bound any
	if p.Refused == "" {
		bound = number(p.Bound)
	}
	return object{
		{"used", r.Preview != nil}, {"bound", bound}, {"calls", p.Calls}, {"earlier_calls", p.Earlier}, {"samples", p.Samples}, {"ess", number(p.ESS)},
		{"omitted", append([]string{}, p.Omitted...)}, {"refused", orNull(p.Refused)},
	}
}
