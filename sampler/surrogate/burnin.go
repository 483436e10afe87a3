package surrogate

import (
	"math/rand/v2"
	"slices"

	"cogtui/sampler/internal/search"
	"cogtui/sampler/record"
)

// Outcome says how burn-in on the surrogate stands.
type Outcome int

// The outcomes of burn-in on the surrogate.
const (
	Underway  Outcome = iota
	Arrived           // λ is 1, and the fit has held up against fresh calls
	Abandoned         // the calls gave nothing to go on; the chains must anneal by themselves
)

// phase is what burn-in is doing. Each hands all that it has learned to the next.
type phase int

const (
	cooling   phase = iota // on a polynomial, to one peak
	searching              // for the others
	shaping                // a network to them all, if the polynomial will not do

	// A fitted theory has these in their place.
	ascending // by Newton's method, to one peak
	scouting  // with real calls away from it
	teaching  // the theory wherever the search and the walks on p₁ lead
)

// progress is the factor by which a fit's loss must fall for a round to count as progress.
const progress = 0.85

// annealing is the state of burn-in on the surrogate. It goes in rounds of a few slow calls.
type annealing struct {
	Outcome Outcome
	Phase   phase
	Lambda  float64
	Round   int
	Stalls  int         // rounds in a row that brought no progress
	Cloud   [][]float64 // in random order
	Next    int         // the cloud's next point to hand out

	First  int     // slow calls made from the first cloud
	Began  int     // and before the present phase
	Loss   float64 // the least of a network on a round's fresh calls
	Steady bool    // the last round of shaping changed little
}

// Stage is the state of burn-in, with a point at which to make the next slow call.
type Stage struct {
	Outcome Outcome
	Lambda  float64
	Round   int
	Fit     *Fit // that X is drawn from; nil before the first, and for a scout
	X       []float64
	// Scout says that X is part of the search for modes, and no place for a chain.
	Scout bool
	// Restarts is what Visit would return.
	Restarts int
}

// Stage returns the state of burn-in, after a new round if one is due.
func (c Client) Stage(rng *rand.Rand) Stage {
	defer c.lock()()
	l, a := c.Learner, &c.Anneal
	for l.advance(rng) && c.caller.Err() == nil {
		l.checkReplay()
		l.publish()
	}
	s := Stage{Outcome: a.Outcome, Lambda: a.Lambda, Round: a.Round, Restarts: l.Restarts}
	switch {
	case a.Outcome == Abandoned || c.caller.Err() != nil:
	case a.Outcome == Underway && a.Phase == ascending:
		s.X = l.stack.Ascent.Draw(l.model, rng)
	case a.Outcome == Underway && l.stack != nil && len(l.stack.Wanted) > 0:
		s.X, s.Scout = l.nextWanted(), true
	case a.Outcome == Underway && a.Phase == searching:
		s.X, s.Scout = l.sendScout(rng), true
	default:
		s.X, s.Fit = l.chart.points(a.Cloud[a.Next : a.Next+1])[0], l.fit.via(c.caller)
		a.Next = (a.Next + 1) % len(a.Cloud)
	}
	return s
}

// BurningIn says that burn-in is under way, so that no chain should be sampling. It does not wait for a fit.
func (l *Learner) BurningIn() bool { return l.report.Load().Activity != nil }

// Leads says that Stage has points for a chain to start from.
func (l *Learner) Leads() bool {
	defer Client{Learner: l}.lock()()
	return l.Anneal.Outcome != Abandoned
}

// advance makes a round of burn-in, and returns false if none was due.
func (l *Learner) advance(rng *rand.Rand) bool {
	switch a := &l.Anneal; {
	case l.stack != nil && l.stack.Inherited != nil:
		l.rebuild(rng)
	case a.Outcome != Underway:
		return false
	case l.owesInheritance():
		l.inherit()
	case a.Phase == cooling && a.Cloud == nil:
		l.scatter(rng)
	case a.Phase == searching && l.Search.Done && !l.searchedFast:
		l.searchFast(rng)
		l.searchedFast = l.caller.Err() == nil
	case a.Phase == searching && l.Search.Done:
		l.endSearch(rng)
	case a.Phase == searching || l.Seen < l.Due:
		return false
	case a.Phase == cooling:
		l.cool(rng)
	case a.Phase == shaping:
		l.shape(rng)
	case a.Phase == ascending:
		l.ascend(rng)
	case l.stack.Owed > 0:
		l.sendScouts(rng)
	default:
		l.teach(rng)
	}
	return true
}

// nextRound has the calls that follow made at f's cloud.
func (l *Learner) nextRound(f *Fit, rng *rand.Rand) {
	a := &l.Anneal
	if a.Round++; a.Round == 1 {
		a.First = l.Seen
	}
	a.Cloud, a.Next = slices.Clone(f.Cloud), 0
	rng.Shuffle(len(a.Cloud), func(i, j int) { a.Cloud[i], a.Cloud[j] = a.Cloud[j], a.Cloud[i] })
	l.Errors = l.Errors[max(0, len(l.Errors)-8):]
}

// endSearch keeps the polynomial if it is good and the search found nothing that it lacks.
func (l *Learner) endSearch(rng *rand.Rand) {
	a, f := &l.Anneal, l.fit
	peaks := l.Search.Peaks
	l.Search = search.Search{Draws: l.Search.Draws, Climbs: l.Search.Climbs, Overrun: l.Search.Overrun, Done: true}
	if f != nil && (f.Miss() < 0.5 || len(f.Polynomial.Residuals) > 0 && f.Miss() < 2) {
		if f.missed(l.Notes) == nil && !slices.ContainsFunc(peaks, func(p search.Peak) bool { return f.newProbe().logDensity(p.Frame.Centre(), 1) < p.Level-5 }) {
			l.arrive()
			return
		}
	}
	a.Phase, a.Lambda, a.Stalls, a.Began = shaping, 1, 0, l.Seen
	l.reshape(l.sketch(peaks, rng), 2, exploring, rng)
}

// shape is a round of fitting a network to draws from the one before. Burn-in ends once the fit has
// stopped spreading, and is good or no longer improves.
func (l *Learner) shape(rng *rand.Rand) {
	a, old := &l.Anneal, l.fit
	m := l.standingOf(old)
	if !m.scored {
		m.loss = max(a.Loss, 10)
	}
	if a.Stalls++; a.Loss == 0 || m.loss < progress*a.Loss {
		a.Stalls, a.Loss = 0, m.loss
	}
	d := len(l.order)
	from := l.merged(m, rng)
	done := a.Steady && from == old && old.missed(l.Notes) == nil && (m.loss < 1 || a.Stalls >= 3) || l.Seen-a.Began > 1000+500*d
	r := exploring
	if done {
		r = sampling(m.typical)
	}
	if f := l.reshape(from, m.typical, r, rng); f != nil && done {
		l.arrive()
	} else if f != nil {
		a.Steady = !f.Grown && f.drift(old.Cover.frame()) < 0.5
	}
}

// reshape begins a round on the network that follows old, and returns it.
func (l *Learner) reshape(old *Fit, miss float64, r margin, rng *rand.Rand) *Fit {
	f := l.bend(old, l.Notes, miss, r, rng)
	if f == nil {
		l.abandon()
		return nil
	}
	l.Due = l.Seen + max(20+5*len(l.order)*len(f.Net), (l.Seen-l.Anneal.Began)/3, 2*l.chains)
	l.nextRound(f, rng)
	l.adopt(f)
	return f
}

func (l *Learner) arrive() {
	l.Anneal.Outcome = Arrived
	if l.Due = l.Seen + max(leastWait, (l.Seen-l.Scouts)/(2*unhurried)); l.stack != nil {
		l.Due = l.Seen + l.fit.wait(l.Seen)
	}
	l.publish()
}

// abandon leaves burn-in to the chains. The calls so far are kept for the fits at λ = 1.
func (l *Learner) abandon() {
	l.stack, l.fit, l.Census, l.Errors, l.Z = nil, nil, nil, nil, evidence{}
	l.Anneal, l.Due = annealing{Outcome: Abandoned}, l.Seen+max(100, 2*l.callsForQuadratic())
	l.publish()
}

// activity says what burn-in is doing, and guesses how long it has to go.
func (l *Learner) activity() *record.Activity {
	a, d := &l.Anneal, len(l.order)
	if a.Outcome != Underway {
		return nil
	}
	doing, left := "fitting the shape of the posterior", max(a.Began+60*d-l.Seen, l.Due-l.Seen+5*d)
	switch a.Phase {
	case cooling:
		doing, left = "annealing on the surrogate", max(100+2*l.callsForQuadratic()-l.Seen, 24)+l.scouts()
		if a.Round == 0 {
			doing = "gathering calls for the first fit"
		}
	case searching:
		doing, left = "searching for other modes", max(l.Search.Wanted-l.Search.Sent, 0)+12
		if l.Search.Climbing() {
			doing, left = "climbing to a peak", left+30*d
		}
		if l.fit == nil || len(l.Search.Peaks) > 1 {
			left += 60 * d
		}
	case ascending:
		doing, left = "recording the theory on the way to the peak", max(l.Due-l.Seen, 0)+3*l.round()+l.firstScouts()-l.stack.Heir.Spared
	case scouting:
		doing, left = "searching for other modes", max(l.Due-l.Seen, 0)+l.stack.Owed+l.round()+l.chains
	case teaching:
		doing, left = "testing the fitted theory against real calls", max(l.Due-l.Seen, 0)+l.chains
	}
	// A round on a fitted theory can take minutes, with no slow call to show for them.
	if l.stack != nil && l.Seen >= l.Due && l.stack.Owed == 0 {
		if doing = "exploring the fitted theory with the real likelihoods"; a.Phase == ascending {
			doing = "climbing the real likelihoods on the fitted theory"
		}
	}
	if l.owesInheritance() {
		doing, left = "scoring the calls of earlier runs", l.round()
	}
	return &record.Activity{Doing: doing, Calls: int64(l.Seen), Needed: int64(l.Seen + left)}
}
