package panel

import (
	"slices"
	"strings"
	"unicode"

	"cogtui/ui/draw"
)

// Choose has every view show a parameter.
func (s *Scene) Choose(j int) {
	if j == s.X && j != s.Y {
		s.X = s.Y
	}
	s.Param, s.Traced, s.Y, s.Tile, s.Chosen = j, j, j, s.place(j), true
}

// Matches lists the parameters whose name or label holds the text, those that are just that first.
// Case and punctuation do not count, and a Greek letter goes by its name.
func (s *Scene) Matches(text string) []int {
	ascii := &draw.Theme{ASCII: true}
	bare := func(text string) string {
		return strings.Map(func(r rune) rune {
			if unicode.IsLetter(r) || unicode.IsDigit(r) {
				return unicode.ToLower(r)
			}
			return -1
		}, strings.Join(ascii.Wrap(text, len(text)*8), ""))
	}
	var exact, others []int
	sought := bare(text)
	for _, j := range s.Order() {
		switch names := []string{bare(s.Manifest.Columns[j].Name), bare(s.name(j))}; {
		case slices.Contains(names, sought):
			exact = append(exact, j)
		case slices.ContainsFunc(names, func(name string) bool { return strings.Contains(name, sought) }):
			others = append(others, j)
		}
	}
	return append(exact, others...)
}

// Search is the dialog that finds a parameter, with one of the matches marked.
func Search(c draw.Canvas, s *Scene, text string, chosen int) {
	in := Dialog(c, "Find a parameter", 64, min(len(s.Order()), 10)+4)
	line, list := in.Above(1)
	line.Print(0, 0, draw.Accent.Bold("/ "), draw.Plain.Text(text), draw.Accent.Reversed(" "))
	var rows [][]draw.Span
	for _, j := range s.Matches(text) {
		p := s.Report.Params[j]
		rows = append(rows, []draw.Span{
			draw.Plain.Text(s.short(c.Theme, j, 18)), draw.Muted.Text(c.Clip(p.Name, 24)), draw.Plain.Text(measure(c, p, 16).Text), rHat(p.RHat),
		})
	}
	if rows == nil {
		list.Notice("no parameter has that in its name")
		return
	}
	list.Table([]draw.Column{{Head: "label", Left: true}, {Head: "name", Left: true, Spare: 1}, {Head: "mean", Spare: 3}, {Head: "R-hat", Spare: 2}}, rows, chosen)
}
