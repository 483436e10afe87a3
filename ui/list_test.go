package ui

import (
	"errors"
	"strings"
	"testing"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
)

func glances() []feed.Glance {
	return []feed.Glance{
		{Path: "runs/broken", Frame: feed.Frame{Err: errors.New("run.json is damaged")}}, {Path: "runs/unread"},
		{Path: "runs/jammed", Frame: feed.Still(stuck())}, {Path: "runs/theirs", Frame: feed.Still(foreign(healthy(2, 7, 400)))},
		{Path: "runs/young", Frame: feed.Still(burning())},
	}
}

func TestListOfRuns(t *testing.T) {
	l := &list{theme: &draw.Theme{}, folder: "runs"}
	shows := func(texts ...string) {
		t.Helper()
		for _, text := range texts {
			if !strings.Contains(ansi.Strip(l.View()), text) {
				t.Errorf("no %q in\n%s", text, l.View())
			}
		}
	}
	l.Update(glances())
	for _, size := range sizes {
		l.Update(size)
		shows("▸ broken", "run.json is damaged", "reading", "sampling", "/1000k", "! stuck", "✓ none", ">2m", "enter open")
	}
	l.Update(keyMsg("jj"))
	shows("▸ jammed", "chain 3 has not moved")
	l.Update(glances()[1:])
	shows("▸ jammed")

	l.Update(keyMsg("SS"))
	if text := ansi.Strip(l.View()); strings.Index(text, "jammed") > strings.Index(text, "unread") {
		t.Errorf("the worst R-hat does not come before a run that has none in\n%s", text)
	}

	at := locate(t, ansi.Strip(l.View()), "theirs")
	for _, opened := range []bool{false, true} {
		if l.Update(tea.MouseMsg{X: at.X, Y: at.Y, Button: tea.MouseButtonLeft}); l.chosen != "runs/theirs" || l.opened != opened {
			t.Errorf("chosen %q, opened %v", l.chosen, l.opened)
		}
	}
	l.Update([]feed.Glance{})
	if shows("no run here"); l.err != nil {
		t.Error(l.err)
	}
}

func TestListOfAGrid(t *testing.T) {
	heir, waiting := healthy(2, 7, 400), burning()
	heir.Status.Reused, heir.Status.Preview = &record.Reused{Teaching: 100, Bounding: 23}, &record.Preview{Bound: 0.08}
	heir.Status.Goal.Preview = 0.1
	waiting.State, waiting.Status = record.Stopped, &record.Status{State: record.Stopped}
	l := &list{theme: &draw.Theme{}, folder: "paper"}
	l.Update([]feed.Glance{
		{Path: "paper/broken", Frame: feed.Frame{Err: feed.FailedError("no likelihood sn.union4")}},
		{Path: "paper/lcdm-lensing", Frame: feed.Still(heir)}, {Path: "paper/w0wa", Frame: feed.Still(waiting)},
	})
	for _, size := range sizes {
		l.Update(size)
		for _, text := range []string{"✗ failed", "sn.union4", "○ waiting", "calls made, 123 saved", "0.08", " 123 "} {
			if !strings.Contains(ansi.Strip(l.View()), text) {
				t.Errorf("no %q in\n%s", text, l.View())
			}
		}
	}
}
