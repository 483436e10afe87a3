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
	Path string
	// Header holds the fields of the last line of text above the numbers, and Comment those of
	// the last comment there with a field for each column, or else of the last one.
	// Either may name the columns, and either may be empty.
	Header, Comment Row
	Rows            []Row // at least one, and all of one length
}

// Row is the fields of one line.
type Row struct {
	Line   int
	Fields []string
}

// ParseTable reads a table from decoded text. The path only names it in errors.
func ParseTable(path, text string) (*Table, error) {
	t := &Table{Path: path}
	var header Line
	var comments, body []Line
	for _, line := range Lines(text) {
		content, remark, _ := strings.Cut(line.Text, "#")
		content = strings.TrimSpace(content)
		switch {
		case strings.Trim(content, ",;|\" \t") == "":
			if remark = strings.Trim(remark, "# \t"); remark != "" && len(body) == 0 {
				comments = append(comments, Line{line.Number, remark})
			}
		case len(body) == 0 && !looksLikeData(content):
			header = Line{line.Number, content}
		case content != header.Text: // files joined end to end repeat their header
			body = append(body, Line{line.Number, content})
		}
	}
	if len(body) == 0 {
		return nil, Errorf(path, 0, "the file holds no rows of numbers")
	}
	separator := findSeparator(body[0].Text)
	t.Rows = make([]Row, len(body))
	for i, line := range body {
		t.Rows[i] = Row{line.Number, split(line.Text, separator)}
		if got, want := len(t.Rows[i].Fields), len(t.Rows[0].Fields); got != want {
			return nil, Errorf(path, line.Number, "this row has %d columns, but the row on line %d has %d", got, body[0].Number, want)
		}
	}
	t.Header = t.names(header, separator)
	for _, comment := range comments {
		if names := t.names(comment, separator); len(names.Fields) == t.Width() || len(t.Comment.Fields) != t.Width() {
			t.Comment = names
		}
	}
	t.dropEmptyMargin()
	return t, t.readDecimalCommas()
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

// split returns the fields of a line without their quotes, and without empty ones at the end.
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
	for len(fields) > 1 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}

// names splits a line of text in whichever way gives a name to each column.
func (t *Table) names(line Line, separator rune) Row {
	if line.Text == "" {
		return Row{}
	}
	for _, s := range ";|,\t " {
		if fields := split(line.Text, s); len(fields) == t.Width() {
			return Row{line.Number, fields}
		}
	}
	return Row{line.Number, split(line.Text, separator)}
}

// dropEmptyMargin removes the empty columns to the left of a spreadsheet's table.
func (t *Table) dropEmptyMargin() {
	for t.Width() > 1 && !slices.ContainsFunc(t.Rows, func(r Row) bool { return r.Fields[0] != "" }) {
		for i := range t.Rows {
			t.Rows[i].Fields = t.Rows[i].Fields[1:]
		}
		for _, names := range []*Row{&t.Header, &t.Comment} {
			if len(names.Fields) > 0 && names.Fields[0] == "" {
				names.Fields = names.Fields[1:]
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
