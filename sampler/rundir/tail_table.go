package rundir

import (
	"bytes"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

// The numbers that come before the parameters in a row.
const (
	sampleLead = 2 // weight, −ln posterior
	annealLead = 3 // step, λ, −ln posterior
)

const keptSkips = 100

// table holds the rows of a growing file, column by column. Rows are only ever appended, or dropped
// all together, so that snapshots can share its memory.
type table struct {
	tail
	lead   int
	params []record.Column
	rows
	changed bool
	resets  int
	scratch []float64
}

// rows is what a table has gathered since its file began.
type rows struct {
	columns  [][]float64
	count    int
	bytes    int64   // of the lines that they came from
	endings  [32]int // the length of the last number in each of the latest rows
	skipped  []SkippedRow
	nSkipped int
	misnamed error // the header's quarrel with the run's columns

	steps    []int64
	segments []record.Segment
}

func newTable(path string, lead int, params []record.Column) *table {
	t := &table{tail: tail{path: path}, lead: lead, params: params}
	t.columns = make([][]float64, lead+len(params))
	return t
}

// read reads on, and says whether the rows have changed.
func (t *table) read(budget int64) (bool, error) {
	t.changed = false
	err := t.follow(budget, t)
	return t.changed, err
}

func (t *table) reset() {
	t.rows = rows{columns: make([][]float64, len(t.columns))}
	t.changed = true
	t.resets++
}

func (t *table) take(line []byte) {
	if fields := headerFields(line); fields != nil {
		t.checkHeader(fields)
		return
	}
	values, err := parseRow(t.scratch[:0], line)
	if t.scratch = values; err == nil && len(values) == 0 {
		return
	}
	if err == nil {
		err = t.check(values)
	}
	if err != nil {
		if t.nSkipped++; len(t.skipped) < keptSkips {
			t.skipped = append(t.skipped, SkippedRow{t.line, textfile.Clean(err.Error())})
		}
		return
	}
	if t.count == cap(t.columns[0]) {
		t.grow()
	}
	for j, v := range values {
		t.columns[j][:t.count+1][t.count] = v
	}
	t.endings[t.count%len(t.endings)] = lastFieldLength(line)
	t.count++
	t.bytes += int64(len(line)) + 1
	t.changed = true
}

// grow makes room for the rest of the file at once, so that a long one is not copied again and again.
func (t *table) grow() {
	const sample = 256 // rows from which to judge the length of a line
	room := min(max(2*t.count, 16), t.count+max(sample, t.count/8))
	if t.count >= sample {
		room = max(room, int(1.02*float64(t.size)/float64(t.bytes)*float64(t.count)))
	}
	for j, c := range t.columns {
		t.columns[j] = make([]float64, 0, room)
		copy(t.columns[j][:t.count], c[:t.count])
	}
}

func (t *table) check(values []float64) error {
	switch {
	case t.misnamed != nil:
		return t.misnamed
	case len(values) != len(t.columns):
		return fmt.Errorf("it has %d numbers, where the weight, the ln posterior and %d parameters make %d",
			len(values), len(t.params), len(t.columns))
	case !(values[0] >= 0 && values[0] < 1e100):
		return fmt.Errorf("its weight is %v", values[0])
	}
	for j, v := range values {
		if math.Abs(v) < 1e150 { // false for NaN; anything larger has no square
			continue
		}
		switch {
		case j >= t.lead && t.params[j-t.lead].Derived:
			values[j] = math.NaN()
		case j >= t.lead:
			return fmt.Errorf("%s is %v", t.params[j-t.lead].Name, v)
		case t.lead == sampleLead:
			return fmt.Errorf("its ln posterior is %v", -v)
		}
	}
	return nil
}

func (t *table) checkHeader(fields []string) {
	t.misnamed = nil
	names := fields[sampleLead:]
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

// finishLastLine judges a last line with no ending. It is whole if it has every number, and the
// last is as long as in some recent row. Otherwise it waits, and if in doubt it is reported.
func (t *table) finishLastLine() (changed bool, doubt *SkippedRow) {
	line := bytes.TrimSpace(t.partial)
	if t.more || t.assumed || len(line) == 0 {
		return false, nil
	}
	if values, err := parseRow(nil, line); err != nil || len(values) != len(t.columns) {
		return false, nil
	}
	if t.count > 0 && lastFieldLength(line) < slices.Min(t.endings[:min(t.count, len(t.endings))]) {
		return false, &SkippedRow{t.line + 1, "it has no line ending, and may be half written"}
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

// view returns the columns from one index up to another, sealed against appends.
func (t *table) view(from, to int) [][]float64 {
	out := make([][]float64, to-from)
	for j := range out {
		out[j] = t.columns[from+j][:t.count:t.count]
	}
	return out
}

// chain returns the rows as samples, numbered by the given segments.
func (t *table) chain(id int, segments []record.Segment) Chain {
	if !slices.Equal(segments, t.segments) {
		t.segments, t.steps = segments, nil
	}
	lead := t.view(0, sampleLead)
	t.steps = numberRows(slices.Grow(t.steps, cap(t.columns[0])-len(t.steps)), lead[0], segments)
	return Chain{
		ID: id, Weights: lead[0], MinusLogPost: lead[1], Steps: slices.Clip(t.steps), Columns: t.view(sampleLead, len(t.columns)),
		File: textfile.Clean(filepath.Base(t.path)), Skipped: slices.Clip(t.skipped), NSkipped: t.nSkipped,
	}
}

// numberRows extends steps to all the weights.
func numberRows(steps []int64, weights []float64, segments []record.Segment) []int64 {
	var step int64
	if len(steps) > 0 {
		step = steps[len(steps)-1]
	}
	for row := len(steps); row < len(weights); row++ {
		for ; len(segments) > 0 && segments[0].Row <= int64(row); segments = segments[1:] {
			step = max(step, segments[0].Step)
		}
		if w := weights[row]; w == math.Trunc(w) && w < 1e10 {
			step += int64(w)
		} else {
			step++
		}
		steps = append(steps, step)
	}
	return steps
}

// anneal returns the rows as a trace of annealing.
func (t *table) anneal() Anneal {
	lead := t.view(0, annealLead)
	for _, step := range lead[0][len(t.steps):] {
		t.steps = append(t.steps, int64(step))
	}
	return Anneal{Steps: slices.Clip(t.steps), Lambda: lead[1], MinusLogPost: lead[2], Columns: t.view(annealLead, len(t.columns))}
}
