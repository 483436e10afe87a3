package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/posterior"
)

const (
	// tolerated is the largest λ·|χ² − χ²*| at which λ may still rise. The cloud need only find one
	// peak, so a fit only has to point the way.
	tolerated = 10.0
	// patience is how many rounds may pass without progress.
	patience = 8
	// A round is progress if λ grows by leastRise, or if the cloud drifts by over movingDrift in the first
	// mostRounds. A drift below steadyDrift is little more than the noise of a cloud.
	leastRise, movingDrift, steadyDrift, mostRounds = 1.3, 1, 0.5, 100
	// A round has leastRound calls or more, and roundsEach of them fix a quadratic, so each teaches something.
	leastRound, roundsEach = 12, 6
	// A fit that is off by arrivalMiss in χ² passes most proposals. One off by spotless in λ·χ² can lead a further rise.
	arrivalMiss, spotless = 0.5, 1e-3
)

// scatter draws the first cloud: about the start where the user has said how, and else from the prior.
func (l *Learner) scatter(rng *rand.Rand) {
	// The cloud holds twice a quadratic's calls, within the time of a sweep. Walls may take most tries.
	const mostCalls, triesEach = 1500, 100
	size := max(cloudSize(len(l.order)), 2*min(l.callsForQuadratic(), mostCalls))
	draw := posterior.Scatter(l.model.Hinted())
	var cloud [][]float64
	for try := 0; try < triesEach*size && len(cloud) < size; try++ {
		x := draw(rng)
		l.model.Wrap(x)
		if u := l.chart.locate(x); u != nil && !math.IsInf(l.model.LogPrior(x), -1) {
			cloud = append(cloud, u)
		}
	}
	var ok bool
	if l.Cover, ok = newEllipsoid(cloud, l.order); !ok {
		l.abandon()
		return
	}
	// The user's start may be far better than any draw.
	if u := l.chart.locate(l.start()); u != nil && (space{l}).Allows(u) {
		cloud = slices.Insert(cloud, 0, u)
	}
	l.Anneal.Cloud = cloud
}

// cool is a round of annealing on a polynomial. The cloud follows prior × L*^λ, and each round
// refits and raises λ as far as the cloud and the fit allow. It is the quick way to a peak that is
// near Gaussian. Where it fails, the search climbs on from the best call.
func (l *Learner) cool(rng *rand.Rand) {
	// A quadratic has twice its calls and grace more if under one in sparse succeeds, and else twice as long.
	const grace, longGrace, sparse = 40, 100, 4
	a := &l.Anneal
	// Each chain has a call under way, from an earlier cloud, and a round must see some of the last.
	l.Due = l.Seen + max(leastRound, l.callsForQuadratic()/roundsEach, l.chains*3/2)
	l.turnChart()
	f := l.refit(a.Cloud, a.Lambda < 1, rng)
	if f == nil {
		// Too few calls have succeeded so far, or a polynomial would have too many terms.
		if len(l.order) > MaxParams || l.Seen > grace+2*l.callsForQuadratic() && (len(l.Calls) < l.Seen/sparse || l.Seen > longGrace+4*l.callsForQuadratic()) {
			l.climb()
		}
		return
	}
	before := a.Lambda
	if !f.settle(before, min(a.Round, 1), rng) {
		l.climb()
		return
	}
	if a.Lambda = l.raise(f, before, rng); f.Cover == nil {
		l.climb()
		return
	}
	l.nextRound(f, rng)

	drift := f.drift(f.Frame.frame())
	if a.Stalls++; a.Lambda > leastRise*before || drift > movingDrift && a.Lambda <= f.reach() && a.Round < mostRounds {
		a.Stalls = 0
	}
	switch {
	case before == 1 && drift < steadyDrift && !f.misses(l.Calls, 1) && (f.Miss() < arrivalMiss || a.Stalls > patience/2):
		f.integrate(rng)
		l.adopt(f)
		l.lookAround()
	case a.Stalls > patience || len(f.Polynomial.Residuals) == 0 && a.Stalls > patience/2:
		l.climb()
	default:
		l.adopt(f)
	}
}

// reach returns the largest λ at which the fit can lead the cloud.
func (f *Fit) reach() float64 { return tolerated / f.Miss() }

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
		if next == lambda || next == limit || next*f.Miss() > spotless {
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
	low := frame.Quantile(densities, lowShare)
	return slices.ContainsFunc(calls, func(c *call) bool {
		s := c.Samples[0]
		actual := f.chart.logPrior(f.model, s.U, p.x) - lambda*s.chi2(f.Rough)/2
		return actual > low && p.logDensity(s.U, lambda) < low-lacking
	})
}

// drift measures how far the settled cloud is from an earlier one's frame: the
// shift of its mean in σ, or the log of its change in width, whichever is largest.
func (f *Fit) drift(from *frame.Frame) float64 {
	d := len(from.Mean)
	z, mean, square := make([]float64, d), make([]float64, d), make([]float64, d)
	for _, u := range f.Cloud {
		from.Whiten(u, z)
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
