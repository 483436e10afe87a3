package draw

// Column describes one column of a table.
type Column struct {
	Head string
	Left bool // the text starts at the left edge; numbers end at the right one
	// Spare orders the columns that a narrow table leaves out, highest first. At 0 it always stays.
	Spare int
}

// Table writes a head and as many rows as fit, scrolled to keep the chosen row in sight and marked.
// A negative chosen marks none. It returns the first row shown and the width used.
func (c Canvas) Table(columns []Column, rows [][]Span, chosen int) (first, width int) {
	const margin, gap = 2, 2
	widths := make([]int, len(columns))
	width = margin - gap
	for j, col := range columns {
		widths[j] = c.Width(col.Head)
		for _, row := range rows {
			widths[j] = max(widths[j], c.Width(row[j].Text))
		}
		width += widths[j] + gap
	}
	for width > c.W {
		drop := -1
		for j, col := range columns {
			if widths[j] > 0 && col.Spare > 0 && (drop < 0 || col.Spare >= columns[drop].Spare) {
				drop = j
			}
		}
		if drop < 0 {
			break
		}
		width -= widths[drop] + gap
		widths[drop] = 0
	}
	first = Scroll(chosen, len(rows), c.H-1)
	for y := range min(c.H, len(rows)-first+1) {
		x := margin
		for j, col := range columns {
			if widths[j] == 0 {
				continue
			}
			s := Muted.Text(col.Head)
			if y > 0 {
				s = rows[first+y-1][j]
				s.Style.Bold = s.Style.Bold || first+y-1 == chosen
			}
			if col.Left {
				c.Print(x, y, s)
			} else {
				c.Right(x+widths[j], y, s)
			}
			x += widths[j] + gap
		}
	}
	if chosen >= 0 && chosen < len(rows) {
		c.Print(0, chosen-first+1, Accent.Bold("▸"))
	}
	return first, width
}

// Scroll is the first of n items to show in room for some, so that the chosen one is in sight.
func Scroll(chosen, n, room int) int { return max(min(chosen-room/2, n-room), 0) }
