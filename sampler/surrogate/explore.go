package surrogate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/cosmo"
	"cogtui/sampler/internal/search"
	"cogtui/sampler/internal/walk"
)

// With a fitted theory, the search for modes has two parts. Real scouts teach the theory away from the
// posterior. Replayed calls then search p₁ in all parameters, and a real call checks any peak at
// which the theory is unsure.

// firstScouts returns the real scouts of burn-in.
func (l *Learner) firstScouts() int {
	// The CMB is too wild over its prior for any number to teach it, and with no hint of where the
	// posterior is, a mode may be anywhere.
	const usual, ofCMB, unguided = 40, 24, 120
	switch r := cosmo.RolesOf(l.model); {
	case l.wanted >= 0:
		return l.wanted
	case r.Baryons.Sampled() && r.DarkMatter.Sampled() && r.Tilt.Sampled():
		return ofCMB
	case l.guided():
		return usual
	}
	return unguided
}

const (
	// candidates is how many places a scout is chosen from, by replayed calls.
	candidates = 16
	// nearness is how much a scout prefers a place of less depth, for each factor e.
	nearness = 0.3
	// shortestReach is the least share of the way to a draw from the prior that a scout may go.
	shortestReach = 0.03
	// ruledOut is how many likely errors from being probable a place must lie, to be of no concern.
	ruledOut = 2
	// mostFailures is how many calls at a peak must fail before the theory is taken to fail there.
	mostFailures = 4
)

// scoutKind says where a scout's candidates lie, each from a point of the cloud.
type scoutKind int

const (
	farScout   scoutKind = iota // some of the theory's parameters go all or part of the way to a draw from the prior
	blindScout                  // the same, with no choice, in case the fit is sure and wrong
	looseScout                  // the loose parameters are drawn anew
	edgeScout                   // it steps past the cloud's edge
)

// scoutKinds is the order in which they take turns.
var scoutKinds = [...]scoutKind{farScout, looseScout, blindScout, edgeScout, looseScout, farScout}

// scouts returns places for n real calls away from the cloud. Each is the one of some candidates that
// lies the fewest likely errors from being probable, unless it is blind. Where the loose parameters alone
// are changed, a place that cannot be ruled out is a gap in the fit, and the widest comes first.
func (f *Fit) scouts(n int, blind bool, prior space, rng *rand.Rand) (chosen [][]float64, gaps int) {
	for i := range n {
		places, kind := make([][]float64, candidates), scoutKinds[i%len(scoutKinds)]
		if blind || kind == blindScout {
			places, kind = places[:1], farScout
		}
		if kind == looseScout && f.replayed.Loose == nil {
			kind = farScout
		}
		for j := range places {
			places[j] = f.candidate(kind, prior, rng)
		}
		scores, open := make([]float64, len(places)), make([]bool, len(places))
		f.each(len(places), func(p *probe, j int) {
			like, likelyError := p.replay(places[j], math.Inf(1))
			depth := max(f.Low-like-f.chart.logPrior(f.model, places[j], p.x), 0) - f.Wall.logPass(places[j])
			errors := math.Sqrt(1+2*depth) / likelyError
			if scores[j], open[j] = errors+nearness*math.Log1p(depth), kind == looseScout && errors < ruledOut && likelyError > max(1, 2*f.replayed.theory.Usual); open[j] {
				scores[j] = -likelyError
			}
		})
		best := floats.MinIdx(scores)
		if chosen = append(chosen, places[best]); open[best] {
			gaps++
		}
	}
	return chosen, gaps
}

// candidate returns a point of the prior.
func (f *Fit) candidate(kind scoutKind, prior space, rng *rand.Rand) []float64 {
	const tries = 100
	point := func() []float64 { return f.Cloud[rng.IntN(len(f.Cloud))] }
	for range tries {
		u := point()
		towards, share := search.Redraw(u, f.model.Replay.Inputs, prior, rng), min(math.Pow(shortestReach, 2*rng.Float64()-1), 1)
		switch {
		case kind == edgeScout:
			towards, share = point(), -rng.ExpFloat64()
		case kind == looseScout:
			walk.Redraw(f.replayed.Loose)(u, towards, rng)
			share = 1
		}
		v := floats.ScaleTo(make([]float64, len(u)), 1-share, u)
		if floats.AddScaled(v, share, towards); prior.Allows(v) {
			return v
		}
	}
	return point()
}

// leastSure returns some of the cloud, in order of the theory's likely error, and the mean of that.
func (f *Fit) leastSure() (points [][]float64, mean float64) {
	const looked = 300
	cloud := thin(f.Cloud, looked)
	errs, order := make([]float64, len(cloud)), make([]int, len(cloud))
	for i, x := range f.chart.points(cloud) {
		errs[i] = f.replayed.theory.LikelyError(x)
	}
	mean = floats.Sum(errs) / float64(len(errs))
	floats.Argsort(errs, order)
	for _, i := range slices.Backward(order) {
		points = append(points, cloud[i])
	}
	return slices.CompactFunc(points, slices.Equal), mean
}

const (
	// A search of p₁ makes up to so many calls for each parameter: the first, and each later one.
	firstSearch, laterSearch = 800, 250
	// A peak is checked by a real call if it may hold e^−faintPeak of the mass, and holds up the run
	// if the fit itself gives it e^−heavyPeak.
	faintPeak, heavyPeak = 9, 4
)

// share returns ln of a peak's mass, as a share of f's.
func (f *Fit) share(p search.Peak) float64 {
	return p.Level + p.Frame.LogDet + float64(len(p.Frame.Mean))/2*math.Log(2*math.Pi) - f.LogZ
}

// searchReplayed searches p₁, and returns the peaks that f's walks would not find. It adds those to s,
// with the calls that must check any of them.
func (l *Learner) searchReplayed(f *Fit, s *stack, rng *rand.Rand) (found []search.Peak) {
	s.Wanted, s.Unchecked = slices.Clone(s.Wanted), false
	d, reach, p := len(l.order), f.reachable(), f.newProbe()
	peaks, full, heavy := l.unreached(f), false, 0
	calls := laterSearch * d
	if l.Search.Climbs == 0 {
		calls = firstSearch * d
	}
	if !l.guided() {
		calls *= 3
	}
	if calls = min(calls, max(l.spare(advance)/4, leastSpent)); l.wanted != 0 {
		f.link()
		known := f.peaks()
		ended := search.Cheap{Space: space{l}, Batch: min(l.chains, walkers),
			Covered: func(q search.Point) bool { return q.Level > f.Low && q.Level < reach(q.U) },
			Levels: func(points [][]float64) []float64 {
				levels := make([]float64, len(points))
				f.each(len(points), func(p *probe, i int) { levels[i] = p.hopeful(points[i]) })
				return levels
			},
		}.Spend(known[:min(len(known), search.MostPeaks/2)], calls, rng)
		l.Search.Climbs += ended.Climbs
		peaks, full = append(peaks, ended.Peaks...), ended.Overrun
	}
	for _, peak := range peaks {
		top := peak.Frame.Centre()
		if f.share(peak) < -faintPeak || peak.Level < reach(top) {
			continue
		}
		// Only a real call nearby makes a peak believed, or shows that the theory fails there.
		called, failures := false, 0
		for _, n := range l.Notes {
			if near := peak.Frame.Distance(n.U) < core(d); near && n.forbidden() {
				failures++
			} else if near {
				called = true
			}
		}
		like, likelyError := p.replay(top, math.Inf(1))
		if f.share(peak) > -heavyPeak {
			heavy++
		}
		if peak.Level = like + f.chart.logPrior(f.model, top, p.x); failures < mostFailures && (!called || likelyError > f.replayed.trust()/2) {
			at := top
			if beside := peak.Frame.Normal(1, rng); failures > 0 && (space{l}).Allows(beside) {
				at = beside
			}
			s.Wanted = append(s.Wanted, at)
			s.Unchecked = s.Unchecked || f.share(peak) > -heavyPeak
		}
		if peak.Level = p.LogDensity(top); called && f.share(peak) > -faintPeak {
			found = append(found, peak)
		}
	}
	s.Peaks = slices.SortedFunc(slices.Values(slices.Concat(s.Peaks, found)), func(a, b search.Peak) int { return cmp.Compare(f.share(b), f.share(a)) })
	l.Search.Overrun = full && heavy > search.MostPeaks/2 || len(s.Peaks) > search.MostPeaks && f.share(s.Peaks[search.MostPeaks]) > -heavyPeak
	s.Peaks = s.Peaks[:min(len(s.Peaks), search.MostPeaks)]
	return found
}

// unreached returns a peak for the best real call that is probable where f's walks would not go, if any.
func (l *Learner) unreached(f *Fit) (peaks []search.Peak) {
	reach, most := f.reachable(), 0.0
	for _, n := range l.Notes {
		if level := l.level(n.U, n.Like); level > f.Low && level-reach(n.U) > most {
			_, k := f.Mixture.LogDensity(n.U, make([]float64, len(n.U)))
			peaks, most = []search.Peak{{Frame: f.Mixture[k].Moved(n.U, newPartWidth), Level: level}}, level-reach(n.U)
		}
	}
	return peaks
}

// stillLacks returns the peaks that have weight under f's theory, and too little of its cloud to do
// without a piece of their own.
func (f *Fit) stillLacks(peaks []search.Peak) (kept []search.Peak) {
	p := f.newProbe()
	for _, peak := range peaks {
		held := 0
		for _, u := range f.Cloud {
			if peak.Frame.Distance(u) < core(len(u)) {
				held++
			}
		}
		if peak.Level = p.LogDensity(peak.Frame.Centre()); f.share(peak) > -faintPeak && float64(held) < peakWeight*float64(len(f.Cloud)) {
			kept = append(kept, peak)
		}
	}
	return kept
}
