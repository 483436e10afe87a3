package format

import (
	"fmt"
	"slices"
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler/rundir/internal/disk"
	"cogtui/sampler/rundir/internal/tail"
)

// head is the start of a chain file, which is the evidence for most formats.
type head struct {
	path  string
	above []string    // the lines before the first row
	rows  [][]float64 // the first few of the commonest length
	text  tail.Text
	fault error // of the last line that is no row
}

const headRows = 25

// separators are those that may part a header's names, the least likely within a name first.
const separators = "\t;,| "

func readHead(path string) (head, error) {
	const (
		text     = 200    // lines that are neither rows nor comments
		comments = 20_000 // CosmoSIS copies its whole configuration
	)
	h := head{path: path}
	f, _, err := disk.OpenPlain(path)
	if err != nil {
		return h, err
	}
	defer func() { _ = f.Close() }()
	lines, words := textfile.NewScanner(path, f), 0
	var all []string
	for len(h.rows) < headRows && words < text && len(all) < comments && lines.Scan() {
		values, err := tail.ParseRow(nil, lines.Bytes())
		if err != nil {
			words, h.fault = words+1, fmt.Errorf("in line %d, %w", lines.Line(), err)
		} else if len(values) > 0 {
			h.rows = append(h.rows, values)
		}
		if all = append(all, string(lines.Bytes())); len(h.rows) == 0 {
			h.above = all
		}
	}
	if words > len(h.rows) {
		h.findText(all)
	}
	if len(h.rows) > 0 {
		usual := len(slices.SortedFunc(slices.Values(h.rows), func(a, b []float64) int { return len(a) - len(b) })[len(h.rows)/2])
		h.rows = slices.DeleteFunc(h.rows, func(row []float64) bool { return len(row) != usual })
	}
	return h, lines.Err()
}

// findText looks among lines that are mostly not rows of numbers for a header over a table with
// columns of text, and takes its rows if there is one.
func (h *head) findText(lines []string) {
	var body []int // the lines that are not comments
	for i, line := range lines {
		if !strings.HasPrefix(line, "#") {
			body = append(body, i)
		}
	}
	for k, first := range body {
		for _, separator := range separators {
			text, width := textIn(lines, body[k:min(k+headRows, len(body))], separator)
			if text.Columns == nil || !slices.ContainsFunc(lines[:first], func(line string) bool { return len(splitNames(line, string(separator))) == width }) {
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

// textIn returns the columns that mostly hold text in some of the lines, and the number of all
// columns. It finds none unless the first has a number, and the usual count of cells but for an empty last one.
func textIn(lines []string, some []int, separator rune) (text tail.Text, width int) {
	var rows [][]string
	for _, i := range some {
		rows = append(rows, tail.Cells(lines[i], separator))
		if !slices.ContainsFunc(rows[0], tail.IsNumber) {
			return text, 0
		}
	}
	width = len(slices.SortedFunc(slices.Values(rows), func(a, b []string) int { return len(a) - len(b) })[len(rows)/2])
	if len(rows[0]) != width && len(rows[0]) != width-1 {
		return text, 0
	}
	text.Separator = separator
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

func (h head) width() int {
	if len(h.rows) == 0 {
		return 0
	}
	return len(h.rows[0])
}

// header returns the names of the columns: the last line above the rows that has a name for each.
// While there are no rows, only a line that starts with the weight is taken for one.
func (h head) header() []string {
	for _, line := range slices.Backward(h.above) {
		if fields := tail.HeaderFields([]byte(line)); fields != nil && (len(h.rows) == 0 || len(fields) == h.width()) {
			return fields
		}
		for _, separator := range separators {
			if names := splitNames(line, string(separator)); len(names) > 0 && len(names) == h.width() {
				return names
			}
		}
	}
	return nil
}

// splitNames returns nil if the line is not a list of names. Only the first may be empty, as pandas
// leaves that of its index.
func splitNames(line, separator string) []string {
	line = strings.TrimLeft(line, `#%" `)
	fields := strings.Split(strings.TrimRight(line, separator), separator)
	if separator == " " {
		fields = strings.Fields(line)
	}
	for i, field := range fields {
		fields[i] = strings.Join(strings.Fields(strings.Trim(textfile.Clean(field), `"' `)), "_")
		_, number := textfile.Float(fields[i])
		if number || fields[i] == "" && i > 0 || strings.Contains(fields[i], "=") || fields[i] != "" && strings.Trim(fields[i], "-_*") == "" {
			return nil
		}
	}
	return fields
}
