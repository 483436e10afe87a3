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
	Taped, Untaped int     // calls at draws

	Inherited [][]float64 // the cloud of a run of format 2, until its fit is rebuilt

	// Only a checkpoint has these.
	Fit   *replayed
	Costs [2]record.Cost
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
	l.stack = &stack{Layout: l.model.Replay.Layout, Ascent: ascent.New(l.model)}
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

const (
	// stackPatience is how many rounds may pass without progress before burn-in goes on as it stands.
	stackPatience = 5
	// The ascent ends once the fit foretells χ² to within nearEnough, and is given up after mostAscents.
	nearEnough, mostAscents = 4, 60
	// hopelessMiss is an error in χ² at which a fit of ln L does better.
	hopelessMiss = 3
)

// ascend is a round of the way to the first peak.
func (l *Learner) ascend(rng *rand.Rand) {
	a, s, m := &l.Anneal, *l.stack, l.model
	best, found := l.bestNote()
	at := l.start()
	if found {
		at = l.chart.points([][]float64{best.U})[0]
	}
	_, fresh := l.split()
	if failed := len(slices.DeleteFunc(slices.Clone(fresh), func(n note) bool { return !n.forbidden() })); 4*failed > 3*len(fresh) {
		s.Ascent = s.Ascent.Narrowed(at)
	}
	var fitted, near bool
	var first *Fit
	if s.Tapes, fitted = s.Tapes.Refit(l.caller, s.Ascent.Widths(), rng); fitted {
		s.Ascent, near = s.Ascent.Climb(m, l.survey(s.Tapes.Fit), at, best.Like+m.LogPrior(at))
		if near = near && len(s.Tapes.Misses) > 0 && s.Tapes.Miss(l.round()) < nearEnough; near || s.Ascent.Stalls > stackPatience {
			s.Ascent = s.Ascent.Peak(m, l.survey(s.Tapes.Fit))
			first = l.firstFit(&s, func() []float64 { return s.Ascent.Draw(m, rng) })
		}
	}
	if first != nil {
		first.Low = first.low()
	}
	if l.caller.Err() != nil {
		return
	}
	*l.stack, l.Due, l.Fitted, l.Fits, a.Lambda = s, l.Seen+l.round(), l.Seen, l.Fits+1, s.Ascent.Lambda(m)
	switch a.Stalls++; {
	case first != nil:
		a.Phase, a.Lambda, a.Stalls, l.stack.Owed = scouting, 1, 0, l.firstScouts()
		l.nextRound(first, rng)
		l.adopt(first)
		l.Due = l.Seen
	case a.Stalls > mostAscents:
		l.unstack("its fit leads to no peak")
	}
}

// survey returns the function that gives ln p₁ at some parameters.
func (l *Learner) survey(theory *replay.Fit) func(points [][]float64) []float64 {
	return func(points [][]float64) []float64 {
		levels := make([]float64, len(points))
		l.caller.Each(len(points), func(by *replay.Caller, i int) {
			if levels[i] = l.model.LogPrior(points[i]); levels[i] > math.Inf(-1) {
				r, _ := by.At(theory, points[i], math.Inf(1))
				levels[i] += r.LogLike
			}
		})
		return levels
	}
}

// firstFit returns s's theory with one Gaussian beneath it, that of some draws, or nil.
func (l *Learner) firstFit(s *stack, draw func() []float64) *Fit {
	l.turnChart()
	f := &Fit{model: l.model, chart: l.chart, replayed: &replayed{theory: s.Tapes.Fit, Draws: mostDraws / 2}, trail: l.trail, caller: l.caller}
	// The noise in a covariance from n draws costs about d²/4n in ln p.
	for range max(cloudSize(len(l.order)), 2*len(l.order)*len(l.order)) {
		if u := l.chart.locate(draw()); u != nil {
			f.Cloud = append(f.Cloud, u)
		}
	}
	var ok bool
	if f.Cover, ok = newEllipsoid(f.Cloud, l.order); !ok {
		return nil
	}
	f.Frame, f.Mixture, f.Cloud = f.Cover, f.Mixture.With(f.Cover.frame(), 1), thin(f.Cloud, cloudSize(len(l.order)))
	return f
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

// sendScouts is a round of the first scouts. They go out in a few batches, each chosen by what the
// last has taught.
func (l *Learner) sendScouts(rng *rand.Rand) {
	const batches = 3
	s, f := *l.stack, l.fit.via(l.caller)
	blind := s.Owed == l.firstScouts()
	if !blind {
		f = l.refitTheory(&s, rng)
	}
	n := min(max((l.firstScouts()+batches-1)/batches, l.chains), s.Owed)
	s.Wanted, _ = f.scouts(n, blind, space{l}, rng)
	s.Owed -= n
	if l.caller.Err() == nil {
		*l.stack, l.Due = s, l.Seen+len(s.Wanted)
		l.adopt(f)
	}
}

// The fit is good enough to sample with once the mean of its likely error over the cloud is below
// settledError, in σ. About four proposals in five then pass.
const settledError = 0.35

// Each scout that finds something new, or a gap, is followed by scoutsPerFind more. Past fewFinds in a round, the
// posterior has parts that the fit does not know yet.
const scoutsPerFind, fewFinds = 4, 1

// teach is a round of burn-in that searches p₁, fits the levels beneath it, and chooses calls where
// the theory is least sure. Burn-in ends once the cloud has settled and no peak waits for a check,
// and the theory is good or no longer improves.
func (l *Learner) teach(rng *rand.Rand) {
	a, s, old := &l.Anneal, *l.stack, l.fit
	f := l.refitTheory(&s, rng)
	if !l.restack(f, &s, rng) {
		if l.caller.Err() == nil {
			l.unstack("walks on its fit go nowhere")
		}
		return
	}
	unsure, likelyError := f.leastSure()
	stalls, loss := a.Stalls+1, a.Loss
	if a.Phase == scouting || likelyError+f.Miss()/2 < progress*loss {
		stalls, loss = 0, likelyError+f.Miss()/2
	}
	// A fit that is far from good has rounds that grow with its calls. They go to scouts, to the points of
	// the cloud that it is least sure of, and to fresh draws that test it.
	n := max(l.round(), l.Seen/5)
	scouts, news := l.moreScouts(f, &s, n/3, n*2/3, rng)
	good := likelyError < settledError && f.Miss() < 2*settledError && !news
	steady := a.Phase == teaching && f.drift(old.Cover.frame()) < 1 && !s.Unchecked && f.missed(l.Notes) == nil
	done := steady && (good || stalls >= stackPatience/2 && !news) || stalls > stackPatience
	if good || done {
		n = l.round()
	} else {
		s.Wanted = slices.Concat(s.Wanted, scouts, unsure[:min(n/6, len(unsure))])
	}
	if l.caller.Err() != nil {
		return
	}
	if done && f.Miss() > hopelessMiss {
		l.unstack("its fit stays off by %.2g in χ²", f.Miss())
		return
	}
	*l.stack, l.Due, a.Phase, a.Stalls, a.Loss = s, l.Seen+max(n, len(s.Wanted)+l.chains), teaching, stalls, loss
	l.nextRound(f, rng)
	if l.adopt(f); done {
		l.Z = evidence{} // the cloud's points were no fresh draws
		l.arrive()
	}
}

// moreScouts returns from least to most scouts, and whether the last ones or these show that the
// posterior may have parts that the fit does not know.
func (l *Learner) moreScouts(f *Fit, s *stack, least, most int, rng *rand.Rand) (scouts [][]float64, news bool) {
	if l.wanted == 0 {
		return nil, false
	}
	scouts, gaps := f.scouts(max(least, len(scoutKinds)), false, space{l}, rng)
	finds := s.Finds + gaps
	more, _ := f.scouts(min(scoutsPerFind*finds, most-len(scouts)), false, space{l}, rng)
	s.Finds = 0
	return append(scouts, more...), finds > fewFinds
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

// Scout returns a point for a real call beside the step's own, or nil. It is no place for a chain.
func (c Client) Scout() []float64 {
	defer c.lock()()
	return c.nextWanted()
}

func (l *Learner) nextWanted() []float64 {
	s := l.stack
	if s == nil || len(s.Wanted) == 0 {
		return nil
	}
	e := errand{Errand: search.Errand{U: s.Wanted[0]}, x: l.chart.points(s.Wanted[:1])}
	s.Wanted = s.Wanted[1:]
	l.await(e)
	l.Search.Draws++
	return e.x[0]
}
