package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"cogtui/sampler/posterior"
)

// Outcome says how burn-in on the surrogate stands.
type Outcome int

// The outcomes of burn-in on the surrogate.
const (
	Underway  Outcome = iota
	Arrived           // λ is 1, and the fit has held up against fresh calls
	Abandoned         // no polynomial describes this posterior; the chains must anneal by themselves
)

// annealing is burn-in on the surrogate. A cloud of points follows prior × L*^λ. Each round makes
// a few slow calls at its points, refits, and raises λ as far as the cloud and the fit allow.
type annealing struct {
	Outcome Outcome
	Lambda  float64
	Round   int
	Stalls  int         // rounds in a row that brought no progress
	Cloud   [][]float64 // in random order
	Next    int         // the cloud's next point to hand out
}

// Stage is the state of burn-in, with a point at which to make the next slow call.
type Stage struct {
	Outcome Outcome
	Lambda  float64
	Round   int
	Fit     *Fit // nil before the first
	X       []float64
}

const (
	// tolerated is the largest λ·|χ² − χ²*| at which λ may still rise. Past it the cloud would
	// follow the fit's errors, and could lose a second mode.
	tolerated = 2.0
	// toleratedCMB is the same for a cosmological model. Its posterior has one peak, so a fit only
	// has to point the way.
	toleratedCMB = 10.0
	// patience is how many rounds may pass without progress.
	patience = 8
)

// Stage returns the state of burn-in, after a new round if one is due.
func (l *Learner) Stage(rng *rand.Rand) Stage {
	l.mu.Lock()
	defer l.mu.Unlock()
	a := &l.Anneal
	switch {
	case a.Outcome != Underway:
	case a.Cloud == nil:
		l.scatter(rng)
	case l.Seen >= l.Due:
		l.round(rng)
	}
	s := Stage{Outcome: a.Outcome, Lambda: a.Lambda, Round: a.Round, Fit: l.fit}
	if a.Outcome != Abandoned {
		s.X = l.chart.points(a.Cloud[a.Next : a.Next+1])[0]
		a.Next = (a.Next + 1) % len(a.Cloud)
	}
	return s
}

// scatter draws the first cloud: about the start where the user has said how, and else from the prior.
func (l *Learner) scatter(rng *rand.Rand) {
	size := max(cloudSize(len(l.order)), 2*l.callsForQuadratic())
	draw := posterior.Scatter(l.model)
	var cloud [][]float64
	for try := 0; try < 100*size && len(cloud) < size; try++ {
		x := draw(rng)
		if u := l.chart.locate(x); u != nil && !math.IsInf(l.model.LogPrior(x), -1) {
			cloud = append(cloud, u)
		}
	}
	var ok bool
	if l.Cover, ok = newFrame(cloud, l.order); !ok {
		l.abandon()
		return
	}
	l.Anneal.Cloud = cloud
}

func (l *Learner) round(rng *rand.Rand) {
	a := &l.Anneal
	// Each chain has a call under way, from an earlier cloud, and a round must see some of the last.
	l.Due = l.Seen + max(12, l.callsForQuadratic()/6, l.chains*3/2)
	f := l.refit(a.Cloud, a.Lambda < 1, rng)
	if f == nil {
		// Too few calls have succeeded so far.
		if l.Seen > 100+4*l.callsForQuadratic() {
			l.abandon()
		}
		return
	}
	before := a.Lambda
	if !f.settle(before, min(a.Round, 1), rng) {
		l.abandon()
		return
	}
	a.Lambda = l.raise(f, before, rng)
	if f.Cover == nil {
		l.abandon()
		return
	}
	a.Round++
	a.Cloud, a.Next = slices.Clone(f.Cloud), 0
	rng.Shuffle(len(a.Cloud), func(i, j int) { a.Cloud[i], a.Cloud[j] = a.Cloud[j], a.Cloud[i] })

	drift := f.drift()
	if a.Stalls++; a.Lambda > 1.3*before || drift > 1 && a.Lambda <= f.reach() && a.Round < 100 {
		a.Stalls = 0
	}
	switch {
	case before == 1 && drift < 0.5 && !f.misses(l.Calls, 1) && (f.Miss() < 0.5 || a.Stalls > patience/2 && f.Miss() < tolerated):
		a.Outcome = Arrived
		f.integrate(rng)
		l.Due = l.Seen + max(24, l.Seen/6)
	case a.Stalls > patience:
		l.abandon()
		return
	}
	l.Errors = l.Errors[max(0, len(l.Errors)-8):]
	l.adopt(f)
}

// reach returns the largest λ at which the fit can lead the cloud.
func (f *Fit) reach() float64 {
	if len(f.Polynomial.Residuals) > 0 || f.chart.acoustic {
		return toleratedCMB / f.Miss()
	}
	return tolerated / max(f.Miss(), f.Polynomial.Shortfall)
}

// raise takes f's cloud from λ to a higher one, which it returns. A fit far better than it needs
// to be goes through several rises. A rise that would leave real calls behind is taken back.
func (l *Learner) raise(f *Fit, lambda float64, rng *rand.Rand) float64 {
	limit := min(1, f.reach())
	if lambda >= limit {
		f.settle(lambda, 1, rng)
		return lambda
	}
	for {
		cloud, cover := f.Cloud, f.Cover
		next := f.cool(lambda, limit, rng)
		if !f.settle(next, 2, rng) || f.misses(l.Calls, next) {
			f.Cloud, f.Cover = cloud, cover
			return lambda
		}
		if next == lambda || next == limit || next*f.Miss() > 1e-3 {
			return next
		}
		lambda = next
	}
}

// misses says whether a real call is as probable at λ as the cloud's own points, in a place where
// the fit has next to nothing. That is how a second mode shows, which the robust fit would take
// for a spike.
func (f *Fit) misses(calls []*call, lambda float64) bool {
	p := f.newProbe()
	densities := make([]float64, len(f.Cloud))
	for i, u := range f.Cloud {
		densities[i] = p.logDensity(u, lambda)
	}
	low := quantile(densities, 0.05)
	return slices.ContainsFunc(calls, func(c *call) bool {
		s := c.Samples[0]
		actual := f.chart.inverse(s.U, p.x) + f.model.LogPrior(p.x) - lambda*s.chi2(f.Rough)/2
		return actual > low && p.logDensity(s.U, lambda) < low-5
	})
}

// drift measures how far the settled cloud is from the one that the fit was made around: the
// shift of its mean in σ, or the log of its change in width, whichever is largest.
func (f *Fit) drift() float64 {
	d := len(f.Frame.Mean)
	z, mean, square := make([]float64, d), make([]float64, d), make([]float64, d)
	for _, u := range f.Cloud {
		f.Frame.whiten(u, z)
		for j, v := range z {
			mean[j] += v / float64(len(f.Cloud))
			square[j] += v * v / float64(len(f.Cloud))
		}
	}
	worst := 0.0
	for j, m := range mean {
		worst = max(worst, math.Abs(m), math.Abs(math.Log(square[j]-m*m)))
	}
	return worst
}

// abandon forgets all that burn-in learned. The learner starts again on the calls at λ = 1.
func (l *Learner) abandon() {
	l.fit = nil
	l.learnerState = learnerState{Fits: l.Fits, Due: max(100, 2*l.callsForQuadratic()), Anneal: annealing{Outcome: Abandoned}}
	l.report.Store(&report{})
}
