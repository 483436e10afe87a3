package ui

import (
	"errors"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
	"cogtui/ui/panel"
)

// notice is what most needs saying above the footer.
type notice struct {
	lines [][]draw.Span
	whole string
	cut   bool // the lines do not hold all of it
	// It is the chosen finding, and that is an alarm.
	finding, alarm bool
}

// message chooses the notice, for at most the given lines of w cells.
func (m *model) message(w, most int) notice {
	s := &m.scene
	say := func(head draw.Span, text ...draw.Span) notice { return wrapNotice(m.theme, w, most, head, text) }
	why, offer := "", ""
	if s.Status != nil {
		why = s.Status.Message
	}
	if resumable(m) {
		offer = "R resumes it from its checkpoint. "
	}
	finding, found := s.ChosenFinding()
	pressing := finding.Alarm || found && m.browsing
	inView := views[m.view].name == chainsView && m.mode == nil
	steered, urgent := s.Steered()
	doing, advice := s.Doing(), s.Advice()
	switch {
	case m.toast.spans != nil:
		return say(m.toast.spans[0], m.toast.spans[1:]...)
	case errors.Is(s.Err, feed.ErrMoved):
		return say(draw.Warn.Bold("i "), draw.Plain.Text(s.Err.Error()))
	case s.Err != nil:
		return say(draw.Bad.Bold("✗ "), draw.Plain.Text(s.Err.Error()))
	case s.State == record.Dead:
		return say(draw.Bad.Bold("✗ "), draw.Plain.Text("The sampler has vanished. "+offer))
	case s.State == record.Failed:
		return say(draw.Bad.Bold("✗ "), draw.Plain.Text("The run failed. "+offer+why))
	case views[m.view].name == raceView:
		return notice{} // it would be of one lane
	case why != "" && (s.State == record.Paused || !pressing):
		return say(draw.Muted.Bold("i "), draw.Plain.Text(why))
	case pressing && inView:
		return notice{whole: finding.Message, finding: true, alarm: finding.Alarm}
	case pressing:
		return m.alert(w, most)
	case doing != nil && (views[m.view].name != overviewView || !s.Busy()):
		return wrapNotice(m.theme, w, 1, draw.Warn.Bold("○ "), doing)
	case advice.Command != nil && !urgent:
		return offerAdvice(m.theme, w, advice.Text)
	case urgent, steered != nil && !found:
		return say(draw.Accent.Bold("→ "), steered...)
	case found && inView:
		return notice{whole: finding.Message, finding: true, alarm: finding.Alarm}
	case found:
		return m.alert(w, most)
	}
	calm := "no findings"
	if advice.Text != nil {
		calm += " · " + advice.Text[0].Text
	}
	if s.Peaks() != "" && (advice.Text == nil || m.theme.Width(calm+s.Peaks())+5 <= w) {
		calm += " · " + s.Peaks()
	}
	return wrapNotice(m.theme, w, 1, draw.Good.Bold("✓ "), []draw.Span{draw.Muted.Text(calm)})
}

// offerAdvice cuts the forecast short if it must, but never the key.
func offerAdvice(t *draw.Theme, w int, text []draw.Span) notice {
	key := []draw.Span{draw.Plain.Text(" "), draw.Accent.Reversed(" A "), draw.Accent.Text(" takes it")}
	n := wrapNotice(t, w-t.Measure(key...), 1, draw.Accent.Bold("advice "), text)
	n.lines[0] = append(n.lines[0], key...)
	return n
}

func (m *model) alert(w, most int) notice {
	finding, _ := m.scene.ChosenFinding()
	n := notice{lines: panel.Alert(m.theme, &m.scene, w, most), whole: finding.Message, finding: true, alarm: finding.Alarm}
	shown := ""
	for _, line := range n.lines {
		shown += " " + line[1].Text
	}
	n.cut = !slices.Equal(strings.Fields(shown), strings.Fields(strings.Join(m.theme.Wrap(finding.Message, w), " ")))
	return n
}

// wrapNotice breaks text between words, into lines that stand clear of its head.
func wrapNotice(t *draw.Theme, w, most int, head draw.Span, text []draw.Span) notice {
	n, indent := notice{lines: [][]draw.Span{{head}}}, t.Measure(head)
	for _, span := range text {
		n.whole += span.Text
		for _, word := range strings.Fields(span.Text) {
			line := &n.lines[len(n.lines)-1]
			if len(*line) > 1 && t.Measure(*line...)+1+t.Width(word) > w && len(n.lines) < most {
				n.lines = append(n.lines, []draw.Span{draw.Plain.Textf("%*s", indent, "")})
				line = &n.lines[len(n.lines)-1]
			} else if len(*line) > 1 {
				word = " " + word
			}
			if room := w - t.Measure(*line...); n.cut || t.Width(word) > room {
				n.cut, word = true, t.Clip(word, room)
			}
			*line = append(*line, draw.Span{Text: word, Style: span.Style})
		}
	}
	return n
}

// readNotice shows the notice whole, and then any other finding.
func readNotice(m *model, _ string) tea.Cmd {
	text, first, hidden := m.notice.whole, 0, 0
	m.mode = &mode{
		draw: func(c draw.Canvas) {
			w := min(c.W, 72)
			lines := c.Wrap(text, w-4)
			in := panel.Dialog(c, "In full", w, len(lines)+2)
			hidden = len(lines) - in.H
			for y, line := range lines {
				in.Print(0, y-min(first, hidden), draw.Plain.Text(line))
			}
		},
		actions: []action{
			on("↑↓", "more", edit(func(_ *model, k string) { first = min(max(first+direction(k), 0), hidden) }), vertical()...).
				only(func(*model) bool { return hidden > 0 }),
			on("n", "next finding", edit(func(m *model, k string) {
				if finding, _ := m.scene.ChosenFinding(); text == finding.Message {
					nextFinding(m, k)
				}
				finding, _ := m.scene.ChosenFinding()
				text, first = finding.Message, 0
			}), "n", "N").only(func(m *model) bool { return len(m.scene.Report.Findings) > 0 }),
			on("esc", "back", back, "esc", "q", "f", "enter"),
		},
	}
	return nil
}
