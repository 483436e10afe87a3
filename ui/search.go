package ui

import (
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/sampler/stats"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
	"cogtui/ui/panel"
)

// findParameter chooses a parameter by a part of its name.
func findParameter(m *model, _ string) tea.Cmd {
	text, row := "", 0
	write := func(pressed string) { text, row = typed(text, pressed), 0 }
	m.mode = &mode{
		draw:  func(c draw.Canvas) { panel.Search(c, &m.scene, text, row) },
		write: write,
		actions: []action{
			on("↑↓", "parameter", edit(func(m *model, k string) { row = step(row, k, len(m.scene.Matches(text))) }), "up", "down", "pgup", "pgdown"),
			on("", "", edit(func(_ *model, k string) { write(k) }), "backspace"),
			on("enter", "choose", edit(func(m *model, _ string) {
				if matches := m.scene.Matches(text); row < len(matches) {
					m.scene.Choose(matches[row])
					m.mode = nil
				}
			}), "enter"),
			on("esc", "back", back, "esc"),
		},
	}
	return nil
}

// carry has all views follow a parameter that the user has just chosen in one.
func (m *model) carry(before panel.Focus) {
	switch s := &m.scene; {
	case s.Param != before.Param:
		s.Choose(s.Param)
	case s.Traced != before.Traced && s.Traced != feed.LogPost:
		s.Choose(s.Traced)
	case s.Y != before.Y:
		s.Choose(s.Y)
	}
}

// open goes to the named view, if the run has it.
func (m *model) open(name string) bool {
	i := slices.IndexFunc(views, func(v view) bool { return v.name == name && v.applies(&m.scene) })
	if i >= 0 {
		m.view = i
	}
	return i >= 0
}

// evidence names the view that shows why a finding was made, or none if its message is all that there is.
func evidence(f stats.Finding, s *panel.Scene) string {
	switch f.Kind {
	case stats.BadRows, stats.Files, stats.Doubt:
		return ""
	case stats.Engine, stats.Width, stats.Surrogate:
		return tuningView
	case stats.Theory:
		return logView
	case stats.Silent:
		return chainsView
	case stats.Modes, stats.FewSamples:
		return convergenceView
	case stats.PriorEdge:
		return marginalsView
	}
	if !s.Ordered() {
		return marginalsView
	}
	return tracesView
}

// hasEvidence says whether the finding on show has a view to go to.
func hasEvidence(m *model) bool {
	f, found := m.scene.ChosenFinding()
	return found && m.notice.finding && evidence(f, &m.scene) != ""
}

// showEvidence picks out the finding's chain and parameter, in the view that shows what ails them.
func showEvidence(m *model, pressed string) tea.Cmd {
	s := &m.scene
	f, _ := s.ChosenFinding()
	if !m.open(evidence(f, s)) {
		return readNotice(m, pressed)
	}
	s.Chain, s.Window, s.Back, s.Workers, m.browsing = f.Chain, feed.Window{}, 0, f.Kind == stats.Theory, true
	if j := s.Column(f.Param); j >= 0 {
		s.Choose(j)
	} else {
		s.Traced = s.Traces()[0]
	}
	// The stretch that shows it fills about a third of the trace, with more of what came before than of what came after.
	if span := f.To - f.From; span > 0 {
		m.show(f.To+span/2, 3*span)
	}
	return nil
}
