package surrogate

import (
	"fmt"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/heritage"
	"cogtui/sampler/internal/search"
	"cogtui/sampler/record"
)

// publish makes the learner's state known to those who must not wait for a fit.
func (l *Learner) publish() {
	s := &record.Status{Activity: l.activity()}
	if l.Search.Draws > 0 {
		s.Search = &record.Search{Draws: l.Search.Draws, Climbs: l.Search.Climbs, Restarts: l.Restarts}
	}
	if f := l.fit; f != nil {
		s.Surrogate = &record.Surrogate{Calls: len(l.Calls), Fits: l.Fits, Degree: f.Polynomial.Degree, Error: f.Miss()}
		if f.Net != nil {
			s.Surrogate.Calls = min(len(l.Notes), l.Seen)
		}
		if len(l.Errors) >= 4 {
			s.Surrogate.Error = frame.Quantile(l.Errors, 0.5)
		}
		s.Evidence = l.Z.estimate()
		s.Modes, s.Doubts = l.Census.weigh(f)
	}
	var witnesses *heritage.Witnesses
	if t := l.stack; t != nil {
		if witnesses = t.Heir.Witnesses; t.Heir.Taught > 0 {
			s.Reused = &record.Reused{Teaching: t.Heir.Taught}
			if witnesses != nil {
				s.Reused.Bounding = len(witnesses.Calls)
			}
		}
		if s.Parts = t.Tapes.Parts(l.model); t.Tapes.Fit != nil {
			s.Surrogate = &record.Surrogate{Calls: t.Tapes.Fit.Size, Fits: l.Fits, Degree: t.Tapes.Fit.Degree(), Error: t.Tapes.Miss(len(t.Tapes.Misses))}
		}
		if t.Unchecked && l.Anneal.Outcome != Underway {
			s.Doubts = append(s.Doubts, "The posterior may have a part that real calls have yet to check, away from the samples. Let the run go on.")
		}
	}
	if l.Search.Overrun {
		s.Doubts = append(s.Doubts, fmt.Sprintf("The search stopped at %d separate modes, and there may be more. Use a nested sampler, or narrow the priors.", search.MostPeaks+1))
	}
	if l.Missed {
		s.Doubts = append(s.Doubts, "A real call was as probable as the samples, in a place that the surrogate does not propose: a mode or a narrow core may be missing.")
	}
	if s.Evidence != nil && (l.Missed || l.Search.Overrun || l.stack != nil && l.stack.Unchecked) {
		s.Evidence.Error = max(s.Evidence.Error, doubtedError)
	}
	l.witnesses.Store(witnesses)
	if l.report.Store(s); l.Anneal.Outcome == Underway {
		l.latest.Store(nil)
	} else {
		l.latest.Store(l.fit)
	}
}

// Describe fills in the fit, ln Z, the modes, any doubts, and what burn-in is doing.
func (l *Learner) Describe(s *record.Status) {
	r := l.report.Load()
	s.Surrogate, s.Evidence, s.Activity, s.Modes, s.Search, s.Doubts = r.Surrogate, r.Evidence, r.Activity, r.Modes, r.Search, r.Doubts
	if s.Parts, s.Reused = r.Parts, r.Reused; s.Parts != nil {
		costs := l.crew.Costs()
		s.Costs, s.Levels = costs[:], l.trail.levels()
	}
}

// Report describes the current fit and gives ln Z from it. Either may be nil.
func (l *Learner) Report() (*record.Surrogate, *record.Evidence) {
	r := l.report.Load()
	return r.Surrogate, r.Evidence
}
