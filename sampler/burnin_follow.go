package sampler

import (
	"encoding/gob"
	"math"

	"cogtui/sampler/surrogate"
)

// follower is a chain's part in burn-in on the surrogate: one slow call at a time, where the learner
// wants it.
type follower struct {
	Round     int     // the last that it rehearsed
	Rehearsed int     // overhauls made on the surrogate
	Late      int     // steps taken since the cloud arrived
	Lambda    float64 // at which its point was drawn

	stage surrogate.Stage // of the step under way
}

const (
	// A round raises λ some threefold, which takes about this many overhauls to follow.
	overhaulsPerRound = 3
	// leastRehearsed lets the widths fall a hundredfold and settle, however few the rounds were.
	leastRehearsed = 30
	// mostLate is how long a chain tries to join a cloud that has arrived, which may have settled
	// where L is zero.
	mostLate = 30
	// A chain has joined once the fit has its ln L right to within joined, and as many times the fit's error.
	joined = 3
	// warm is the largest λ from which the exact engines take over. The fit that led there was a poor one.
	warm = 0.1
)

func init() { gob.RegisterName("following", new(follower)) }

func newFollower() burnIn { return new(follower) }

func (*follower) leads() {}

// ask has the chain go to a point of the cloud by E6's test, or at once if its own point belongs to
// an earlier λ or the cloud has arrived. If the learner can do no more, the exact engines go on from
// where the chain stands, or from the prior if the surrogate has taken it nowhere.
func (f *follower) ask(s situation) request {
	f.stage = s.learner.Stage(s.rng)
	r := request{errand: joining, x: f.stage.X, lambda: f.stage.Lambda, fit: f.stage.Fit, arrived: f.stage.Outcome == surrogate.Arrived}
	switch {
	case f.stage.Scout:
		r.errand = scouting
	case f.stage.Outcome == surrogate.Abandoned || f.Late >= mostLate:
		if r.instead = newSurvey(); f.Lambda > 0 {
			r.instead = &schedule{First: min(f.Lambda, warm), Steps: s.settings.AnnealSteps}
		}
	case f.stage.Outcome == surrogate.Underway && r.fit != nil && f.Lambda == r.lambda && !math.IsInf(r.fit.LogLike(s.at.X), -1):
		r.errand = correcting
	}
	return r
}

func (f *follower) tell(_ situation, r result) (v verdict) {
	stage := f.stage
	if f.stage = (surrogate.Stage{}); stage.Scout {
		return v
	}
	if r.moved {
		f.Lambda = stage.Lambda
	}
	if stage.Outcome == surrogate.Arrived {
		f.Late++
		v.over = f.Lambda == 1 && math.Abs(r.at.LogLike-stage.Fit.LogLike(r.at.X)) < joined*(1+stage.Fit.Miss())
	}
	if v.restarts = stage.Restarts; stage.Fit != nil && (stage.Round != f.Round || v.over) {
		owed := overhaulsPerRound * stage.Round
		if v.over {
			owed = max(owed, leastRehearsed)
		}
		v.rehearse = rehearsal{stage.Fit, stage.Round, max(owed-f.Rehearsed, 0)}
		f.Round, f.Rehearsed = stage.Round, max(owed, f.Rehearsed)
	}
	return v
}
