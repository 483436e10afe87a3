package panel

import (
	"image"
	"path/filepath"
	"time"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
	"cogtui/ui/internal/quantity"
)

// Runs is the list of a folder's runs, and beneath it the findings of the chosen one. It returns
// where each row is; one that is out of sight has no area.
func Runs(c draw.Canvas, folder string, runs []feed.Glance, chosen int, now time.Time) []image.Rectangle {
	list, below := c.Above(min(max(len(runs)+3, c.H/2), c.H-5))
	in := list.Box("Runs", c.Clip(folder, c.W-14))
	if len(runs) == 0 {
		in.Notice("there is no run here any more")
		return nil
	}
	names, rows := make([]string, len(runs)), make([][]draw.Span, len(runs))
	for i, run := range runs {
		names[i] = filepath.Base(run.Path)
	}
	columns := []draw.Column{
		{Head: "run", Left: true}, {Head: "state", Left: true}, {Head: "sampler", Left: true, Spare: 5}, {Head: "chains", Spare: 4},
		{Head: "ESS"}, {Head: "R-hat", Spare: 2}, {Head: "calls", Spare: 3}, {Head: "left"}, {Head: "worst finding", Left: true},
	}
	for i, run := range runs {
		rows[i] = make([]draw.Span, len(columns))
		s := Scene{Sheet: &feed.Sheet{Frame: run.Frame}, Now: now}
		copy(rows[i], append([]draw.Span{draw.Plain.Text(quantity.Shorten(names, i, max(in.W/4-4, 10), c.Width))}, s.glance()...))
	}
	first, width := in.Table(columns, rows, chosen)
	areas := make([]image.Rectangle, len(runs))
	for i := first; i < len(runs); i++ {
		row := in.Row(i - first + 1)
		if areas[i] = row.Bounds(); runs[i].Report != nil && len(runs[i].Report.Findings) > 0 && in.W-width > 20 {
			worst, _ := (&Scene{Sheet: &feed.Sheet{Frame: runs[i].Frame}}).ChosenFinding()
			row.Print(width+2, 0, draw.Muted.Text(worst.Message))
		}
	}
	list.Caption(draw.Muted.Text(page(first, in.H-1, len(runs))))

	switch run := runs[chosen]; {
	case run.Err != nil:
		below.Box("Findings", names[chosen]).Notice(run.Err.Error())
	case run.Report == nil:
		below.Box("Findings", names[chosen]).Notice(working)
	default:
		listFindings(below, &Scene{Sheet: &feed.Sheet{Frame: run.Frame}}, names[chosen], false)
	}
	return areas
}

// glance is the run's row, after its name.
func (s *Scene) glance() []draw.Span {
	switch {
	case s.Err != nil:
		return []draw.Span{draw.Bad.Bold("✗ unread")}
	case s.Report == nil:
		return []draw.Span{draw.Muted.Text("○ reading")}
	}
	r, state := s.Report, s.state()[0]
	if s.Foreign() && !s.Written.IsZero() {
		state.Text = "○ " + s.age() + " ago"
	}
	ess, calls, left, worst := count(r.LeastESS), missing, missing, draw.Good.Text("✓ none")
	if s.Status != nil {
		if calls = count(float64(r.SlowCalls)); s.Status.Goal.ESS > 0 {
			ess += "/" + count(s.Status.Goal.ESS)
		}
		if seconds := s.left(); s.State == record.Running && seconds >= 1 && seconds < year {
			left = duration(seconds)
		}
		if s.activity() != nil && left != missing {
			left = ">" + left
		}
	}
	if f, ok := s.ChosenFinding(); ok {
		worst = findingHead(f)
	}
	return []draw.Span{
		state, draw.Muted.Text(s.Manifest.Method), draw.Plain.Text(count(float64(len(s.Chains)))), draw.Plain.Text(ess), rHat(r.WorstRHat),
		draw.Plain.Text(calls), draw.Plain.Text(left), worst,
	}
}
