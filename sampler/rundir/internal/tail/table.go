package tail

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

// The numbers that come before the parameters in a row.
const (
	SampleLead = 2 // weight, −ln posterior
	AnnealLead = 3 // step, λ, −ln posterior
)

const (
	keptSkips  = 100
	sampleRows = 256 // from which to judge the length of a line
)

// Table holds the rows of a growing file. They are only ever appended, or dropped all together.
type Table struct {
	tail
	gathered
	Layout Layout
	Resets int // how often the file has been begun again

	lead             int
	params           []record.Column
	changed          bool
	parsed, arranged []float64
}

// gathered is what a table has read since its file began.
type gathered struct {
	Rows
	Parts    []*Rows // in place of Rows, if the layout has several chains
	labelled map[float64]*Rows

	Skipped  []Skipped // the first few
	NSkipped int
	Remarks  map[string]Remark

	count    int     // of rows, over all parts
	bytes    int64   // of the lines that they came from
	granted  int     // the rows for which memory is known to suffice
	endings  [32]int // the length of the last number in each of the latest rows
	misnamed error   // the header's quarrel with the run's columns
}

// NewTable follows a file whose samples have lead numbers before the parameters.
func NewTable(path string, lead int, params []record.Column, layout Layout) *Table {
	t := &Table{tail: tail{Path: path}, lead: lead, params: params, Layout: layout}
	t.clear()
	return t
}

func (t *Table) clear() {
	t.gathered = gathered{Remarks: map[string]Remark{}, labelled: map[float64]*Rows{}}
	t.columns = make([][]float64, t.lead+len(t.params))
	if t.lead == AnnealLead {
		t.counted = byNumber
	} else if t.Layout.Logarithmic() {
		t.counted = byRow
	}
}

// Skipped is a line that could not be read.
type Skipped struct {
	Line   int64
	Reason string
}

// Read reads on, and says whether the rows have changed.
func (t *Table) Read(budget int64) (bool, error) {
	t.changed = false
	err := t.follow(budget, t)
	return t.changed, err
}

// ReadStart reads at least so many rows, unless the file or the budget ends first.
func (t *Table) ReadStart(rows int, budget int64) error {
	for ; budget > 0; budget -= chunkBytes {
		if _, err := t.Read(chunkBytes); err != nil || !t.More || t.count >= rows {
			return err
		}
	}
	return nil
}

func (t *Table) reset() {
	t.clear()
	t.changed = true
	t.Resets++
}

func (t *Table) take(line []byte) {
	if t.Layout.Width == 0 {
		if fields := HeaderFields(line); fields != nil {
			t.checkHeader(fields)
			return
		}
	}
	values, err := t.Layout.Text.ParseRow(t.parsed[:0], line)
	switch t.parsed = values; {
	case err == nil && len(values) == 0:
		t.remark(line)
		return
	case err == nil:
		err = t.admit(values)
	}
	if err != nil && t.Layout.Width > 0 && t.count+t.NSkipped == 0 && t.Layout.isHeading(line) {
		return
	}
	if err != nil {
		if t.NSkipped++; len(t.Skipped) < keptSkips {
			t.Skipped = append(t.Skipped, Skipped{t.line, textfile.Clean(err.Error())})
		}
		return
	}
	t.endings[t.count%len(t.endings)] = lastFieldLength(line)
	t.count++
	t.bytes += int64(len(line)) + 1
	t.changed = true
}

func (t *Table) remark(comment []byte) {
	if t.Layout.Remark == nil {
		return
	}
	if m := t.Layout.Remark.FindSubmatch(comment); m != nil {
		t.Remarks[string(m[1])], t.changed = Remark{t.count, string(m[2])}, true
	}
}

// admit adds the numbers of a line to their chain, if they are a sample.
func (t *Table) admit(values []float64) (err error) {
	row := values
	if t.Layout.Width > 0 {
		if t.arranged, err = t.Layout.arrange(t.arranged[:0], values); err != nil {
			return err
		}
		row = t.arranged
	}
	if err := t.check(row); err != nil {
		return err
	}
	rows, err := t.part(values)
	if err == nil {
		rows.add(row, t.expected)
	}
	return err
}

// forecast returns about how many rows the whole file has, or 0 if there is no telling.
func (t *Table) forecast() int {
	return int(1.02 * float64(t.Size) / float64(max(t.bytes, 1)) * float64(t.count))
}

// expected returns how many rows to make room for in a chain at once, or 0 if there is no telling.
func (t *Table) expected() int {
	if t.count < sampleRows || t.Layout.Label != nil {
		return 0
	}
	return min(t.forecast(), t.granted+t.granted/8) / max(t.Layout.Walkers, 1)
}

func (t *Table) check(values []float64) error {
	switch {
	case t.misnamed != nil:
		return t.misnamed
	case len(values) != len(t.columns):
		return fmt.Errorf("it has %d numbers, where the weight, the ln posterior and %d parameters make %d",
			len(values), len(t.params), len(t.columns))
	case !(values[0] < 1e100) || values[0] < 0 && t.counted != byRow:
		return fmt.Errorf("its weight is %v", values[0])
	}
	for j, v := range values {
		if math.Abs(v) < 1e150 || j == 0 { // false for NaN; anything larger has no square
			continue
		}
		switch {
		case j >= t.lead && t.params[j-t.lead].Derived:
			values[j] = math.NaN()
		case j >= t.lead:
			return fmt.Errorf("%s is %v", t.params[j-t.lead].Name, v)
		case t.lead == SampleLead:
			return fmt.Errorf("its ln posterior is %v", -v)
		}
	}
	return nil
}

func (t *Table) checkHeader(fields []string) {
	t.misnamed = nil
	names := fields[SampleLead:]
	if !isWeight(fields[0]) || slices.Contains(names, "minuslogpost") {
		t.misnamed = fmt.Errorf("the header on line %d does not start with weight and minuslogpost", t.line)
		return
	}
	for j, name := range names[:min(len(names), len(t.params))] {
		if name != t.params[j].Name && slices.ContainsFunc(t.params, func(c record.Column) bool { return c.Name == name }) {
			t.misnamed = fmt.Errorf("the header on line %d has %s where the run has %s", t.line, name, t.params[j].Name)
			return
		}
	}
}

// FinishLastLine judges a last line with no ending. It is whole if it has every number, and the
// last is as long as in some recent row. Otherwise it waits, and if in doubt it is reported.
func (t *Table) FinishLastLine() (changed bool, doubt *Skipped) {
	line := bytes.TrimSpace(t.partial)
	if t.More || t.assumed || len(line) == 0 {
		return false, nil
	}
	if r := t.Layout.Remark; r != nil && r.Match(line) {
		t.assumeWhole(t)
		return true, nil
	}
	if values, err := t.Layout.Text.ParseRow(nil, line); err != nil || len(values) != cmp.Or(t.Layout.Width, len(t.columns)) {
		return false, nil
	}
	if endsInText := slices.Contains(t.Layout.Text.Columns, t.Layout.Width-1); !endsInText && t.count > 0 && lastFieldLength(line) < slices.Min(t.endings[:min(t.count, len(t.endings))]) {
		return false, &Skipped{t.line + 1, "it has no line ending, and may be half written"}
	}
	t.assumeWhole(t)
	return true, nil
}

func lastFieldLength(line []byte) int {
	n := 0
	for n < len(line) && line[len(line)-1-n] > ' ' && line[len(line)-1-n] != ',' && line[len(line)-1-n] != ';' {
		n++
	}
	if n > 0 && line[len(line)-n] == '-' {
		n--
	}
	return n
}
