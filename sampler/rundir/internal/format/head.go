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
	if len(h.rows) > 0 {
		usual := usualLength(h.rows)
		h.rows = slices.DeleteFunc(h.rows, func(row []float64) bool { return len(row) != usual })
	}
	if words > len(h.rows) || h.header() == nil {
		h.findText(all)
	}
	return h, lines.Err()
}

// usualLength returns the median length of one or more rows.
func usualLength[T any](rows [][]T) int {
	return len(slices.SortedFunc(slices.Values(rows), func(a, b []T) int { return len(a) - len(b) })[len(rows)/2])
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
