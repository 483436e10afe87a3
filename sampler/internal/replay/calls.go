package replay

import (
	"math"
	"slices"
	"time"

	"cogtui/sampler/posterior"
)

// Call is a real call that a chain has made.
type Call struct {
	X []float64
	posterior.Result
	Took time.Duration // 0 if it was not timed
}

// Add takes what a step of a chain has brought: a real call, a walk, or a call at the end of a walk.
// It returns χ² − χ²₁ if the call is a spike, and else 0.
func (l *Learner) Add(chain int, made *Call, w *Walk) float64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	s := &l.state
	if made != nil && made.Slow && made.Took > 0 {
		l.slow.add(made.Took)
	}
	if w != nil && w.Scout() {
		l.report(w, made)
		return 0
	}
	if w != nil && w.fit != nil {
		trace := append(l.traces[chain], w.trace...)
		l.traces[chain] = trace[max(0, len(trace)-mostStates/l.chains):]
		l.notes = append(l.notes[max(0, len(l.notes)-mostNotes):], w.notes...)
		if s.Tally, s.Walks = s.Tally.plus(1, w.tally), s.Walks+1; w.lost {
			s.Lost++
		}
	}
	if w != nil || made != nil && made.Slow {
		s.Tried++
	}
	if made == nil {
		return 0
	}
	scored := made.Failure == "" && possible(made.LogLike)
	if w != nil && w.fit != nil {
		s.Z = weigh(s.Z, w, scored, made.LogLike)
	}
	if !scored && made.Slow {
		s.Failures = latest(s.Failures, 200, made.X)
	}
	if !scored || made.Tape == nil {
		return 0
	}
	c := &call{X: made.X, LogLike: made.LogLike, LogPost: made.LogLike + l.model.LogPrior(made.X), Tape: made.Tape}
	typical, excess := s.miss(32), 0.0
	if w != nil && possible(w.end.LogLike) && w.end.Derived != nil {
		excess = made.LogLike - w.end.LogLike
		s.Misses = latest(s.Misses, 64, l.compare(made.Result, w.end))
	}
	c.Surprise = 2 * math.Abs(excess)
	if f := s.Learned.fit; s.Learned.Stage == arrived {
		c.Spike = typical < 1 && -2*excess > 10+30*typical && f.Theory.Frame.radius(pick(c.X, f.Theory.inputs)) < f.Reach-3
		// A chain would stay where p₁ is much too low, until the fit has seen the place. The number
		// of such fits is bounded, like that of the others, by the logarithm of the calls.
		underrated := excess > 1.5+2*typical || f.fade(c.X) > 1 && c.LogPost > s.plausible(len(c.X))
		if underrated && s.Due > s.Seen+1 && float64(s.Early) < 2*math.Log(float64(s.Seen)) {
			s.Due, s.Early = s.Seen+1, s.Early+1
		}
	}
	s.Seen++
	s.Calls = append(l.makeRoom(s), c)
	if c.Spike {
		return -2 * excess
	}
	return 0
}

func (l *Learner) compare(actual posterior.Result, fitted place) miss {
	m := miss{Excess: actual.LogLike - fitted.LogLike}
	for _, part := range l.model.Replay.Parts {
		chi2 := actual.Derived[part.Column]
		m.Chi2, m.Parts = append(m.Chi2, chi2), append(m.Parts, math.Abs(chi2-fitted.Derived[part.Column]))
	}
	return m
}

// plausible is the least ln p at which a chain in d dimensions might stand.
func (s *state) plausible(d int) float64 {
	var values []float64
	for _, c := range s.Calls[max(0, len(s.Calls)-20):] {
		values = append(values, c.LogPost)
	}
	return median(values) - 8 - 3*math.Sqrt(float64(d))
}

// makeRoom returns the calls with room for one more. The first to go are those of burn-in that lie
// far off, and then the one that taught least.
func (l *Learner) makeRoom(s *state) []*call {
	calls := slices.Clone(s.Calls)
	k := len(l.model.Replay.Inputs)
	quadratic := (k + 1) * (k + 2) / 2
	if len(calls) == 0 || len(calls) < min(max(min(5*quadratic, mostTapeBytes/len(calls[0].Tape.Data)), quadratic*3/2, 60), 800) {
		return calls
	}
	far := s.plausible(len(l.model.Params)) - 50
	worth := func(c *call) float64 {
		if c.LogPost < far || c.Spike {
			return -1
		}
		return c.Surprise
	}
	// The latest quarter stays, since a fit is judged on it.
	least := 0
	for i, c := range calls[:len(calls)*3/4] {
		if worth(c) < worth(calls[least]) {
			least = i
		}
	}
	return slices.Delete(calls, least, least+1)
}
