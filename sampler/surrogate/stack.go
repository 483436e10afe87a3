package surrogate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"cogtui/sampler/internal/ascent"
	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/replay"
	"cogtui/sampler/internal/search"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
)

// stack is the state of a learner that fits the theory, as a checkpoint holds it. Its slices are
// replaced and never edited, so a round can work on a copy and drop it if a replayed call fails.
type stack struct {
	Layout string
	Tapes  replay.Tapes
	Ascent ascent.Ascent
	Peaks  []search.Peak // that the search has found and the cloud lacks
	Wanted [][]float64   // real calls that are no place for a chain, in the chart's coordinates
	Owed   int           // scouts that are yet to be chosen
	// Unchecked says that a peak with weight, or the first scouts, still wait for real calls.
	Unchecked      bool
	Finds          int     // scouts since the last fit that were nearly probable, where it did not think so
	Lacked         float64 // the samples that parts found since would have had
	Polished       int     // rounds; see polishedError
	Taped, Untaped int     // calls at draws

	Heir heir

	Inherited [][]float64 // the cloud of a run of format 2, until its fit is rebuilt

	// Only a checkpoint has these.
	Fit       *replayed
	Costs     [2]record.Cost
	Following int // calls, which are Tapes'
}

// NewStackedLearner is NewLearner, but if the model has a Replay its burn-in and its fits are of the
// theory. It must then be used through clients.
func NewStackedLearner(m *posterior.Model, chains int, anneal bool) *Learner {
	l := NewLearner(m, chains, anneal)
	if m.Replay != nil && anneal {
		l.beginStack()
		l.publish()
	}
	return l
}

func (l *Learner) beginStack() {
	l.stack = &stack{Layout: l.model.Replay.Layout, Ascent: ascent.New(l.model.Hinted())}
	l.Anneal, l.Search, l.Due = annealing{Phase: ascending, Began: l.Seen}, search.Search{Done: true}, l.Seen+2*l.round()
}

// round is the fewest real calls between two fits of the theory: enough for a slope and a check of it.
func (l *Learner) round() int { return max(len(l.model.Replay.Inputs)+2, l.chains) }

// startOver forgets the fit and begins burn-in anew, with the real calls so far.
func (l *Learner) startOver() {
	l.stack, l.fit, l.Cover, l.Census, l.Errors, l.Z, l.Missed = nil, nil, nil, nil, nil, evidence{}, false
	l.Anneal, l.Search, l.Due, l.errands = annealing{}, search.Search{}, l.Seen+firstCalls, nil
	l.Restarts++
}

// unstack falls back on a fit of ln L.
func (l *Learner) unstack(format string, args ...any) {
	l.startOver()
	l.notice = "the theory cannot be fitted, since " + fmt.Sprintf(format, args...) + "; burn-in begins again, with a fit of ln L"
	l.publish()
}

// Notice returns what the event log should be told, once.
func (c Client) Notice() (notice string) {
	defer c.lock()()
	notice, c.notice = c.notice, ""
	return notice
}

// tape takes a call for the fit of the theory. drawn says that all its parameters are new.
func (l *Learner) tape(call Sample, scout, drawn bool) {
	// A few odd tapes are let go, since the fit carries over from their neighbours.
	const leastUntaped, untapedShare = 3, 10
	s := l.stack
	switch {
	case math.IsInf(call.like(), -1):
	case call.Tape != nil:
		s.Tapes.Add(l.caller, call.X, call.Result, scout)
		// A false peak of p₁ takes the proposals, until the next fit has seen it.
		if s.Taped++; l.Anneal.Outcome != Underway && l.Seen >= l.Fitted+l.round() && s.Tapes.Miss(l.round()) > nearEnough {
			l.hurry()
		}
	case drawn && call.Slow || scout && l.Missed:
		if s.Untaped++; l.Missed || s.Untaped >= leastUntaped && s.Untaped > s.Taped/untapedShare {
			l.unstack("its results change in size or kind from call to call")
		}
	}
}

// hurry brings forward a fit of the theory, which mends what it has seen.
func (l *Learner) hurry() { l.Due = min(l.Due, l.Fitted+l.round()+2*l.Fitted/hurried) }

// checkReplay falls back on a fit of ln L if a likelihood could not be replayed somewhere. What lies
// there is unknown.
func (l *Learner) checkReplay() {
	if why := l.crew.Unrecorded(); why != "" && l.stack != nil {
		l.unstack("%s", why)
	}
}

// widths returns the cloud's width in each parameter. A periodic one's is taken on the chart.
func (f *Fit) widths() []float64 {
	widths := f.Cover.frame().Widths()
	if own, ok := frame.New(f.Points(), f.Cover.Order); ok {
		for i, width := range own.Widths() {
			if !f.model.Params[i].Periodic {
				widths[i] = width
			}
		}
	}
	return widths
}

// refitTheory returns the present fit with a new theory, which is also put in s.
func (l *Learner) refitTheory(s *stack, rng *rand.Rand) *Fit {
	old := l.fit
	s.Tapes, _ = s.Tapes.Refit(l.caller, old.widths(), rng) // or else the old theory stays
	f, r := old.via(l.caller), *old.replayed
	r.theory = s.Tapes.Fit
	f.replayed, f.NetError, f.Wall = &r, s.Tapes.Miss(max(l.Seen-l.Fitted, l.round())), newWall(l.Notes, old.Cover.frame())
	f.Modes, f.ModeOf, f.LogZError = nil, nil, 0
	return f
}

// scoutShare is the share of the real calls that go on scouting for as long as the run lasts, at least.
const scoutShare = 0.04

// wait returns the calls that a new fit of the theory serves for, after so many. A fit takes many replayed
// calls, so one that has little to learn serves for longer.
func (f *Fit) wait(seen int) int {
	if f.Miss() < fair/2 {
		return max(seen*4/5, 2*leastWait)
	}
	return max(seen/unhurried, leastWait)
}

// renewStack returns the next fit for sampling, or nil.
func (l *Learner) renewStack(rng *rand.Rand) *Fit {
	s := *l.stack
	f := l.refitTheory(&s, rng)
	if !l.restack(f, &s, rng) {
		return nil
	}
	wait := f.wait(l.Seen)
	scouts, news := l.moreScouts(f, &s, s.Owed+int(math.Ceil(scoutShare*float64(wait))), s.Owed+l.Seen/unhurried/2, rng)
	if s.Unchecked = s.Unchecked || s.Owed > 0 || news; s.Unchecked {
		wait = max(l.Seen/(2*unhurried), leastWait)
	}
	s.Wanted, s.Owed = slices.Concat(s.Wanted, scouts), 0
	if l.caller.Err() != nil {
		return nil
	}
	*l.stack, l.Due = s, l.Seen+max(wait, 2*len(s.Wanted))
	return f
}
