package tail

import (
	"math"
	"slices"

	"cogtui/sampler/record"
)

// Rows holds the rows of one chain, column by column. They are only ever appended, so that
// snapshots can share their memory.
type Rows struct {
	columns [][]float64
	rows    int

	counted  counting
	steps    []int64
	segments []record.Segment
}

// counting says how rows cover steps.
type counting int

const (
	byWeight counting = iota // as many as the first column says, or one if that is not whole
	byRow
	byNumber // the first column is the step
)

// add appends a row. When it needs room it makes enough for the rows expected, so that a long chain
// is not copied again and again.
func (r *Rows) add(values []float64, expected func() int) {
	if r.rows == cap(r.columns[0]) {
		room := max(min(max(2*r.rows, 16), r.rows+max(sampleRows, r.rows/8)), expected())
		for j, c := range r.columns {
			r.columns[j] = make([]float64, 0, room)
			copy(r.columns[j][:r.rows], c[:r.rows])
		}
	}
	for j, v := range values {
		r.columns[j][:r.rows+1][r.rows] = v
	}
	r.rows++
}

// Columns returns the rows so far, sealed against appends.
func (r *Rows) Columns() [][]float64 {
	out := make([][]float64, len(r.columns))
	for j := range out {
		out[j] = r.columns[j][:r.rows:r.rows]
	}
	return out
}

// Steps returns the last step that each row covers, and says whether the segments have changed.
func (r *Rows) Steps(segments []record.Segment) (steps []int64, renumbered bool) {
	if renumbered = !slices.Equal(segments, r.segments); renumbered {
		r.segments, r.steps = segments, nil
	}
	r.steps = slices.Grow(r.steps, cap(r.columns[0])-len(r.steps))
	var step int64
	if len(r.steps) > 0 {
		step = r.steps[len(r.steps)-1]
	}
	for row := len(r.steps); row < r.rows; row++ {
		for ; len(segments) > 0 && segments[0].Row <= int64(row); segments = segments[1:] {
			step = max(step, segments[0].Step)
		}
		switch first := r.columns[0][:r.rows][row]; {
		case r.counted == byNumber:
			step = int64(first)
		case r.counted == byWeight && first == math.Trunc(first) && first < 1e10:
			step += int64(first)
		default:
			step++
		}
		r.steps = append(r.steps, step)
	}
	return slices.Clip(r.steps), renumbered
}
