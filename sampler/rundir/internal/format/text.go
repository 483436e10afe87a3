package format

import (
	"slices"
	"strings"

	"cogtui/sampler/rundir/internal/tail"
)

// findText looks among a file's first lines for a header over a table with columns of text, and takes
// its rows if there is one.
func (h *head) findText(lines []string) {
	for _, separator := range separators {
		var widths []int // of the lines so far that could be a header
		for first, line := range lines {
			if !slices.ContainsFunc(tail.Cells(line, separator), tail.IsNumber) {
				widths = append(widths, len(splitNames(line, string(separator))))
				continue
			}
			text, width := textIn(lines[first:], separator, widths)
			if text.Columns == nil {
				continue
			}
			h.above, h.text, h.rows = lines[:first], text, nil
			for _, line := range lines[first:] {
				if row, err := text.ParseRow(nil, []byte(line)); err == nil && len(row) == width && len(h.rows) < headRows {
					h.rows = append(h.rows, row)
				}
			}
			return
		}
	}
}

// textIn returns the columns of some rows that mostly hold no number, and which of the given widths
// the rows have. There are none unless one fits, and some column is of numbers.
func textIn(lines []string, separator rune, widths []int) (text tail.Text, width int) {
	if len(widths) == 0 {
		return text, 0
	}
	var rows [][]string
	for _, line := range lines[:min(len(lines), headRows)] {
		if !strings.HasPrefix(line, "#") {
			rows = append(rows, tail.Cells(line, separator))
		}
	}
	// Rows may end in empty cells, unless any blanks part them.
	usual := usualLength(rows)
	widths = slices.DeleteFunc(slices.Clone(widths), func(w int) bool { return w < usual || w > usual && separator == ' ' })
	if len(widths) == 0 || len(rows[0]) > slices.Min(widths) {
		return text, 0
	}
	text.Separator, width = separator, slices.Min(widths)
	for j := range width {
		numbers := 0
		for _, row := range rows {
			if j < len(row) && tail.IsNumber(row[j]) {
				numbers++
			}
		}
		if 2*numbers < len(rows) {
			text.Columns = append(text.Columns, j)
		}
	}
	if len(text.Columns) == width {
		text.Columns = nil
	}
	return text, width
}
