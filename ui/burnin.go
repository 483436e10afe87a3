package ui

import (
	"cmp"
	"fmt"
	"image"
	"slices"
	"strconv"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
	"cogtui/ui/panel"
)

// burnInCursor is the state of the screen on which burn-in is marked.
type burnInCursor struct {
	step  int64
	typed string
}

func markBurnIn(m *model, _ string) tea.Cmd {
	b := &burnInCursor{}
	window := m.scene.Window
	m.scene.Window = feed.Window{}
	b.moveTo(m, m.latest(func(c stats.Chain) int64 { return c.BurnIn }))
	m.mode = &mode{
		covers: true,
		draw: func(c draw.Canvas) {
			trace, marginals := c.Above(c.H - max(c.H*2/5, 5))
			panel.BurnIn(trace, &m.scene, b.step)
			chosen := m.scene.Samples
			m.scene.Samples = panel.ExactSamples // only they follow the mark
			panel.Marginals(marginals, &m.scene)
			m.scene.Samples = chosen
		},
		point: b.point,
		actions: []action{
			on("←→", "move", edit(b.move), "left", "right", "shift+left", "shift+right", "<", ">", "home", "end"),
			on("↑↓", "chain", changeChain, "up", "down", "k", "j"),
			on("zZ", "zoom", edit(func(m *model, k string) { m.zoom(k == "z", b.step) }), "z", "Z"),
			on("a", "suggested", edit(func(m *model, _ string) {
				b.moveTo(m, m.latest(func(c stats.Chain) int64 { return c.Suggested }))
			}), "a"),
			on("c", "clear", func(m *model, _ string) tea.Cmd { return m.mark(m.scene.Chain, -1) }, "c"),
			on("<>", "leap", nil),
			on("", "", edit(func(m *model, k string) { m.scene.TurnPage(pages(k)) }), "pgup", "pgdown"),
			on("0-9", "type a step", edit(b.enter), digits()...),
			on("enter", "mark", func(m *model, _ string) tea.Cmd {
				b.typed = ""
				return m.mark(m.scene.Chain, b.step)
			}, "enter", "m"),
			on("esc", "back", edit(func(m *model, _ string) { m.mode, m.scene.Window = nil, window }), "esc", "q", "b"),
		},
	}
	return nil
}

// latest is the greatest of some step over the chosen chains. Among all chains, one that began again
// counts only if every one did: its new burn-in would cost the others their samples up to there.
func (m *model) latest(of func(stats.Chain) int64) int64 {
	var unbroken, restarted []int64
	for _, c := range m.scene.Report.Chains {
		if c.ID != m.scene.Chain && (m.scene.Chain != 0 || c.Excluded) {
			continue
		}
		rows, status := m.scene.Snapshot.Chain(c.ID), m.scene.ChainStatus(c.ID)
		if rows != nil && status != nil && rows.RowAfter(status.BurnIn.Steps) > 0 {
			restarted = append(restarted, of(c))
		} else {
			unbroken = append(unbroken, of(c))
		}
	}
	if len(unbroken) > 0 {
		return slices.Max(unbroken)
	}
	return slices.Max(append(restarted, 0))
}

// move goes by a column of the plot.
func (b *burnInCursor) move(m *model, pressed string) {
	from, to := m.scene.Window.Range(m.scene.Snapshot)
	b.moveTo(m, b.step+int64(direction(pressed))*max((to-from)/int64(max(m.width-12, 1)), 1))
}

// point moves the cursor to a click or a drag on the trace, and zooms about it with the wheel.
func (b *burnInCursor) point(m *model, e tea.MouseMsg) bool {
	switch step, onTrace := m.scene.StepAt(image.Pt(e.X, e.Y)); {
	case e.Button == tea.MouseButtonWheelUp, e.Button == tea.MouseButtonWheelDown:
		m.zoom(e.Button == tea.MouseButtonWheelUp, b.step)
	case e.Button == tea.MouseButtonLeft && onTrace:
		b.moveTo(m, step)
	default:
		return false
	}
	return true
}

func (b *burnInCursor) enter(m *model, pressed string) {
	text := typed(b.typed, pressed)
	if step, err := strconv.ParseInt("0"+text, 10, 64); err == nil {
		b.moveTo(m, step)
		b.typed = text
	}
}

// moveTo keeps the cursor within the chains, and the window around the cursor.
func (b *burnInCursor) moveTo(m *model, step int64) {
	b.step, b.typed = min(max(step, 0), feed.LastStep(m.scene.Snapshot)), ""
	if from, to := m.scene.Window.Range(m.scene.Snapshot); b.step < from || b.step > to {
		m.show(b.step+(to-from)/2, to-from)
	}
}

// mark moves a burn-in mark, or with a negative step clears it.
func (m *model) mark(chain int, step int64) tea.Cmd {
	scope := panel.Focus{Chain: chain}.Scope()
	text := fmt.Sprintf("burn-in of %s marked at step %d", scope, step)
	if step < 0 {
		text = "burn-in mark of " + scope + " cleared"
	}
	if m.options.BurnIn != nil {
		m.options.BurnIn = nil
		m.feed.FollowMarks()
		text += "; the marks now count, not --burnin"
	}
	cmd := record.Command{Verb: record.MarkBurnIn, Chain: chain, Step: step}
	if why := m.idleMark(chain, step); why != "" && step >= 0 {
		return m.sendSaying(cmd, doneMsg{text: fmt.Sprintf("the mark at step %d changes nothing: %s", step, why), idle: true})
	}
	return m.send(cmd, text, nil)
}

// idleMark says why a mark would leave the chains with the samples that they have, or nothing if it would not.
func (m *model) idleMark(chain int, step int64) (why string) {
	for _, c := range m.scene.Report.Chains {
		rows, status := m.scene.Snapshot.Chain(c.ID), m.scene.ChainStatus(c.ID)
		switch {
		case chain != 0 && chain != c.ID || rows == nil:
		case step == c.BurnIn:
			why = cmp.Or(why, "the burn-in ends there already")
		case status == nil || max(step, c.BurnIn) > status.BurnIn.Steps:
			return ""
		case rows.RowAfter(status.BurnIn.Steps) == 0:
			why = "annealing came first, and its steps are never samples"
		case chain == 0 && c.Source == stats.FromAnnealing:
			why = "only a chain's own mark reaches back past its restart"
		default:
			return ""
		}
	}
	return why
}
