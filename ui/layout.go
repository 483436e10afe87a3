package ui

import (
	"fmt"
	"slices"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/ui/draw"
	"cogtui/ui/feed"
	"cogtui/ui/panel"
)

// The least terminal that is drawn on, and the least that has a line for the views' names.
const (
	leastWidth, leastHeight = 40, 14
	heightForTabs           = 22
)

func (m *model) render() draw.Canvas {
	c, s := draw.New(m.theme, m.width, m.height), &m.scene
	s.Sheet, s.Now, m.targets = &feed.Sheet{Frame: s.Frame}, time.Now(), nil
	s.Unpoint()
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
		if body = m.caption(body); views[m.view].name == raceView {
			head, body = body.Above(1)
			panel.RaceHeader(head, s)
		} else {
			head, body = body.Above(2)
			panel.Header(head, s)
		}
		if c.H >= heightForTabs {
			head, body = body.Above(1)
			m.tabs(head)
		}
		m.notice = m.message(c.W-2, min(c.H/9, 2))
		lines := m.notice.lines
		body, head = body.Above(body.H - max(len(lines), 1))
		for y, line := range lines {
			head.Print(1, y, line...)
		}
		m.aim(head, "enter")
		if m.mode == nil || !m.mode.covers {
			views[m.view].draw(body, s)
		}
	}
	if m.mode != nil && m.ready() {
		m.targets = nil
		s.Unpoint()
		m.mode.draw(body)
	}
	m.footer(footer)
	return c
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
		number, name, from := views[i].key, views[i].name, x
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
		m.targets = append(m.targets, target{c.Sub(from, 0, x-from, 1).Bounds(), func() tea.Cmd {
			m.view = i
			return nil
		}})
	}
}

// footer lists the keys that work here. A click on one presses it.
func (m *model) footer(c draw.Canvas) {
	for _, h := range hints(c, m.actions()) {
		if len(h.Keys()) > 0 {
			m.aim(h.place, h.clicked())
		}
	}
}

// hint is a key's place in the footer.
type hint struct {
	action
	place draw.Canvas
}

// clicked is the key that a click on the hint stands for: of a pair, the one that goes forwards.
func (h hint) clicked() string {
	i := slices.IndexFunc(h.Keys(), func(k string) bool { return direction(k) == 1 })
	return h.Keys()[max(i, 0)]
}

// hints writes as many of the listed actions as fit. The last two, which lead to help and out, always do.
func hints(c draw.Canvas, actions []action) []hint {
	actions = slices.DeleteFunc(actions, func(a action) bool { return !a.listed })
	text := func(a action) []draw.Span {
		return []draw.Span{draw.Accent.Bold(a.Help().Key), draw.Muted.Text(" " + a.Help().Desc)}
	}
	width := -1
	for _, a := range actions {
		width += c.Measure(text(a)...) + 2
	}
	for n := len(actions); n > 2 && width > c.W; n-- {
		width -= c.Measure(text(actions[n-3])...) + 2
		actions = slices.Delete(actions, n-3, n-2)
	}
	var placed []hint
	x := 1
	for _, a := range actions {
		end := c.Print(x, 0, text(a)...)
		placed, x = append(placed, hint{a, c.Sub(x, 0, end-x, 1)}), end+2
	}
	return placed
}
