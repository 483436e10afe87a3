package ui

import (
	"image"
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/ui/draw"
)

// target is an area in which a click does something.
type target struct {
	area image.Rectangle
	do   func() tea.Cmd
}

// aim makes a click on c stand for a key.
func (m *model) aim(c draw.Canvas, pressed string) {
	m.targets = append(m.targets, target{c.Bounds(), func() tea.Cmd { return m.act(pressed) }})
}

// wheel is the key for each way that the wheel turns.
var wheel = map[tea.MouseButton]string{tea.MouseButtonWheelUp: "up", tea.MouseButtonWheelDown: "down"}

func clicked(e tea.MouseMsg) bool {
	return e.Button == tea.MouseButtonLeft && e.Action == tea.MouseActionPress
}

// point routes the mouse: to the dialog, then to tabs and hints, and last to the panels.
func (m *model) point(e tea.MouseMsg) tea.Cmd {
	at := image.Pt(e.X, e.Y)
	switch i := slices.IndexFunc(m.targets, func(t target) bool { return at.In(t.area) }); {
	case m.mode != nil && m.mode.point != nil && m.mode.point(m, e):
	case wheel[e.Button] != "":
		return m.act(wheel[e.Button])
	case clicked(e) && i >= 0:
		return m.targets[i].do()
	case clicked(e):
		finding := m.scene.Finding
		m.scene.Click(at)
		m.browsing = m.browsing || m.scene.Finding != finding
	}
	return nil
}

// switchMouse gives the mouse back to the terminal, which can then select text, or takes it again.
func switchMouse(m *model, _ string) tea.Cmd {
	if m.mouseOff = !m.mouseOff; m.mouseOff {
		return m.note("the mouse now selects text; M takes it back")
	}
	return m.note("the mouse steers the monitor")
}
