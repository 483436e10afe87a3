package ui

import (
	"fmt"
	"slices"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
	"cogtui/ui/panel"
)

// The least terminal that is drawn on, and the least that has a line for the views' names.
const (
	leastWidth, leastHeight = 40, 14
	heightForTabs           = 22
)

func (m *model) render() string {
	c, s := draw.New(m.theme, m.width, m.height), &m.scene
	s.Sheet = &feed.Sheet{Frame: s.Frame}
	body, footer := c.Above(c.H - 1)
	switch {
	case c.W < leastWidth || c.H < leastHeight:
		body.Notice(fmt.Sprintf("the monitor needs %d×%d", leastWidth, leastHeight))
	case !m.ready() && s.Err != nil:
		body.Notice(s.Err.Error())
	case !m.ready() || len(s.Report.Params) == 0:
		body.Notice("waiting for the chains")
	default:
		var head draw.Canvas
		head, body = body.Above(2)
		panel.Header(head, s)
		if c.H >= heightForTabs {
			head, body = body.Above(1)
			m.tabs(head)
		}
		lines := m.messages(c.W-2, min(c.H/9, 2))
		body, head = body.Above(body.H - max(len(lines), 1))
		for y, line := range lines {
			head.Print(1, y, line...)
		}
		if m.mode == nil || !m.mode.covers {
			views[m.view].draw(body, s)
		}
	}
	if m.mode != nil && m.ready() {
		m.mode.draw(body)
	}
	m.footer(footer)
	return c.String()
}

func (m *model) tabs(c draw.Canvas) {
	var shown []int
	full := 1
	for i, v := range views {
		if v.applies(&m.scene) {
			shown, full = append(shown, i), full+len(v.name)+4
		}
	}
	x := 1
	for _, i := range shown {
		number, name := fmt.Sprint(i+1), views[i].name
		switch {
		case i == m.view && full > c.W:
			x = c.Print(x, 0, draw.Accent.Reversed(" "+number+":"+name+" ")) + 1
		case i == m.view:
			x = c.Print(x, 0, draw.Accent.Reversed(" "+number+" "+name+" "))
		case full <= c.W:
			x = c.Print(x+1, 0, draw.Accent.Text(number), draw.Muted.Text(" "+name)) + 1
		case c.W >= 78:
			x = c.Print(x, 0, draw.Accent.Text(number), draw.Muted.Text(":"+views[i].short)) + 1
		default:
			x = c.Print(x, 0, draw.Accent.Text(number)) + 1
		}
	}
}

// messages is what most needs saying above the footer, in at most the given lines of w cells.
func (m *model) messages(w, most int) [][]draw.Span {
	s := &m.scene
	wrapped := func(head, text draw.Span) (lines [][]draw.Span) {
		for _, line := range m.theme.Wrap(text.Text, w-m.theme.Measure(head)) {
			lines = append(lines, []draw.Span{head, {Text: line, Style: text.Style}})
			head = draw.Plain.Textf("%*s", m.theme.Measure(head), "")
		}
		return lines[:min(len(lines), most)]
	}
	why, offer := "", ""
	if s.Status != nil {
		why = s.Status.Message
	}
	if resumable(m) {
		offer = "R resumes it from its checkpoint. "
	}
	alert := panel.Alert(m.theme, s, w, most)
	finding, _ := s.ChosenFinding()
	switch {
	case m.toast.spans != nil:
		return wrapped(m.toast.spans[0], m.toast.spans[1])
	case s.Err != nil:
		return wrapped(draw.Bad.Bold("✗ "), draw.Plain.Text(s.Err.Error()))
	case s.State == record.Dead:
		return wrapped(draw.Bad.Bold("✗ "), draw.Plain.Text("The sampler has vanished. "+offer))
	case s.State == record.Failed:
		return wrapped(draw.Bad.Bold("✗ "), draw.Plain.Text("The run failed. "+offer+why))
	case why != "" && (s.State == record.Paused || !finding.Alarm && !m.browsing):
		return wrapped(draw.Muted.Bold("i "), draw.Plain.Text(why))
	case views[m.view].name == chainsView && m.mode == nil:
		return nil // the findings are in the view
	case alert != nil:
		return alert
	}
	return [][]draw.Span{{draw.Good.Bold("✓ "), draw.Muted.Text("no findings")}}
}

// footer lists the keys that work here, as many as fit. The last two, which lead to help and out,
// always do.
func (m *model) footer(c draw.Canvas) {
	var hints [][]draw.Span
	for _, a := range m.actions() {
		if a.listed {
			hints = append(hints, []draw.Span{draw.Accent.Bold(a.Help().Key), draw.Muted.Text(" " + a.Help().Desc + "  ")})
		}
	}
	for len(hints) > 2 && c.Measure(slices.Concat(hints...)...) > c.W+1 {
		hints = slices.Delete(hints, len(hints)-3, len(hints)-2)
	}
	line := slices.Concat(hints...)
	if n := len(line); n > 0 {
		line[n-1].Text = line[n-1].Text[:len(line[n-1].Text)-2]
	}
	c.Print(1, 0, line...)
}
