package ui

import (
	tea "github.com/charmbracelet/bubbletea"
)

func savePlot(m *model, _ string) tea.Cmd { return nil }
