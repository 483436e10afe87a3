package ui

import (
	"image"
	"strings"
	"testing"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"

	"cogtui/sampler/record"
)

// locate finds the last cell of a text on a screen.
func locate(tb testing.TB, screen, text string) image.Point {
	tb.Helper()
	for y, line := range strings.Split(screen, "\n") {
		if before, _, found := strings.Cut(line, text); found {
			return image.Pt(ansi.StringWidth(before+text)-1, y)
		}
	}
	tb.Fatalf("no %q in\n%s", text, screen)
	return image.Point{}
}

func (d *desk) click(text string) *desk {
	d.Helper()
	at := locate(d, d.text(), text)
	d.tell(tea.MouseMsg{X: at.X, Y: at.Y, Button: tea.MouseButtonLeft})
	d.tell(tea.MouseMsg{X: at.X, Y: at.Y, Button: tea.MouseButtonLeft, Action: tea.MouseActionRelease})
	return d
}

func TestMousePicksAndScrolls(t *testing.T) {
	d := open(t, healthy(4, 60, 100), 80, 24, Options{})
	d.click("3:chains").click(" 3  sampling").shows("▸ 3")
	d.click("4:traces").click("over the others").click("chains 1 2").shows("chain 2 over the others")
	d.click("7:R-hat").click("z_re")
	d.tell(tea.MouseMsg{Button: tea.MouseButtonWheelDown})
	d.shows("▸ Ω_k")
	d.click("6:2D").click("n_s").click("ω_b").shows("ω_b against n_s")

	// Nothing behind a dialog can be clicked.
	d.click("e engines").click("1:main").click("E3 principal").keys("2 5").click("enter apply").shows("against")
	d.hasSent(record.Command{Verb: record.SetEngines, Chain: 2, Engines: map[string]float64{"principal": 0.25}})
}

func TestMouseMovesTheBurnInCursor(t *testing.T) {
	d := open(t, healthy(2, 7, 100), 80, 24, Options{}).keys("b")
	tick := locate(t, d.text(), " 10") // the middle of the label 100
	for _, action := range []tea.MouseAction{tea.MouseActionPress, tea.MouseActionMotion} {
		d.tell(tea.MouseMsg{X: tick.X, Y: tick.Y - 2, Button: tea.MouseButtonLeft, Action: action})
		if cursor := locate(t, strings.Split(d.text(), "\n")[tick.Y-2], "┃"); cursor.X != tick.X {
			t.Errorf("a click in column %d puts the cursor in %d", tick.X, cursor.X)
		}
		d.keys("enter")
		if want := 100 - 21*int64(action/2); len(d.sent) != 1 || d.sent[0].Step < want-2 || d.sent[0].Step > want+2 {
			t.Errorf("sent %v, want a mark near %d", d.sent, want)
		}
		d.sent, tick.X = nil, tick.X-10
	}
}
