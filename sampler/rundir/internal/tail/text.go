package tail

import (
	"encoding/csv"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"cogtui/configs/textfile"
)

// Text says which columns of a table hold text, and what parts its cells.
type Text struct {
	Columns   []int
	Separator rune // a space for any blanks
}

// Cells splits a line that is not a comment, up to its last cell that is not empty. One in double
// quotes may hold the separator.
func Cells(line string, separator rune) []string {
	if strings.HasPrefix(line, "#") {
		return nil
	}
	if separator == ' ' {
		line = strings.ReplaceAll(line, "\t", " ")
	}
	cells := strings.Split(line, string(separator))
	if strings.Contains(line, `"`) {
		r := csv.NewReader(strings.NewReader(line))
		r.Comma, r.LazyQuotes, r.TrimLeadingSpace = separator, true, separator != '\t'
		cells, _ = r.Read() // with lazy quotes, any one line parses
	} else if separator == ' ' {
		cells = strings.Fields(line)
	}
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// IsNumber says whether a cell is one, perhaps with a decimal comma.
func IsNumber(cell string) bool {
	_, ok := textfile.Float(strings.Replace(cell, ",", ".", 1))
	return ok
}

// ParseRow is the function of that name for a line with text. Each cell of text gives a number
// that stands for it, so that words too can tell chains apart.
func (t Text) ParseRow(dst []float64, line []byte) ([]float64, error) {
	if t.Columns == nil {
		return ParseRow(dst, line)
	}
	cells := Cells(string(line), t.Separator)
	if len(cells) == 0 {
		return dst, nil
	}
	// Where blanks part the cells, an empty first one is lost too, and the rest must not move up unseen.
	for (t.Columns[0] > 0 || !unicode.IsSpace(t.Separator)) && slices.Contains(t.Columns, len(cells)) {
		cells = append(cells, "")
	}
	for _, i := range t.Columns {
		if i < len(cells) {
			cells[i] = strconv.Itoa(int(crc32.ChecksumIEEE([]byte(cells[i]))))
		}
	}
	separator := ";"
	if !slices.ContainsFunc(cells, func(cell string) bool { return cell == "" || strings.ContainsAny(cell, ", ") }) {
		separator = " " // which parses far faster
	}
	return ParseRow(dst, []byte(strings.Join(cells, separator)))
}

// isHeading says whether a line above the first row is a title or the header, and not a row with a fault.
func (l *Layout) isHeading(line []byte) bool {
	cells := strings.FieldsFunc(string(line), func(r rune) bool { return strings.ContainsRune(",;|\"' \t", r) })
	numbers := len(slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return !IsNumber(cell) }))
	return numbers == 0 || len(cells) != l.Width && 2*numbers < len(cells) && !IsNumber(cells[0])
}
