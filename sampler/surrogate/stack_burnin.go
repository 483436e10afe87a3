package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"cogtui/sampler/internal/replay"
	"cogtui/sampler/internal/subset"
)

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
		if near = near && (len(s.Tapes.Misses) > 0 || s.Heir.Spans) && s.Tapes.Miss(l.round()) < nearEnough; near || s.Ascent.Stalls > stackPatience {
			s.Ascent = s.Ascent.Peak(m, l.survey(s.Tapes.Fit))
			first = l.firstFit(&s, func() []float64 { return s.Ascent.Draw(m, rng) })
		}
	}
	if first != nil {
		first.Low = first.low()
		l.settleIn(&s, first, rng)
	}
	if l.caller.Err() != nil {
		return
	}
	*l.stack, l.Due, l.Fitted, l.Fits, a.Lambda = s, l.Seen+l.round(), l.Seen, l.Fits+1, s.Ascent.Lambda(m)
	switch a.Stalls++; {
	case first != nil:
		a.Phase, a.Lambda, a.Stalls, l.stack.Owed = scouting, 1, 0, max(l.firstScouts()-s.Heir.Spared, 0)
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
	f.Frame, f.Mixture, f.Cloud = f.Cover, f.Mixture.With(f.Cover.frame(), 1), subset.Thin(f.Cloud, cloudSize(len(l.order)))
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
	// The next fit has room for a third as many new tapes as it keeps.
	n := min(max(min((l.firstScouts()+batches-1)/batches, s.Tapes.Capacity/3), l.chains), s.Owed)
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

// A preview's bound rests on the calls that follow its fit, so a fit that is too rough wastes them all.
// A run that aims for a bound first gives up to mostPolishes rounds to the places where the fit is least
// sure, while its likely error is over polishedError of that bound.
const polishedError, mostPolishes = 0.3, 3

// SetAim tells the learner of the bound at which the preview is to end the run, or 0.
func (l *Learner) SetAim(bound float64) {
	defer Client{Learner: l}.lock()()
	l.aim = bound
}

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
	steady := (a.Phase == teaching || s.Heir.Spans && good) && f.drift(old.Cover.frame()) < 1 && !s.Unchecked && f.missed(l.Notes) == nil
	done := steady && (good || stalls >= stackPatience/2 && !news) || stalls > stackPatience
	switch {
	case done && good && l.aim > 0 && likelyError > polishedError*l.aim && s.Polished < mostPolishes:
		done, n, s.Polished, s.Wanted = false, 0, s.Polished+1, slices.Concat(s.Wanted, unsure[:min(l.round(), len(unsure))])
	case good || done:
		n = l.round()
	default:
		s.Wanted = slices.Concat(s.Wanted, scouts, unsure[:min(n/6, len(unsure))])
	}
	if done {
		s.Heir = l.summon(s.Heir, f, rng)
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
		l.stack.Unchecked, l.Missed = s.Unchecked || news, f.missed(l.Notes) != nil
		l.arrive()
	}
}
