package surrogate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"cogtui/sampler/internal/search"
)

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
