package draw

import "fmt"

// Span is text in one style.
type Span struct {
	Text  string
	Style Style
}

// Text is s in this ink.
func (i Ink) Text(s string) Span { return Span{s, Style{Ink: i}} }

// Textf is formatted text in this ink.
func (i Ink) Textf(format string, args ...any) Span { return i.Text(fmt.Sprintf(format, args...)) }

// Bold is s in this ink, in bold.
func (i Ink) Bold(s string) Span { return Span{s, Style{Ink: i, Bold: true}} }

// Reversed is s cut out of this ink.
func (i Ink) Reversed(s string) Span { return Span{s, Style{Ink: i, Bold: true, Reverse: true}} }

// Measure is the number of cells that the spans take.
func (t *Theme) Measure(spans ...Span) int {
	n := 0
	for _, s := range spans {
		n += t.Width(s.Text)
	}
	return n
}

// Print writes the spans from x, y, and returns the column after them. Text that would pass the
// right edge ends in an ellipsis.
func (c Canvas) Print(x, y int, spans ...Span) int {
	for _, s := range spans {
		for _, r := range c.printable(c.Clip(s.Text, c.W-x)) {
			c.Set(x, y, r, s.Style)
			if x++; runeCells(r) == 2 {
				c.Set(x, y, covered, s.Style)
				x++
			}
		}
	}
	return x
}

// Right writes the spans so that they end before column x, and returns where they start.
func (c Canvas) Right(x, y int, spans ...Span) int {
	x = max(x-c.Measure(spans...), 0)
	c.Print(x, y, spans...)
	return x
}

// Centre writes the spans in the middle of row y.
func (c Canvas) Centre(y int, spans ...Span) {
	c.Print(max((c.W-c.Measure(spans...))/2, 0), y, spans...)
}

// Notice fills an empty panel with the reason why it is empty.
func (c Canvas) Notice(s string) {
	lines := c.Wrap(s, c.W)
	for i, line := range lines {
		c.Centre(max((c.H-len(lines))/2, 0)+i, Muted.Text(line))
	}
}

// First returns the first of the choices that fits in w cells, or else the last.
func (t *Theme) First(w int, choices ...string) string {
	for _, s := range choices {
		if t.Width(s) <= w {
			return s
		}
	}
	return choices[len(choices)-1]
}

// Box draws a border with a title and, if there is room, a remark. It returns the inside, less a
// margin at each side.
func (c Canvas) Box(title, remark string) Canvas { return c.InkedBox(Rule, title, remark) }

// InkedBox is Box with a border in the given ink.
func (c Canvas) InkedBox(ink Ink, title, remark string) Canvas {
	if c.W < 4 || c.H < 2 {
		return Canvas{Theme: c.Theme}
	}
	s := Style{Ink: ink}
	for x := range c.W {
		c.Set(x, 0, '─', s)
		c.Set(x, c.H-1, '─', s)
	}
	for y := range c.H {
		c.Set(0, y, '│', s)
		c.Set(c.W-1, y, '│', s)
	}
	c.Set(0, 0, '╭', s)
	c.Set(c.W-1, 0, '╮', s)
	c.Set(0, c.H-1, '╰', s)
	c.Set(c.W-1, c.H-1, '╯', s)
	top := c.Sub(1, 0, c.W-2, 1)
	x := top.Print(0, 0, Plain.Bold(" "+title+" "))
	if remark != "" && x+c.Width(remark)+3 <= top.W {
		top.Print(x, 0, Muted.Text("· "+remark+" "))
	}
	return c.Sub(2, 1, c.W-4, c.H-2)
}

// Caption writes into the bottom border of the box drawn on c.
func (c Canvas) Caption(spans ...Span) {
	if c.H < 2 || c.Measure(spans...) == 0 {
		return
	}
	edge := c.Sub(1, c.H-1, c.W-2, 1)
	edge.Set(0, 0, ' ', Style{})
	edge.Set(edge.Print(1, 0, spans...), 0, ' ', Style{})
}
