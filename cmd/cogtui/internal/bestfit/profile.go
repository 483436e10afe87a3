package bestfit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Between two takings of the slopes, a profile may be surprised by so much χ² in all, or pass so many points.
const (
	mostSurprise = 0.1
	mostTrusted  = 3
)

// trail follows the valley of one mode away from its peak.
type trail struct {
	*search
	t        []float64
	surprise float64 // since the slopes were taken
	trusted  int
}

// profile returns the rows, and the best fit, which they may have improved.
func (f *finder) profile(peaks []peak) (rows []Row, best probe) {
	best = peaks[0].probe
	values := f.grid(f.valueAt(best))
	middle, _ := slices.BinarySearch(values, f.valueAt(best))
	down := slices.Clone(values[:middle])
	slices.Reverse(down)

	lowest := best
	for _, side := range [][]float64{down, values[middle:]} {
		var trails []*trail
		for _, p := range peaks {
			trails = append(trails, &trail{search: p.search.fork(), t: p.t})
		}
		for _, value := range side {
			p := f.follow(trails, value)
			if p.X != nil && f.unit > 0 {
				value = f.valueAt(p)
			}
			if rows = append(rows, Row{value, p.reading[chi2], p.Point, p.converged}); p.reading[chi2] < lowest.reading[chi2] {
				lowest = p
			}
		}
	}
	if s := peaks[0].search; lowest.reading[chi2] < best.reading[chi2]-4*negligible && s.settle(lowest) {
		best = s.refine(lowest)
	} else {
		lowest.converged = best.converged
		best = lowest
	}
	for i := range rows {
		rows[i].Delta -= best.reading[chi2]
	}
	slices.SortFunc(rows, func(a, b Row) int { return cmp.Compare(a.Value, b.Value) })
	return rows, best
}

func (f *finder) valueAt(p probe) float64 { return slices.Concat(p.X, p.Derived)[f.Profile] }

// column returns the samples' values of the profiled parameter.
func (f *finder) column() (values []float64) {
	for _, s := range f.Samples {
		if v := slices.Concat(s.X, s.Derived)[f.Profile]; finite(v) {
			values = append(values, v)
		}
	}
	return values
}

// grid returns the values at which to profile: about 3 σ each way, as skewed as the samples are, and
// within the parameter's limits.
func (f *finder) grid(best float64) []float64 {
	lowest, highest, period := math.Inf(-1), math.Inf(1), 0.0
	if d := len(f.Model.Params); f.Profile >= d {
		derived := f.Model.Derived[f.Profile-d]
		lowest, highest = *cmp.Or(derived.Min, &lowest), *cmp.Or(derived.Max, &highest)
	} else if p := f.Model.Params[f.Profile]; p.Periodic {
		lowest, highest, period = best-(p.Max-p.Min)/2, best+(p.Max-p.Min)/2, p.Max-p.Min
	} else {
		lowest, highest = p.Min, p.Max
	}
	sampled := f.column()
	for i := 0; period > 0 && i < len(sampled); i++ {
		sampled[i] = best + math.Remainder(sampled[i]-best, period)
	}
	slices.Sort(sampled)
	quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, sampled, nil) }
	// end goes 1 σ past a tail's 2.5%, by that tail's own σ, and at least 2 σ past the best fit.
	end := func(tail, shoulder, outwards float64) float64 {
		sigma := math.Abs(tail - shoulder)
		sigma = max(sigma, min(math.Abs(shoulder-quantile(0.5)), 2*sigma), 0.1*stat.StdDev(sampled, nil))
		return outwards * max(outwards*tail+sigma, outwards*best+2*sigma)
	}
	low, high := max(end(quantile(0.025), quantile(0.16), -1), lowest), min(end(quantile(0.975), quantile(0.84), 1), highest)
	if f.Range != nil {
		low, high = f.Range[0], f.Range[1]
	}
	values := make([]float64, f.Points)
	for i := range values {
		values[i] = min(low+(high-low)*float64(i)/float64(f.Points-1), high)
	}
	return values
}

// follow takes each trail to a value, and makes real calls on the one that the surrogate finds lowest.
func (f *finder) follow(trails []*trail, value float64) probe {
	var chosen *trail
	var safe []float64
	least := math.Inf(1)
	for _, trail := range trails {
		from := f.hold(trail, value)
		if !finite(trail.cheap(from)[chi2]) && len(trails) == 1 {
			trail.goBlind() // the surrogate does not reach so far
		}
		if trail.t = trail.propose(from, 0); floats.Distance(trail.white(trail.t), trail.white(from), 2) > 1 {
			trail.t = trail.propose(trail.t, 0) // it was held back
		}
		if cost := trail.cost(trail.foreseen(trail.t)); chosen == nil || cost < least {
			chosen, safe, least = trail, from, cost
		}
		trail.trusted++
	}
	p := chosen.approach(chosen.t, safe)
	foreseen, before := chosen.foreseen(p.t), chosen.fix.value[chi2]
	if !chosen.settle(p) {
		return p
	}
	// A correction that changes quickly may foresee one value by luck.
	chosen.surprise += math.Abs(p.reading[chi2]-foreseen[chi2]) + 4*math.Abs(p.reading[profiled]-foreseen[profiled]) +
		math.Abs(chosen.fix.value[chi2]-before)/4
	if p.converged = !chosen.blind && chosen.surprise <= mostSurprise && chosen.trusted <= mostTrusted && slices.Equal(p.t, chosen.t); !p.converged {
		first := chosen.cost(p.reading)
		p = chosen.refine(p)
		// Where the slopes have mattered once, they are likely to again.
		chosen.surprise, chosen.trusted = 2*(first-chosen.cost(p.reading)), 0
		chosen.settle(p)
	}
	chosen.t = p.t
	return p
}

// hold sets the trail's search to keep the parameter at a value, and returns a point to start from. A
// valley may bend away from a long step, so it is followed on the surrogate in short ones.
func (f *finder) hold(trail *trail, value float64) []float64 {
	if f.unit > 0 {
		return trail.pull(value / f.unit)
	}
	const astray = 4 // the rise in χ² that shows a step to be too long
	i, t := f.Profile, trail.t
	trail.pin = i
	goal := min(max((value-f.centre[i])/f.scale[i], f.low[i]), f.high[i])
	for range 60 {
		valley, share := trail.valley(t), 1.0
		step := func() []float64 {
			next := trail.clamp(along(t, share*(goal-t[i])/valley[i], valley))
			next[i] = goal - (1-share)*(goal-t[i])
			return next
		}
		for limit := trail.cheap(t)[chi2] + astray; share > 0.01 && !(trail.cheap(step())[chi2] < limit); {
			share /= 2
		}
		if share == 1 || share < 0.01 {
			share = 1
			return step()
		}
		t = trail.propose(step(), 0)
	}
	t = slices.Clone(t)
	t[i] = goal
	return t
}

// valley returns the way in which the samples follow the pinned coordinate at t, but for any that a
// limit holds.
func (trail *trail) valley(t []float64) []float64 {
	followers := slices.DeleteFunc(trail.free(), func(j int) bool { return t[j] <= trail.low[j] || t[j] >= trail.high[j] })
	return lead(trail.metricAt(t), trail.pin, followers)
}

// pull is hold for a derived parameter.
func (trail *trail) pull(target float64) []float64 {
	t, from := trail.t, trail.foreseen(trail.t)[profiled]
	for way := 1.0; way < min(math.Abs(target-from), 30); way++ {
		trail.target = from + math.Copysign(way, target-from)
		t = trail.propose(t, 0)
	}
	trail.target = target
	return t
}

// Interval returns the outermost values at which the profile crosses a level of Δχ². An end that the
// rows do not reach is NaN. √Δχ² is interpolated, since it is nearly straight.
func Interval(rows []Row, best, level float64) (low, high float64) {
	rows = slices.DeleteFunc(slices.Clone(rows), func(r Row) bool { return r.X == nil })
	at, _ := slices.BinarySearchFunc(rows, best, func(r Row, v float64) int { return cmp.Compare(r.Value, v) })
	rows = slices.Insert(rows, at, Row{Value: best})
	crossing := func() float64 {
		i := slices.IndexFunc(rows, func(r Row) bool { return r.Delta < level })
		if i == 0 {
			return math.NaN()
		}
		outer, inner := math.Sqrt(rows[i-1].Delta), math.Sqrt(max(rows[i].Delta, 0))
		return rows[i].Value + (rows[i-1].Value-rows[i].Value)*(math.Sqrt(level)-inner)/(outer-inner)
	}
	low = crossing()
	slices.Reverse(rows)
	return low, crossing()
}
