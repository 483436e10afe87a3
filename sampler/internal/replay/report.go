package replay

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/record"
)

// Describe says what the learner is doing, how good its fit is, and where the time goes. It does
// not wait for a fit.
func (l *Learner) Describe(status *record.Status) {
	l.mu.Lock()
	s, busy := l.state, l.busy != nil
	l.mu.Unlock()
	if t := s.Learned.Theory; t != nil {
		status.Surrogate = &record.Surrogate{Calls: len(t.calls), Fits: s.Learned.Fits, Degree: t.degree(), Error: s.miss(32)}
	}
	status.Evidence = pool(s.Z)
	if s.Learned.Stage != arrived {
		status.Activity = l.activity(&s, busy)
	}
	if why := l.unrecorded.Load(); why != nil {
		status.Doubts = append(status.Doubts, fmt.Sprintf("The fitted theory cannot follow part of the posterior: %s. Run with backend.replay = false.", *why))
	}
	if search := s.Learned.Search; search.Draws > 0 {
		status.Search = &search
	}
	// A bent posterior can have two peaks in a slice. The doubt lasts until the walks have found both.
	if x := s.Learned.Other; x != nil && s.Learned.fit.apart(x, s.Learned.Top) {
		far := 0
		offset := func(i int) float64 { return math.Abs(x[i]-s.Learned.Top[i]) / s.Learned.fit.Cover.sd(i) }
		for i := range x {
			if offset(i) > offset(far) {
				far = i
			}
		}
		status.Doubts = append(status.Doubts, fmt.Sprintf("The posterior has another peak, near %s = %.4g, and a fitted theory follows only one. Run with backend.replay = false, or with a prior that parts them.", l.model.Params[far].Name, x[far]))
	}
	if s.Lost >= 10 && s.Lost > s.Walks/10 {
		status.Doubts = append(status.Doubts, fmt.Sprintf("At %d of %d steps a chain stood where the fitted theory gives no likelihood. Run with backend.replay = false.", s.Lost, s.Walks))
	}

	recent := s.Misses[max(0, len(s.Misses)-32):]
	for i, part := range l.model.Replay.Parts {
		described := record.Part{Name: part.Name, Seconds: part.Seconds, Replayed: part.Replayed}
		var chi2, misses []float64
		for _, m := range recent {
			chi2, misses = append(chi2, m.Chi2[i]), append(misses, m.Parts[i])
		}
		if chi2 != nil {
			described.Chi2, described.FitError = stat.Mean(chi2, nil), median(misses)
		}
		status.Parts = append(status.Parts, described)
	}
	status.Costs = append(status.Costs,
		record.Cost{Name: "real calls", Seconds: l.slow.seconds(), Calls: l.slow.calls.Load()},
		record.Cost{Name: "replayed calls", Seconds: l.cheap.seconds(), Calls: l.cheap.calls.Load()},
		record.Cost{Name: "fitting and waiting", Seconds: max(l.own.seconds()-l.cheap.seconds(), 0), Calls: int64(s.Learned.Fits)},
	)
}

func (l *Learner) activity(s *state, busy bool) *record.Activity {
	const lines = 8 // calls that follow the scouts up
	a := &record.Activity{Doing: "recording the theory about the start", Calls: int64(s.Seen + s.Learned.Scouts)}
	rounds, search := 3, 0 // that will follow, if all goes well
	if scouts, _ := l.wantedScouts(); scouts > 0 {
		search = max(scouts+lines, s.Learned.Scouts)
	}
	due := max(s.Due, s.Seen)
	switch {
	case s.Learned.Stage == scouting:
		a.Doing, rounds, due = "looking for other modes", 0, s.Seen
	case s.Learned.Stage == walking:
		a.Doing, rounds = "testing the fitted theory against real calls", 0
	case busy:
		a.Doing, rounds = "climbing the real likelihoods on the fitted theory", 2
	case s.Learned.Theory != nil:
		a.Doing, rounds = "recording the theory on the way to the peak", 2
	}
	a.Needed = int64(due + rounds*l.round() + search + l.chains)
	return a
}

// degree is that of the polynomial which so many calls would fix.
func (t *theory) degree() int {
	degree, k := 0, len(t.inputs)
	for terms := k + 1; terms <= len(t.calls); terms = terms * (k + degree + 1) / (degree + 1) {
		degree++
	}
	return degree
}
