package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Rows are repeated by their weights up to freeDraws draws in all, or drawsPerRow for each row if
// that is more. Past that, chains stay put for so long that thinning them loses next to nothing.
const (
	freeDraws   = 1 << 21
	drawsPerRow = 4
)

// schedule says how often each row is repeated to make the draws of split chains. It depends only
// on the weights, so all columns share it.
type schedule struct {
	chains  []Draws
	ends    []int     // ends[k] is one past the last entry of chain k in the slices below
	rows    []int32   // the row, within its chain
	repeats []int32   // how many draws it makes
	weights []float64 // its weight in a quantile
	halves  []int     // the length of each half-chain; a chain of under 4 draws has none
	draws   int
}

// newSchedule takes a draw each time that a chain's summed weight passes a multiple of some unit.
// With whole weights and no thinning the unit is 1, which repeats each row by its weight.
func newSchedule(chains []Draws, maxRows int) *schedule {
	rows, total, whole := 0, 0.0, true
	for _, c := range chains {
		rows += len(c.Weights)
		total += floats.Sum(c.Weights)
		whole = whole && allWhole(c.Weights)
	}
	most := drawsPerRow * rows
	if whole {
		most = max(most, freeDraws)
	}
	thinned := maxRows > 0 && rows > maxRows
	if thinned {
		most, rows = maxRows, maxRows
	}
	unit := total / float64(most)
	if whole {
		unit = math.Ceil(unit)
	}
	s := &schedule{
		chains:  chains,
		rows:    make([]int32, 0, rows),
		repeats: make([]int32, 0, rows),
		weights: make([]float64, 0, rows),
	}
	for _, c := range chains {
		if unit > 0 && !math.IsInf(unit, 0) {
			s.add(c.Weights, unit, thinned)
		}
		s.ends = append(s.ends, len(s.rows))
	}
	return s
}

func (s *schedule) add(weights []float64, unit float64, thinned bool) {
	first, sum, taken := len(s.rows), 0.0, 0
	for i, w := range weights {
		sum += w
		n := int(sum/unit+0.25) - taken
		taken += n
		if thinned {
			w = float64(n)
		}
		if w > 0 {
			s.rows = append(s.rows, int32(i))
			s.repeats = append(s.repeats, int32(n))
			s.weights = append(s.weights, w)
		}
	}
	repeats := s.repeats[first:]
	if taken < 4 {
		clear(repeats)
		return
	}
	half := taken / 2
	s.halves = append(s.halves, half, half)
	s.draws += 2 * half
	// The middle draw of an odd number belongs to neither half.
	for i, seen := 0, 0; taken%2 == 1; i++ {
		if seen += int(repeats[i]); seen > half {
			repeats[i]--
			break
		}
	}
}

// gather appends one column's value at each entry of the schedule.
func (s *schedule) gather(dst []float64, column int) []float64 {
	dst = slices.Grow(dst, len(s.rows))
	start := 0
	for k, end := range s.ends {
		for _, row := range s.rows[start:end] {
			dst = append(dst, s.chains[k].Columns[column][row])
		}
		start = end
	}
	return dst
}

// repeat fills series, of length s.draws, from a value for each entry, and cuts it into half-chains.
func (s *schedule) repeat(series, values []float64) [][]float64 {
	at := 0
	for i, n := range s.repeats {
		for range n {
			series[at] = values[i]
			at++
		}
	}
	halves := make([][]float64, len(s.halves))
	for k, n := range s.halves {
		halves[k], series = series[:n], series[n:]
	}
	return halves
}

func allWhole(weights []float64) bool {
	return !slices.ContainsFunc(weights, func(w float64) bool { return w != math.Trunc(w) })
}

// slice returns the rows from one index up to another.
func (d Draws) slice(from, to int) Draws {
	out := Draws{Weights: d.Weights[from:to], Columns: make([][]float64, len(d.Columns))}
	for j, c := range d.Columns {
		out.Columns[j] = c[from:to]
	}
	return out
}

// pick returns only the given columns.
func (d Draws) pick(columns []int) Draws {
	out := Draws{Weights: d.Weights, Columns: make([][]float64, len(columns))}
	for i, j := range columns {
		out.Columns[i] = d.Columns[j]
	}
	return out
}

func pickAll(chains []Draws, columns ...int) []Draws {
	out := make([]Draws, len(chains))
	for k, c := range chains {
		out[k] = c.pick(columns)
	}
	return out
}

func countRows(chains []Draws) int {
	n := 0
	for _, c := range chains {
		n += len(c.Weights)
	}
	return n
}

func finite(x float64) bool { return x-x == 0 }
