package tail

import (
	"bytes"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

// The numbers that come before the parameters in a row.
const (
	SampleLead = 2 // weight, −ln posterior
	AnnealLead = 3 // step, λ, −ln posterior
)

const keptSkips = 100

// Table holds the rows of a growing file, column by column. Rows are only ever appended, or dropped
// all together, so that snapshots can share its memory.
type Table struct {
	tail
	lead   int
	params []record.Column
	rows
	changed bool
	Resets  int // how often the file has been begun again
	scratch []float64
}

// rows is what a table has gathered since its file began.
type rows struct {
	columns  [][]float64
	count    int
	bytes    int64     // of the lines that they came from
	endings  [32]int   // the length of the last number in each of the latest rows
	Skipped  []Skipped // the first few
	NSkipped int
	misnamed error // the header's quarrel with the run's columns

	steps    []int64
	segments []record.Segment
}

// Skipped is a line that could not be read.
type Skipped struct {
	Line   int64
	Reason string
}

// NewTable follows a file whose rows have lead numbers before the parameters.
func NewTable(path string, lead int, params []record.Column) *Table {
	t := &Table{tail: tail{Path: path}, lead: lead, params: params}
	t.columns = make([][]float64, lead+len(params))
	return t
}

// Read reads on, and says whether the rows have changed.
func (t *Table) Read(budget int64) (bool, error) {
	t.changed = false
	err := t.follow(budget, t)
	return t.changed, err
}

func (t *Table) reset() {
	t.rows = rows{columns: make([][]float64, len(t.columns))}
	t.changed = true
	t.Resets++
}

func (t *Table) take(line []byte) {
	if fields := HeaderFields(line); fields != nil {
		t.checkHeader(fields)
		return
	}
	values, err := ParseRow(t.scratch[:0], line)
	if t.scratch = values; err == nil && len(values) == 0 {
		return
	}
	if err == nil {
		err = t.check(values)
	}
	if err != nil {
		if t.NSkipped++; len(t.Skipped) < keptSkips {
			t.Skipped = append(t.Skipped, Skipped{t.line, textfile.Clean(err.Error())})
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
func (t *Table) grow() {
	const sample = 256 // rows from which to judge the length of a line
	room := min(max(2*t.count, 16), t.count+max(sample, t.count/8))
	if t.count >= sample {
		room = max(room, int(1.02*float64(t.Size)/float64(t.bytes)*float64(t.count)))
	}
	for j, c := range t.columns {
		t.columns[j] = make([]float64, 0, room)
		copy(t.columns[j][:t.count], c[:t.count])
	}
}

func (t *Table) check(values []float64) error {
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
	if values, err := ParseRow(nil, line); err != nil || len(values) != len(t.columns) {
		return false, nil
	}
	if t.count > 0 && lastFieldLength(line) < slices.Min(t.endings[:min(t.count, len(t.endings))]) {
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

// Columns returns the rows so far, sealed against appends.
func (t *Table) Columns() [][]float64 {
	out := make([][]float64, len(t.columns))
	for j := range out {
		out[j] = t.columns[j][:t.count:t.count]
	}
	return out
}

// Steps returns the last step that each row covers, and says whether the segments have changed.
func (t *Table) Steps(segments []record.Segment) (steps []int64, renumbered bool) {
	if renumbered = !slices.Equal(segments, t.segments); renumbered {
		t.segments, t.steps = segments, nil
	}
	t.steps = slices.Grow(t.steps, cap(t.columns[0])-len(t.steps))
	if first := t.columns[0][:t.count]; t.lead == SampleLead {
		t.steps = numberRows(t.steps, first, segments)
	} else {
		for _, step := range first[len(t.steps):] {
			t.steps = append(t.steps, int64(step))
		}
	}
	return slices.Clip(t.steps), renumbered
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

// ReadTables lets each table read its share of budget, in parallel. It says whether samples have
// changed, whether there is more to read, and what fraction has been.
func ReadTables(tables []*Table, budget int64) (changed, more bool, loaded float64, err error) {
	behind := 0
	for _, t := range tables {
		if t.More || t.offset == 0 {
			behind++
		}
	}
	share := max(budget/int64(max(behind, 1)), chunkBytes)
	var grown atomic.Bool
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, t := range tables {
		group.Go(func() error {
			grew, err := t.Read(share)
			if grew && t.lead == SampleLead {
				grown.Store(true)
			}
			return err
		})
	}
	err = group.Wait()
	var read, size int64
	for _, t := range tables {
		read, size = read+t.offset, size+max(t.Size, t.offset)
		more = more || t.More
	}
	if loaded = 1; more {
		loaded = float64(read) / float64(size)
	}
	return grown.Load(), more, loaded, err
}
