package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Interval holds a share of a parameter's posterior. An end that the prior sets, and not the data,
// is open: it is infinite, and its error is NaN.
type Interval struct {
	Level                  float64 // the share, such as 0.68
	Lower, Upper           float64
	LowerError, UpperError float64 // from the finite number of samples
}

// Limits returns a column's interval at each level, or nil if it does not vary. The rules are
// GetDist's (Lewis 2019, arXiv:1910.13970):
//
//   - If the density at both of the prior's limits is above a Gaussian's at the ends of its interval,
//     nothing is measured.
//   - If the region of highest density reaches one limit, the other end is a one-tailed quantile.
//   - Otherwise the interval spans that region, or has equal tails if their densities are about equal.
func (r *Report) Limits(column int, levels ...float64) []Interval {
	p := r.Params[column]
	if !(p.SD > 0) || !finite(p.SD) {
		return nil
	}
	m, ok := r.newMargin(column)
	if !ok {
		return nil
	}
	intervals := make([]Interval, len(levels))
	for i, level := range levels {
		intervals[i] = m.interval(level)
	}
	return intervals
}

// margin is one column's distribution, as its limits need it.
type margin struct {
	axis
	sorted    *ranker
	density   []float64 // on marginGrid, with a peak of 1
	onAxis    float64   // the share of the mass
	low, high bool      // the axis ends there at a limit of the prior
	periodic  bool
	ess       float64
}

var marginGrid = grid{513, 1}

func (r *Report) newMargin(column int) (m margin, ok bool) {
	const (
		mostRows = 200_000 // more would move no limit by a hundredth of σ
		tail     = 0.001   // of the mass, which may lie off each end of the axis
		decile   = 1.049   // the span of the densest four tenths of a unit Gaussian
	)
	p, chains := r.Params[column], r.draws(0)
	m.sorted = newRanker(newSchedule(chains, mostRows))
	m.sorted.sort(column)
	// The scale of the sharpest feature, which a long tail or a second peak does not widen.
	q, scale := m.sorted.quantiles(floats.Span(make([]float64, 11), 0, 1)...), p.SD
	for i := range q[4:] {
		if span := (q[i+4] - q[i]) / decile; span > 0 {
			scale = min(scale, span)
		}
	}
	ends := m.sorted.quantiles(tail, 1-tail)
	m.axis = axis{column, ends[0] - 0.8*scale, ends[1] + 0.8*scale}
	if length := period(p.Column); length > 0 {
		middle := (q[0] + q[10]) / 2
		p.Min, p.Max, m.periodic = new(middle-length/2), new(middle+length/2), true
	}
	// A derived parameter's samples need not keep to the limits that it declares.
	if p.Min != nil && *p.Min <= q[0]+0.01*scale && (*p.Min >= m.lo || q[0]-*p.Min <= 0.4*scale) {
		m.lo, m.low = min(*p.Min, q[0]), true
	}
	if p.Max != nil && *p.Max >= q[10]-0.01*scale && (*p.Max <= m.hi || *p.Max-q[10] <= 0.4*scale) {
		m.hi, m.high = max(*p.Max, q[10]), true
	}
	if !m.usable() {
		return m, false
	}
	core := m.hi - m.lo
	// An open end gets room for the kernel, and for all samples but wild ones.
	if !m.low {
		m.lo = max(min(m.lo, q[0]), m.lo-core) - 0.1*core
	}
	if !m.high {
		m.hi = min(max(m.hi, q[10]), m.hi+core) + 0.1*core
	}
	folds, n := r.histogram(marginGrid, chains, m.axis, m.axis), kish(chains)
	if !r.unordered {
		n = drawsForKernel(chains, column, 0.2*scale)
	}
	histogram := floats.AddTo(folds[0], folds[0], folds[1])
	m.onAxis = floats.Sum(histogram) / pooledMoments(chains, column).weight
	width := min(pluginWidth(histogram, n, scale/(m.hi-m.lo)), core/(m.hi-m.lo)/4)
	m.density = newSmoother(marginGrid, kernel{sx: max(width*float64(marginGrid.nx-1), 1), sy: 1}).density(histogram)
	peak := floats.Max(m.density)
	floats.Scale(1/peak, m.density)
	// Samples that offset each other raise the ESS of a mean, and not that of a limit.
	m.ess = min(kish(chains), mostRows)
	for _, ess := range []float64{p.ESS, p.TailESS} {
		if ess > 0 {
			m.ess = min(m.ess, ess)
		}
	}
	return m, peak > 0
}

func (m margin) interval(level float64) Interval {
	const alike = 0.05 // of the peak: densities at equal tails that differ by less are taken as equal
	in := Interval{level, math.Inf(-1), math.Inf(1), math.NaN(), math.NaN()}
	first, last := m.density[0], m.density[len(m.density)-1]
	z := distuv.UnitNormal.Quantile((1 + level) / 2)
	height := levelsOf(marginGrid, m.density, level/m.onAxis)[0]
	low, high := m.low && first >= height, m.high && last >= height
	switch {
	case low && high, m.low && m.high && min(first, last) > math.Exp(-z*z/2):
	case low && !m.periodic:
		in.Upper, in.UpperError = m.quantile(level)
	case high && !m.periodic:
		in.Lower, in.LowerError = m.quantile(1 - level)
	default:
		in.Lower, in.LowerError = m.quantile((1 - level) / 2)
		in.Upper, in.UpperError = m.quantile((1 + level) / 2)
		if math.Abs(m.at(in.Lower)-m.at(in.Upper)) >= alike {
			m.shorten(&in, height)
		}
	}
	return in
}

// quantile returns the value with a share of the mass below it. Its error is half the distance between
// those one standard error of the share away (Vehtari et al. 2021).
func (m margin) quantile(share float64) (value, err float64) {
	step := math.Sqrt(share * (1 - share) / m.ess)
	q := m.sorted.quantiles(share-step, share, share+step)
	return q[1], (q[2] - q[0]) / 2
}

// shorten moves the ends to the outermost places at which the density has a height.
func (m margin) shorten(in *Interval, height float64) {
	crossing := func(density []float64) float64 {
		i := slices.IndexFunc(density, func(d float64) bool { return d >= height })
		if i == 0 {
			return 0
		}
		return (m.hi - m.lo) * (float64(i) - (density[i]-height)/(density[i]-density[i-1])) / float64(len(density)-1)
	}
	backward := slices.Clone(m.density)
	slices.Reverse(backward)
	in.Lower, in.Upper = m.lo+crossing(m.density), m.hi-crossing(backward)
	// Each end is about as well known as the quantile at which it lies.
	below := floats.Sum(m.density[:int(min(m.fraction(in.Lower), 1)*float64(len(m.density)-1))+1]) / floats.Sum(m.density)
	_, in.LowerError = m.quantile(below)
	_, in.UpperError = m.quantile(below + in.Level)
}

// at returns the density at x.
func (m margin) at(x float64) (density float64) {
	marginGrid.around(min(max(m.fraction(x), 0), 1), 0, func(node int, share float64) { density += share * m.density[node] })
	return density
}
