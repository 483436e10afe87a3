package likelihood

import (
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"math"
	"strings"

	"cogtui/configs/textfile"
)

// files reads the files of one data set and keeps their running checksum. Text is summed after
// decoding, so that a change of line endings is not a change of data.
type files struct{ hash hash.Hash }

func newFiles() *files { return &files{sha256.New()} }

func (f *files) sum() string { return hex.EncodeToString(f.hash.Sum(nil)) }

func (f *files) text(path string) (string, error) {
	text, err := textfile.Read(path)
	f.hash.Write([]byte(text))
	return text, err
}

func (f *files) table(path string) (*textfile.Table, error) {
	text, err := f.text(path)
	if err != nil {
		return nil, err
	}
	return textfile.ParseTable(path, text)
}

// columns reads the first n columns of a table.
func (f *files) columns(path string, n int) (*textfile.Table, [][]float64, error) {
	t, err := f.table(path)
	if err != nil {
		return nil, nil, err
	}
	columns, err := t.Columns(n)
	return t, columns, err
}

// numbers reads every number of a file, however they are laid out.
func (f *files) numbers(path string) ([]float64, error) {
	text, err := f.text(path)
	if err != nil {
		return nil, err
	}
	var all []float64
	for _, line := range content(text) {
		row, err := numbers(path, line)
		if err != nil {
			return nil, err
		}
		all = append(all, row...)
	}
	return all, nil
}

// content returns the lines that hold more than a comment, without their comments.
func content(text string) []textfile.Line {
	var lines []textfile.Line
	for _, line := range textfile.Lines(text) {
		line.Text, _, _ = strings.Cut(line.Text, "#")
		if line.Text = strings.TrimSpace(line.Text); line.Text != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

// numbers parses a line of finite numbers, separated by blanks or else by commas throughout: a
// mixture would be how decimal commas look.
func numbers(path string, line textfile.Line) ([]float64, error) {
	fields := strings.Fields(line.Text)
	if strings.Contains(line.Text, ",") {
		fields = strings.Split(strings.TrimSuffix(line.Text, ","), ",")
	}
	values := make([]float64, len(fields))
	for i, field := range fields {
		field = strings.TrimSpace(field)
		v, ok := textfile.Float(field)
		switch {
		case strings.ContainsAny(field, " \t"):
			return nil, textfile.Errorf(path, line.Number, "the line mixes commas and spaces; write numbers with decimal points and no thousands separators")
		case !ok || math.IsNaN(v) || math.IsInf(v, 0):
			return nil, textfile.Errorf(path, line.Number, "%s is not a finite number", textfile.Quote(field))
		}
		values[i] = v
	}
	return values, nil
}

// whole returns v as an integer from lo to hi, if it is one.
func whole(v float64, lo, hi int) (int, bool) {
	n := math.Round(v)
	if !(math.Abs(v-n) <= 1e-4 && n >= float64(lo) && n <= float64(hi)) {
		return 0, false
	}
	return int(n), true
}

// risingElls checks that a table's first column holds whole multipoles in rising order.
func risingElls(t *textfile.Table, column []float64) ([]int, error) {
	ells := make([]int, len(column))
	for i, v := range column {
		var ok bool
		if ells[i], ok = whole(v, 0, 10*MaxEll); !ok {
			return nil, textfile.Errorf(t.Path, t.Rows[i].Line, "the multipole is %v; it must be a whole number from 0 to %d", v, 10*MaxEll)
		}
		if i > 0 && ells[i] <= ells[i-1] {
			return nil, textfile.Errorf(t.Path, t.Rows[i].Line, "multipole %d comes after %d; they must rise", ells[i], ells[i-1])
		}
	}
	return ells, nil
}

func errNoData(path string, r Range) error {
	if r.Max == 0 {
		return textfile.Errorf(path, 0, "no data are left above lmin = %d", r.Min)
	}
	return textfile.Errorf(path, 0, "no data are left between lmin = %d and lmax = %d", r.Min, r.Max)
}
