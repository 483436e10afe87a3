package panel

import (
	"errors"
	"image"
	"path/filepath"
	"slices"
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
	made, saved, previews := totals(runs)
	remark := c.Clip(folder, c.W-14)
	if saved > 0 {
		calls := count(made) + " calls made, " + count(saved) + " saved"
		remark = c.First(c.W-14, folder+": "+calls, calls)
	}
	in := list.Box("Runs", remark)
	if len(runs) == 0 {
		in.Notice("there is no run here any more")
		return nil
	}
	names, rows := make([]string, len(runs)), make([][]draw.Span, len(runs))
	for i, run := range runs {
		names[i] = filepath.Base(run.Path)
	}
	columns := []draw.Column{
		{Head: "run", Left: true}, {Head: "state", Left: true}, {Head: "sampler", Left: true, Spare: 6}, {Head: "chains", Spare: 5},
		{Head: "ESS"}, {Head: "R-hat", Spare: 2}, {Head: "preview", Spare: 4}, {Head: "calls", Spare: 3}, {Head: "saved", Spare: 1},
		{Head: "left"}, {Head: "worst finding", Left: true},
	}
	// A grid's list is about its calls, and a run that aims for a preview has little ESS to show.
	const ess, rHat, preview, calls, savedCalls = 4, 5, 6, 7, 8
	if saved > 0 {
		columns[calls].Spare = 1
	}
	if previews {
		columns[preview].Spare, columns[ess].Spare, columns[rHat].Spare = 0, 3, 4
	}
	for i, run := range runs {
		rows[i] = make([]draw.Span, len(columns))
		s := Scene{Sheet: &feed.Sheet{Frame: run.Frame}, Now: now}
		copy(rows[i], append([]draw.Span{draw.Plain.Text(quantity.Shorten(names, i, max(in.W/4-4, 10), c.Width))}, s.glance()...))
	}
	if saved == 0 {
		columns = slices.Delete(columns, savedCalls, savedCalls+1)
		for i := range rows {
			rows[i] = slices.Delete(rows[i], savedCalls, savedCalls+1)
		}
	}
	first, width := in.Table(columns, rows, chosen)
	areas := make([]image.Rectangle, len(runs))
	for i := first; i < len(runs); i++ {
		row := in.Row(i - first + 1)
		s := Scene{Sheet: &feed.Sheet{Frame: runs[i].Frame}}
		if areas[i] = row.Bounds(); s.Report != nil && len(s.Report.Findings) > 0 && !s.waiting() && in.W-width > 20 {
			worst, _ := s.ChosenFinding()
			row.Print(width+2, 0, draw.Muted.Text(worst.Message))
		}
	}
	list.Caption(draw.Muted.Text(page(first, in.H-1, len(runs))))

	switch run := runs[chosen]; {
	case run.Err != nil:
		below.Box("Findings", names[chosen]).Notice(run.Err.Error())
	case run.Report == nil:
		below.Box("Findings", names[chosen]).Notice(working)
	case (&Scene{Sheet: &feed.Sheet{Frame: run.Frame}}).waiting():
		below.Box("Findings", names[chosen]).Notice(run.Status.Message)
	default:
		listFindings(below, &Scene{Sheet: &feed.Sheet{Frame: run.Frame}}, names[chosen], false)
	}
	return areas
}

// totals returns the slow calls that the runs have made, those of each other's that they use, and whether
// any aims for a preview.
func totals(runs []feed.Glance) (made, saved float64, previews bool) {
	for _, run := range runs {
		if run.Report != nil && run.Status != nil {
			made, saved = made+float64(run.Report.SlowCalls), saved+float64(run.Status.Reused.Calls())
			previews = previews || run.Status.Goal.Preview > 0
		}
	}
	return made, saved, previews
}

// glance is the run's row, after its name.
func (s *Scene) glance() []draw.Span {
	switch {
	case errors.As(s.Err, new(feed.FailedError)):
		return []draw.Span{draw.Bad.Bold("✗ failed")}
	case s.Err != nil:
		return []draw.Span{draw.Bad.Bold("✗ unread")}
	case s.Report == nil:
		return []draw.Span{draw.Muted.Text("○ reading")}
	}
	r, state := s.Report, s.state()[0]
	if s.waiting() {
		return []draw.Span{state}
	}
	if s.Foreign() && !s.Written.IsZero() {
		state.Text = "○ " + s.age() + " ago"
	}
	ess, calls, left, worst := count(r.LeastESS), missing, missing, draw.Good.Text("✓ none")
	bound, saved := missing, missing
	if s.Status != nil {
		if p := s.Status.Preview; p != nil && p.Refused == "" {
			bound = quantity.Bound(p.Bound) + "σ"
		}
		if reused := s.Status.Reused.Calls(); reused > 0 {
			saved = count(float64(reused))
		}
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
		draw.Plain.Text(bound), draw.Plain.Text(calls), draw.Plain.Text(saved), draw.Plain.Text(left), worst,
	}
}
