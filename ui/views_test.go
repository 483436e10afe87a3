package ui

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/ui/draw"
)

var sizes = []tea.WindowSizeMsg{{Width: 60, Height: 18}, {Width: 80, Height: 24}, {Width: 200, Height: 60}}

// screens has the keys that lead to each screen, and what it shows at every size.
var screens = []struct {
	keys  string
	shows []string
}{
	{"1", []string{"E1 fast", "E6 surrogate", "Widths", "ln Z -32.1", "Marginals", "ω_b", "█"}},
	{"2", []string{"fast", "surrogate", "geometric", "tilt", "Widths"}},
	{"3", []string{"Chains", "steps", "burn-in", "Findings"}},
	{"4", []string{"ln posterior", "┊"}},
	{"5", []string{"Marginals by chain", "ω_b"}},
	{"6", []string{"H0 against Ω_k", "68%", "▄"}},
	{"7", []string{"R-hat − 1", "ω_b", "and the least"}},
	{"8", []string{"TT spectrum", "Residuals", "wmap"}},
	{"9", []string{"the run has begun"}},
	{"w", []string{"a word from the worker"}},
	{"1 e", []string{"Engine probabilities", "E6 surrogate", "enter apply"}},
	{"esc b", []string{"Burn-in of", "┃ step 40", "Marginals", "enter mark"}},
	{"esc ?", []string{"engine", "overhaul", "width", "the power on the"}},
	{"esc q", []string{"leave it running", "stop the run"}},
}

// whole checks that the screen fills the terminal exactly, that its boxes are closed and that it shows the texts.
func (d *desk) whole(texts ...string) {
	d.Helper()
	screen := d.shows(texts...)
	lines := strings.Split(screen, "\n")
	if len(lines) != d.height {
		d.Errorf("%d lines on a terminal of %d:\n%s", len(lines), d.height, screen)
	}
	for _, line := range lines {
		if ansi.StringWidth(line) > d.width {
			d.Errorf("%q is wider than %d", line, d.width)
		}
	}
	if d.mode == nil && strings.Count(screen, "╭") != strings.Count(screen, "╯") {
		d.Errorf("a box is open in\n%s", screen)
	}
	if strings.Contains(screen, "NaN") || strings.Contains(screen, "Inf") || strings.Contains(screen, "%!") {
		d.Errorf("a figure is garbled in\n%s", screen)
	}
}

func TestEveryViewAtEverySize(t *testing.T) {
	for _, chains := range []int{1, 8, 64} {
		for _, params := range []int{7, 60} {
			t.Run(fmt.Sprintf("%d chains, %d parameters", chains, params), func(t *testing.T) {
				d := open(t, healthy(chains, params, 30), 80, 24, Options{})
				for _, screen := range screens {
					d.keys(screen.keys)
					for _, size := range sizes {
						d.tell(size)
						d.whole(append(screen.shows, "emulator", "ESS", "R-hat")...)
					}
				}
			})
		}
	}
}

func TestEveryChainAndParameterCanBeReached(t *testing.T) {
	d := open(t, healthy(64, 60, 30), 60, 18, Options{})
	d.keys("3 end").shows("▸ 64")
	for _, view := range []string{"1", "4", "5", "6", "7"} {
		d.keys("0 " + view + " end").shows("nuisance_59")
	}
}

func TestEvidenceLeavesRoomForLambda(t *testing.T) {
	t.Parallel()
	s := healthy(2, 7, 30)
	s.Status.Evidence = &record.Evidence{Value: -1049.585, Error: 0.006}
	if text := open(t, s, 60, 18, Options{ASCII: true}).text(); !strings.Contains(text, "lambda 1 ") || !strings.Contains(text, "ln Z -1049.585") {
		t.Errorf("one hides the other in\n%s", text)
	}
}

func TestASCII(t *testing.T) {
	helpKey := regexp.MustCompile(`\? +(this )?help`)
	d := open(t, healthy(2, 7, 30), 80, 24, Options{ASCII: true})
	for _, screen := range screens {
		d.keys(screen.keys)
		for _, size := range sizes {
			d.tell(size)
			d.whole()
			// A character that has no ASCII form is drawn as a question mark.
			if text := helpKey.ReplaceAllString(d.text(), ""); strings.ContainsFunc(text, func(r rune) bool { return r > '~' || r == '?' }) {
				t.Errorf("not ASCII:\n%s", text)
			}
		}
	}
}

func TestColoursStayWithinTheTerminals(t *testing.T) {
	for colours, allowed := range map[draw.Colours]string{draw.Mono: `[127]`, draw.Colours16: `([127]|[349][1-6])`} {
		d := open(t, healthy(8, 7, 30), 80, 24, Options{})
		d.theme = &draw.Theme{Colours: colours}
		codes := regexp.MustCompile("\x1b\\[(" + allowed + ";?)*m")
		for _, screen := range screens {
			d.keys(screen.keys).text()
			if rest := codes.ReplaceAllString(d.View(), ""); strings.Contains(rest, "\x1b") {
				t.Errorf("colours %d, keys %q: %q", colours, screen.keys, rest)
			}
		}
	}
}

func TestForeignChainsLeaveOutWhatDoesNotApply(t *testing.T) {
	d := open(t, foreign(healthy(4, 7, 100)), 80, 24, Options{})
	d.shows("Cobaya", "using the suggested burn-in", "ln posterior", "Marginals")
	var seen strings.Builder
	for range views {
		seen.WriteString(d.keys("tab").text())
	}
	for _, text := range []string{"Engines", "Widths", "spectrum", "Events", "pause", "restart"} {
		if strings.Contains(seen.String(), text) {
			t.Errorf("a foreign run shows %q", text)
		}
	}
	d.keys("right e p r h o q").hasSent()
	if !d.quit {
		t.Error("q did not quit")
	}
}

func TestTextFromFilesStaysText(t *testing.T) {
	const hostile = "\x1b]0;title\a\x1b[2J\r\n\u009b\u202e宽"
	s := healthy(2, 7, 30)
	s.Manifest.Name, s.Manifest.Columns[0].Name, s.Status.Message = hostile, hostile, hostile
	s.Events[0].Message, s.Logs[0].Lines[0], s.Spectrum.Bands[0].Set = hostile, hostile, hostile
	s.Status.Chains[0].Engines[0].Name = hostile
	d := open(t, s, 80, 24, Options{})
	styles := regexp.MustCompile("\x1b\\[[0-9;]*m")
	for _, screen := range screens {
		d.keys(screen.keys).whole()
		if rest := styles.ReplaceAllString(d.View(), ""); strings.ContainsAny(rest, "\x1b\a\r\u009b\u202e") {
			t.Errorf("keys %q: %q", screen.keys, rest)
		}
	}
}

// Any keys, at any size, on runs that are odd or that change under the monitor, leave a whole screen.
func TestRandomUse(t *testing.T) {
	odd := healthy(3, 7, 20)
	for i := range odd.Chains[0].Steps {
		for _, c := range odd.Chains {
			c.Columns[0][i], c.Columns[1][i], c.Columns[2][i] = 1, math.NaN(), c.Columns[2][i]*1e-300
		}
	}
	odd.Spectrum.Bands[0].Sigma = 0
	odd.Manifest.Columns[1].Derived = true
	unborn := foreign(healthy(0, 3, 0))
	unborn.State = record.Running
	runs := []*rundir.Snapshot{odd, unborn, healthy(2, 7, 0), healthy(1, 1, 1), foreign(healthy(2, 2, 0)), foreign(healthy(0, 0, 0)), healthy(9, 12, 20), analysis(), burning(), bimodal()}
	keys := strings.Fields("tab tab tab 1 2 3 4 5 6 7 8 9 0 up down left right home end pgup pgdown z Z [ ] t w e b ? esc esc enter a c u x r h o n p + - . backspace f M A S g m / é")
	rng := rand.New(rand.NewPCG(3, 4))
	d := open(t, odd, 80, 24, Options{})
	for range 2000 {
		switch rng.IntN(20) {
		case 0:
			d.load(runs[rng.IntN(len(runs))])
		case 1:
			d.tell(tea.WindowSizeMsg{Width: 1 + rng.IntN(130), Height: 2 + rng.IntN(45)})
		case 2, 3, 4:
			d.tell(tea.MouseMsg{X: rng.IntN(d.width), Y: rng.IntN(d.height), Button: tea.MouseButton(rng.IntN(6))})
		default:
			d.keys(keys[rng.IntN(len(keys))])
		}
		if d.whole(); t.Failed() {
			return
		}
	}
}

func TestGaugeNamesItsRule(t *testing.T) {
	for want, goal := range map[string]record.Goal{
		"/1000":           {ESS: 1000, SlowCalls: 1e6},
		"to 500 calls":    {ESS: 1000, SlowCalls: 500, Accepted: 1000},
		"to 150 accepted": {ESS: 1000, SlowCalls: 500, Accepted: 150},
	} {
		s := healthy(2, 7, 100)
		s.Status.Goal = goal
		open(t, s, 60, 18, Options{}).shows(want, "/1000", "failed 0")
	}
}
