package ui

import (
	"fmt"
	"math"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/panel"
)

// chapter is one caption of the demo, and what the screen shows meanwhile.
type chapter struct {
	lane int
	view string
	pace float64 // slow calls a second, for each chain of every lane
	// It lasts for the calls of so many seconds at that pace, so a pause holds it and a quicker pace
	// hurries it. Then it waits until over, if that is set, says so.
	seconds float64
	over    func(*model) bool
	lapsed  func(*model) bool // if set, says that the task before has been taken back, and must be done again
	// begin is done once, and focus whenever the chapter is put on the screen. Either may be nil.
	begin, focus func(*model)
	// caption has its keys in [brackets].
	caption func(*model) string
	task    string // the keys that it waits for the viewer to press
}

// story is how far the demo has got. While its captions are hidden it stands still, and the runs go on.
type story struct {
	at     int
	begun  bool
	hidden bool
	from   float64 // the calls of paper's lane when the chapter began
	speed  float64 // the viewer's factor on the pace
	memory
}

func (m *model) telling() bool { return m.story != nil && !m.story.hidden }

// narrate turns one page at most, so that each caption is drawn. It leaves the viewer in peace in a dialog that
// is not part of a task.
func (m *model) narrate() tea.Cmd {
	if m.story == nil || slices.ContainsFunc(m.scene.Lanes, func(l panel.Lane) bool { return l.Report == nil || l.Status == nil }) {
		return nil
	}
	t, paper, all := m.story, m.scene.Lanes[paperLane], chapters()
	now, last := all[t.at], len(all)-1
	switch m.recall(); {
	case t.hidden:
	case !t.begun:
		return m.turnTo(0)
	case t.at == last || m.mode != nil && now.task == "":
	case paper.State != record.Running && paper.State != record.Paused:
		return m.turnTo(last)
	case now.lapsed != nil && now.lapsed(m):
		return m.turnTo(t.at - 1)
	case paper.Calls()-t.from >= now.seconds*now.pace*float64(len(paper.Chains)) && (now.over == nil || now.over(m)):
		return m.turnTo(t.at + 1)
	}
	return nil
}

func (m *model) turnTo(at int) tea.Cmd {
	t, next := m.story, chapters()[at]
	t.at, t.begun, t.from = at, true, m.scene.Lanes[paperLane].Calls()
	if next.begin != nil {
		next.begin(m)
	}
	m.stage()
	return m.sendPace("")
}

// stage shows what the chapter speaks of.
func (m *model) stage() {
	now := chapters()[m.story.at]
	m.enterLane(now.lane)
	m.open(now.view)
	m.scene.Chain, m.scene.Finish, m.browsing = 0, m.story.at == len(chapters())-1, false
	if now.focus != nil {
		now.focus(m)
	}
}

func (m *model) sendPace(text string) tea.Cmd {
	return m.send(record.Command{Verb: record.SetPace, Pace: chapters()[m.story.at].pace * m.story.speed}, text, nil)
}

// storyKeys come before all others.
func (m *model) storyKeys() []action {
	const slowest, fastest = 0.25, 16
	if m.story == nil {
		return nil
	}
	t := m.story
	captions := "hide captions"
	if t.hidden {
		captions = "captions"
	}
	return []action{
		on("C", captions, edit(func(m *model, _ string) {
			if t.hidden = !t.hidden; !t.hidden && t.begun {
				m.stage()
			}
		}), "C"),
		on(">", "skip", skip, ">").only(func(m *model) bool { return m.telling() && t.begun && t.at < len(chapters())-1 }),
		on("-+", "pace", func(m *model, pressed string) tea.Cmd {
			t.speed = min(max(math.Ldexp(t.speed, direction(pressed)), slowest), fastest)
			return m.sendPace(fmt.Sprintf("pace: ×%g", t.speed))
		}, "-", "_", "+", "="),
		on("←→", "method for the other views", changeLane, "left", "right").only(func(m *model) bool {
			return views[m.view].name == raceView && (t.hidden || m.scene.Finish)
		}),
	}
}

// skip does a chapter's task for the viewer, or cuts its time short. It cannot hurry what the chains must do.
func skip(m *model, _ string) tea.Cmd {
	m.story.from = math.Inf(-1)
	m.stage()
	var cmds []tea.Cmd
	for pressed := range strings.FieldsSeq(chapters()[m.story.at].task) {
		cmds = append(cmds, m.act(pressed))
	}
	return tea.Batch(cmds...)
}

// caption writes the chapter's at the foot of c, and returns the rest.
func (m *model) caption(c draw.Canvas) draw.Canvas {
	if !m.telling() {
		return c
	}
	lines := 2
	if c.W < 80 {
		lines = 3
	}
	var text []draw.Span
	for i, part := range strings.FieldsFunc(chapters()[m.story.at].caption(m), func(r rune) bool { return r == '[' || r == ']' }) {
		if i%2 == 0 {
			text = append(text, draw.Plain.Bold(part))
		} else {
			text = append(text, draw.Warn.Bold(part))
		}
	}
	rest, foot := c.Above(c.H - lines)
	head := draw.Warn.Bold(fmt.Sprintf("%d/%d ", m.story.at+1, len(chapters())))
	for y, line := range wrapNotice(m.theme, c.W-2, lines, head, text).lines {
		foot.Print(1, y, line...)
	}
	return rest
}
