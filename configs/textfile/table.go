package textfile

import (
	"encoding/csv"
	"math"
	"regexp"
	"slices"
	"strings"
)

// Table is rows of numbers as a program prints them or a spreadsheet saves them: separated by
// spaces, tabs, commas, semicolons or bars, perhaps quoted, perhaps with decimal commas, below any
// title and header. "#" starts a comment.
type Table struct {
	Path  string
	Above []Row // the lines of text and the comments above the numbers; any may name the columns
	Rows  []Row // at least one, and all of one length
}

// Row is the fields of one line.
type Row struct {
	Line    int
	Fields  []string
	Comment bool
}

// maxAbove is the most lines above a table that are considered as its header.
const maxAbove = 100

// ParseTable reads a table from decoded text. The path only names it in errors.
func ParseTable(path, text string) (*Table, error) {
	t := &Table{Path: path}
	var above, body []Line
	for _, line := range Lines(text) {
		content, remark := cutComment(line.Text)
		switch {
		case strings.Trim(content, ",;|\" \t") == "" || strings.HasPrefix(content, "```"):
			if remark != "" && len(body) == 0 {
				above = append(above, Line{line.Number, "#" + remark})
			}
		case len(body) == 0 && !looksLikeData(content):
			above = append(above, Line{line.Number, content})
		case !slices.ContainsFunc(above, func(l Line) bool { return l.Text == content }):
			// Files joined end to end repeat their header.
			body = append(body, Line{line.Number, content})
		}
		above = above[max(len(above)-maxAbove, 0):]
	}
	if len(body) == 0 {
		return nil, Errorf(path, 0, "the file holds no rows of numbers")
	}
	separator := findSeparator(body[0].Text)
	if err := t.splitRows(body, separator); err != nil {
		return nil, err
	}
	for _, line := range above {
		t.Above = append(t.Above, t.names(line, separator))
	}
	t.dropEmptyMargin()
	return t, t.readDecimalCommas()
}

// spreadsheetError matches what a spreadsheet saves for a failed formula, which is no comment.
var spreadsheetError = regexp.MustCompile(`^(DIV/0!|N/A|NAME\?|NUM!|REF!|VALUE!|NULL!)`)

func cutComment(line string) (content, remark string) {
	content, remark, _ = strings.Cut(line, "#")
	if remark != "" && spreadsheetError.MatchString(remark) {
		return line, ""
	}
	return strings.TrimSpace(content), strings.Trim(remark, "# \t")
}

// splitRows fills in the rows. Empty cells at the end of a row count only as far as other rows reach.
func (t *Table) splitRows(body []Line, separator rune) error {
	t.Rows = make([]Row, len(body))
	first, width := split(body[0].Text, separator), 0
	for i, line := range body {
		fields := split(line.Text, separator)
		filled := len(trimEmpty(fields))
		if filled > len(first) || len(fields) < max(width, len(trimEmpty(first))) {
			return Errorf(t.Path, line.Number, "this row has %d columns, but the row on line %d has %d", filled, body[0].Number, len(first))
		}
		t.Rows[i], width = Row{Line: line.Number, Fields: fields}, max(width, filled)
	}
	for i, row := range t.Rows {
		t.Rows[i].Fields = append(row.Fields, make([]string, max(width-len(row.Fields), 0))...)[:width]
	}
	return nil
}

// Width returns the number of columns.
func (t *Table) Width() int { return len(t.Rows[0].Fields) }

// Column returns the finite numbers of a column, counted from 0.
func (t *Table) Column(column int) ([]float64, error) {
	if column >= t.Width() {
		return nil, Errorf(t.Path, t.Rows[0].Line, "the rows have %d columns, but %d are needed", t.Width(), column+1)
	}
	values := make([]float64, len(t.Rows))
	for i, row := range t.Rows {
		v, ok := Float(row.Fields[column])
		if !ok || math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, Errorf(t.Path, row.Line, "column %d is %s, which is not a finite number", column+1, Quote(row.Fields[column]))
		}
		values[i] = v
	}
	return values, nil
}

// Columns returns the first n columns.
func (t *Table) Columns(n int) ([][]float64, error) {
	columns := make([][]float64, n)
	for i := range columns {
		var err error
		if columns[i], err = t.Column(i); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

// looksLikeData errs towards yes, so that a first row with a typing slip is reported and not
// passed over as a title.
func looksLikeData(line string) bool {
	fields := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(",;|\"' \t", r) })
	numbers := 0
	for _, field := range fields {
		if _, ok := Float(field); ok {
			numbers++
		}
	}
	if len(fields) > 0 {
		if first := strings.TrimLeft(fields[0], "+-."); first != "" && isDigit(first[0]) {
			return true
		}
	}
	return numbers >= 2 && 2*numbers >= len(fields)
}

// spacedNumbers matches two numbers with only blanks between them.
var spacedNumbers = regexp.MustCompile(`[0-9]"?[ \t]+"?[-+]?[0-9]`)

// findSeparator returns a space for any run of blanks.
func findSeparator(row string) rune {
	switch {
	case strings.Contains(row, ";"):
		return ';'
	case strings.Contains(row, "|"):
		return '|'
	case strings.Contains(row, ",") && !spacedNumbers.MatchString(row):
		return ','
	}
	return ' '
}

// split returns the fields of a line without their quotes.
func split(line string, separator rune) []string {
	var fields []string
	switch {
	case separator == ' ':
		fields = strings.Fields(line)
	case strings.Contains(line, `"`):
		r := csv.NewReader(strings.NewReader(line))
		r.Comma, r.LazyQuotes, r.TrimLeadingSpace = separator, true, true
		fields, _ = r.Read() // with lazy quotes, any one line parses
	default:
		fields = strings.Split(line, string(separator))
	}
	for i, field := range fields {
		fields[i] = strings.Trim(field, "\"' \t")
	}
	return fields
}

func trimEmpty(fields []string) []string {
	for len(fields) > 1 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}

// looseUnit matches the space before a unit in brackets.
var looseUnit = regexp.MustCompile(` +([\[(])`)

// names splits a line of text in whichever way gives a name to each column.
func (t *Table) names(line Line, separator rune) Row {
	text, comment := strings.CutPrefix(looseUnit.ReplaceAllString(line.Text, "$1"), "#")
	for _, s := range ";|,\t " {
		if fields := trimEmpty(split(text, s)); len(fields) == t.Width() {
			return Row{line.Number, fields, comment}
		}
	}
	return Row{line.Number, trimEmpty(split(text, separator)), comment}
}

// dropEmptyMargin removes the empty columns to the left of a spreadsheet's table.
func (t *Table) dropEmptyMargin() {
	for t.Width() > 1 && !slices.ContainsFunc(t.Rows, func(r Row) bool { return r.Fields[0] != "" }) {
		for i := range t.Rows {
			t.Rows[i].Fields = t.Rows[i].Fields[1:]
		}
		for i, names := range t.Above {
			if len(names.Fields) > 0 && names.Fields[0] == "" {
				t.Above[i].Fields = names.Fields[1:]
			}
		}
	}
}

// thousands matches a number whose comma may or may not be a decimal one.
var thousands = regexp.MustCompile(`^[-+]?[1-9][0-9]{0,2},[0-9]{3}$`)

// readDecimalCommas turns decimal commas into points, where the file leaves no doubt about them.
func (t *Table) readDecimalCommas() error {
	var example string
	var line int
	certain, points := false, false
	for _, row := range t.Rows {
		for i, field := range row.Fields {
			if !strings.Contains(field, ",") {
				if !points && strings.Contains(field, ".") {
					_, points = Float(field)
				}
				continue
			}
			pointed := strings.Replace(field, ",", ".", 1)
			if _, ok := Float(pointed); !ok {
				continue
			}
			if line == 0 {
				example, line = field, row.Line
			}
			certain = certain || !thousands.MatchString(field)
			row.Fields[i] = pointed
		}
	}
	if line > 0 && (points || !certain) {
		return Errorf(t.Path, line, "the comma in %s may mark decimals or thousands; save the numbers with decimal points and no thousands separators", Quote(example))
	}
	return nil
}
