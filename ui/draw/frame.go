package draw

import (
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"
)

// String is the text of c, with the escape codes of its styles.
func (c Canvas) String() string {
	var b strings.Builder
	b.Grow(2 * c.W * c.H)
	for y := range c.H {
		if c.write(&b, trimmed(c.row(y))); y < c.H-1 {
			b.WriteByte('\n')
		}
	}
	return b.String()
}

// Since is the text that turns a terminal which shows an earlier frame into c. If that has another
// size, it clears the terminal first.
func (c Canvas) Since(earlier Canvas) string {
	const leap = 6 // cells that are cheaper to send again than to move the cursor over
	var b strings.Builder
	if earlier.W != c.W || earlier.H != c.H {
		earlier = New(c.Theme, c.W, c.H)
		b.WriteString(ansi.EraseEntireScreen)
	}
	for y := range c.H {
		was, row := earlier.row(y), c.row(y)
		if slices.Equal(was, row) {
			continue
		}
		// A terminal blanks both halves of a wide character when either is written over.
		if slices.ContainsFunc(was, cell.wide) || slices.ContainsFunc(row, cell.wide) {
			b.WriteString(ansi.CursorPosition(1, y+1) + ansi.EraseEntireLine)
			c.write(&b, trimmed(row))
			continue
		}
		same := func(x int) bool { return was[x] == row[x] || was[x].blank() && row[x].blank() }
		for x := 0; x < c.W; x++ {
			if same(x) {
				continue
			}
			from, end := x, x+1
			for ; x < c.W && x < end+leap; x++ {
				if !same(x) {
					end = x + 1
				}
			}
			b.WriteString(ansi.CursorPosition(from+1, y+1))
			c.write(&b, row[from:end])
			x = end
		}
	}
	return b.String()
}

func (c Canvas) row(y int) []cell {
	if c.W == 0 {
		return nil
	}
	return c.cells[y*c.stride:][:c.W]
}

func trimmed(row []cell) []cell {
	for len(row) > 0 && row[len(row)-1].blank() {
		row = row[:len(row)-1]
	}
	return row
}

// write gives the text of some cells, and leaves no style on.
func (c Canvas) write(b *strings.Builder, cells []cell) {
	const reset = "\x1b[m"
	var pen Style
	for x := 0; x < len(cells); x++ {
		p := cells[x]
		if p.blank() && !pen.fills() {
			b.WriteByte(' ')
			continue
		}
		if p.style != pen {
			if c.code(pen) != "" && !c.replaces(pen, p.style) {
				b.WriteString(reset)
			}
			pen = p.style
			b.WriteString(c.code(pen))
		}
		// Half of a wide character may have been drawn over.
		switch wide := p.wide(); {
		case wide && x+1 < len(cells) && cells[x+1].r == covered:
			b.WriteRune(p.r)
			x++
		case wide || p.r <= 0:
			b.WriteByte(' ')
		default:
			b.WriteRune(c.glyph(p.r))
		}
	}
	if c.code(pen) != "" {
		b.WriteString(reset)
	}
}

func (p cell) wide() bool { return p.r > 0 && runeCells(p.r) == 2 }

func (p cell) blank() bool { return (p.r == 0 || p.r == ' ') && !p.style.fills() }

// fills says whether the style shows on a space.
func (s Style) fills() bool { return s.Reverse || s.Paper != Plain }

// replaces says whether the code for next undoes all of prev, so that no reset is needed between.
func (t *Theme) replaces(prev, next Style) bool {
	return t.Colours == Colours256 && prev == Style{Ink: prev.Ink} && next.Ink != Plain
}
