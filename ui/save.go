package ui

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/ui/draw"
	"cogtui/ui/figure"
)

// savePlot writes the triangle plot in the background.
func savePlot(m *model, _ string) tea.Cmd {
	snapshot, report := m.scene.Analysed, m.scene.Report
	if m.scene.Previewing() {
		snapshot, report = m.scene.Previewed.Snapshot, m.scene.Previewed.Report
	}
	return tea.Batch(m.say(draw.Muted.Bold("○ "), draw.Plain.Text("drawing the triangle plot…")), m.outbox.add(func() doneMsg {
		path, err := claimPlotFile(snapshot)
		if err != nil {
			return doneMsg{err: fmt.Errorf("cannot save the plot: %w", err)}
		}
		if err = figure.Triangle(snapshot, report, nil, path); err != nil {
			_ = os.Remove(path) // it is the empty file just made
		}
		return doneMsg{text: "saved " + path, err: err}
	}))
}

// claimPlotFile makes a new, empty file for the plot in the working folder. If another sampler's
// chains are there, it takes the home folder instead.
func claimPlotFile(s *rundir.Snapshot) (string, error) {
	folder := "."
	here, _ := os.Stat(folder)
	if theirs, err := os.Stat(filepath.Dir(s.Path)); err == nil && s.State == record.Foreign && os.SameFile(here, theirs) {
		if folder, err = os.UserHomeDir(); err != nil {
			return "", err
		}
	}
	stem := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' {
			return r
		}
		return '_'
	}, s.Manifest.Name) + "-triangle"
	if s.Preview != nil {
		stem += "-preview"
	}
	for n, name := 2, stem; ; n, name = n+1, fmt.Sprintf("%s-%d", stem, n) {
		path := filepath.Join(folder, name+".png")
		f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err == nil {
			return path, f.Close()
		}
		if !errors.Is(err, fs.ErrExist) {
			return "", err
		}
	}
}
