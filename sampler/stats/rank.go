package stats

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// ranked is an entry of a schedule, with its value in one column.
type ranked struct {
	value   float64
	entry   int32
	repeats int32
}

// ranker sorts the columns of a schedule, one after another, in the same memory.
type ranker struct {
	*schedule
	sorted  []ranked  // the finite values, rising
	scores  []float64 // for each entry
	weight  float64   // of the finite values
	table   []float64 // of normal scores; only for long chains, which repay it
	buckets []int32
	series  []float64
}

// tableSteps makes interpolated normal scores right to 1e-6 outside the tails.
const tableSteps = 1 << 14

func newRanker(s *schedule) *ranker {
	r := &ranker{schedule: s}
	if len(s.rows) > 4*tableSteps {
		r.table = make([]float64, tableSteps+1)
		for i := range r.table {
			r.table[i] = mathext.NormalQuantile(float64(i) / tableSteps)
		}
	}
	return r
}

// sort loads a column. Dealing the values into buckets first is several times quicker than one
// comparison sort, which would take most of the time of an analysis.
func (r *ranker) sort(column int) {
	values := r.gather(r.scores[:0], column)
	r.scores = values
	lo, hi, n := math.Inf(1), math.Inf(-1), 0
	r.weight = 0
	for i, x := range values {
		if !finite(x) {
			continue
		}
		n, r.weight = n+1, r.weight+r.weights[i]
		if x < lo {
			lo = x
		}
		if x > hi {
			hi = x
		}
	}
	last := n / 2
	scale := float64(last) / (hi - lo)
	bucket := func(x float64) int {
		if b := (x - lo) * scale; b < float64(last) {
			return int(b)
		}
		return last
	}
	next := slices.Grow(r.buckets[:0], last+2)[:last+2]
	clear(next)
	for _, x := range values {
		if finite(x) {
			next[bucket(x)+1]++
		}
	}
	for b := range last + 1 {
		next[b+1] += next[b]
	}
	r.buckets, r.sorted = next, slices.Grow(r.sorted[:0], n)[:n]
	for i, x := range values {
		if finite(x) {
			b := bucket(x)
			r.sorted[next[b]] = ranked{x, int32(i), r.repeats[i]}
			next[b]++
		}
	}
	start := int32(0)
	for _, end := range next[:last+1] {
		sortBucket(r.sorted[start:end])
		start = end
	}
}

func sortBucket(b []ranked) {
	if len(b) > 24 {
		slices.SortFunc(b, func(x, y ranked) int { return cmp.Compare(x.value, y.value) })
		return
	}
	for i := 1; i < len(b); i++ {
		e, j := b[i], i
		for ; j > 0 && b[j-1].value > e.value; j-- {
			b[j] = b[j-1]
		}
		b[j] = e
	}
}

// quantiles returns, for each of the rising shares, the least value with that much weight at or
// below it.
func (r *ranker) quantiles(shares ...float64) []float64 {
	if len(r.sorted) == 0 {
		return slices.Repeat([]float64{math.NaN()}, len(shares))
	}
	out := make([]float64, len(shares))
	i, sum := 0, r.weights[r.sorted[0].entry]
	for k, share := range shares {
		for sum < share*r.weight && i+1 < len(r.sorted) {
			i++
			sum += r.weights[r.sorted[i].entry]
		}
		out[k] = r.sorted[i].value
	}
	return out
}

// score is the normal score of n tied draws that have `below` draws under them (Blom's formula).
func (r *ranker) score(below, n int) float64 {
	rank := float64(below) + float64(n+1)/2
	p := (rank - 0.375) / (float64(r.draws) + 0.25)
	if r.table == nil || p < 0.02 || p > 0.98 {
		return mathext.NormalQuantile(p)
	}
	i := int(p * tableSteps)
	return r.table[i] + (p*tableSteps-float64(i))*(r.table[i+1]-r.table[i])
}

// bulk returns the half-chains with each draw replaced by the normal score of its rank. They last
// until the next call of bulk or folded.
func (r *ranker) bulk() [][]float64 {
	for i, below := 0, 0; i < len(r.sorted); {
		j, n := i, 0
		for ; j < len(r.sorted) && r.sorted[j].value == r.sorted[i].value; j++ {
			n += int(r.sorted[j].repeats)
		}
		r.assign(r.sorted[i:j], r.score(below, n))
		i, below = j, below+n
	}
	return r.halfChains()
}

// folded is bulk for the distance from the median, whose order comes from walking outwards.
func (r *ranker) folded() [][]float64 {
	right := r.entryOfDraw(r.draws / 2)
	centre := (r.sorted[r.entryOfDraw(r.draws/2-1)].value + r.sorted[right].value) / 2
	for right > 0 && r.sorted[right-1].value >= centre {
		right--
	}
	distance := func(i int) float64 {
		if i < 0 || i >= len(r.sorted) {
			return math.Inf(1)
		}
		return math.Abs(r.sorted[i].value - centre)
	}
	for left, below := right, 0; left > 0 || right < len(r.sorted); {
		d, from, to, n := min(distance(left-1), distance(right)), left, right, 0
		for ; from > 0 && distance(from-1) == d; from-- {
			n += int(r.sorted[from-1].repeats)
		}
		for ; to < len(r.sorted) && distance(to) == d; to++ {
			n += int(r.sorted[to].repeats)
		}
		z := r.score(below, n)
		r.assign(r.sorted[from:left], z)
		r.assign(r.sorted[right:to], z)
		left, right, below = from, to, below+n
	}
	return r.halfChains()
}

// entryOfDraw returns the index in r.sorted of the draw with the given rank, from 0.
func (r *ranker) entryOfDraw(rank int) int {
	for i, e := range r.sorted {
		if rank -= int(e.repeats); rank < 0 {
			return i
		}
	}
	return len(r.sorted) - 1
}

func (r *ranker) assign(entries []ranked, score float64) {
	for _, e := range entries {
		r.scores[e.entry] = score
	}
}

func (r *ranker) halfChains() [][]float64 {
	if r.series == nil {
		r.series = make([]float64, r.draws)
	}
	return r.repeat(r.series, r.scores)
}
