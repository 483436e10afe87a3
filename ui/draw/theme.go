// Package draw paints text, boxes and charts on a grid of terminal cells.
//
// A frame is composed on one grid and turned into text once, with an escape code only where the
// style changes. That keeps a large frame within a few milliseconds and small on a slow link.
package draw

import (
	"io"
	"strings"

	"github.com/charmbracelet/lipgloss"
	"github.com/muesli/termenv"
)

// Ink is a colour, named for its use.
type Ink uint8

// The inks. Plain is the terminal's own foreground.
const (
	Plain  Ink = iota
	Muted      // labels and units
	Rule       // borders, axes and whatever is out of focus
	Accent     // keys, titles and the selection
	Good
	Warn
	Bad
	Outer // the 95% region of a density
	Core  // the highest part of a density
	firstSeries
)

// palette has each ink in 256 colours and in 16. All are of middling luminance, so that they read
// on dark and light backgrounds alike. Below 256 colours, Muted, Rule and Outer are faint.
var palette = [...]struct{ of256, of16 string }{
	Muted: {"244", ""}, Rule: {"242", ""}, Accent: {"32", "6"},
	Good: {"35", "2"}, Warn: {"172", "3"}, Bad: {"196", "1"},
	Outer: {"60", "6"}, Core: {"38", "6"},
	firstSeries: {"33", "12"}, {"166", "3"}, {"35", "2"}, {"169", "5"},
	{"136", "9"}, {"37", "6"}, {"99", "13"}, {"167", "1"},
}

// Series is the ink of the i-th chain, engine or parameter, from 0.
func Series(i int) Ink {
	return firstSeries + Ink(max(i, 0)%(len(palette)-int(firstSeries)))
}

// Style is the look of a cell.
type Style struct {
	Ink, Paper    Ink
	Bold, Reverse bool
}

// Colours is how many colours a terminal shows.
type Colours int

// The depths of colour. Mono still has bold, faint and reverse.
const (
	Mono Colours = iota
	Colours16
	Colours256
)

// Theme turns styles and glyphs into what one terminal can show. It belongs to one goroutine.
type Theme struct {
	Colours Colours
	ASCII   bool

	codes map[Style]string
}

// Detect chooses the theme from the environment alone; it never asks the terminal.
func Detect(getenv func(string) string) *Theme {
	term := getenv("TERM")
	t := &Theme{Colours: Colours16}
	switch {
	case getenv("NO_COLOR") != "", term == "", term == "dumb", strings.HasPrefix(term, "vt"):
		t.Colours = Mono
	case strings.Contains(term, "256"), strings.Contains(term, "direct"), strings.Contains(term, "kitty"),
		getenv("COLORTERM") == "truecolor", getenv("COLORTERM") == "24bit":
		t.Colours = Colours256
	}
	locale := ""
	for _, name := range []string{"LANG", "LC_CTYPE", "LC_ALL"} {
		if v := getenv(name); v != "" {
			locale = strings.ToLower(v)
		}
	}
	// The Linux console's fonts have no braille.
	t.ASCII = !strings.Contains(strings.ReplaceAll(locale, "-", ""), "utf8") || term == "linux"
	return t
}

// code is the escape sequence that switches from no style to s.
func (t *Theme) code(s Style) string {
	if code, ok := t.codes[s]; ok {
		return code
	}
	r := lipgloss.NewRenderer(io.Discard)
	r.SetColorProfile(termenv.ANSI256)
	style := r.NewStyle().Bold(s.Bold).Reverse(s.Reverse).Foreground(t.colour(s.Ink)).Background(t.colour(s.Paper))
	if t.Colours != Colours256 && (s.Ink == Muted || s.Ink == Rule || s.Ink == Outer) {
		style = style.Faint(true)
	}
	code, _, _ := strings.Cut(style.Render("*"), "*")
	if t.codes == nil {
		t.codes = map[Style]string{}
	}
	t.codes[s] = code
	return code
}

func (t *Theme) colour(ink Ink) lipgloss.Color {
	switch t.Colours {
	case Colours256:
		return lipgloss.Color(palette[ink].of256)
	case Colours16:
		return lipgloss.Color(palette[ink].of16)
	default:
		return ""
	}
}
