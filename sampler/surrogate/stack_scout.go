package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/cosmo"
	"cogtui/sampler/internal/search"
	"cogtui/sampler/internal/subset"
	"cogtui/sampler/internal/walk"
)

// With a fitted theory, the search for modes has two parts. Real scouts teach the theory away from the
// posterior. Replayed calls then search p₁ in all parameters, and a real call checks any peak at
// which the theory is unsure.

// unguidedScouts is the size of a search that has no hint of where the posterior is, so that a mode may be anywhere.
const unguidedScouts = 120

// firstScouts returns the real scouts of burn-in.
func (l *Learner) firstScouts() int {
	const usual, ofCMB = 40, 24 // the CMB is too wild over its prior for any number to teach it
	switch {
	case l.wanted >= 0:
		return l.wanted
	case l.isCMB():
		return ofCMB
	case l.guided():
		return usual
	}
	return unguidedScouts
}

func (l *Learner) isCMB() bool {
	r := cosmo.RolesOf(l.model)
	return r.Baryons.Sampled() && r.DarkMatter.Sampled() && r.Tilt.Sampled()
}

const (
	// candidates is how many places a scout is chosen from, by replayed calls.
	candidates = 16
	// nearness is how much a scout prefers a place of less depth, for each factor e.
	nearness = 0.3
	// shortestReach is the least share of the way to a draw from the prior that a scout may go.
	shortestReach = 0.03
	// ruledOut is how many likely errors from being probable a place must lie, to be of no concern.
	ruledOut = 2
	// mostFailures is how many calls at a peak must fail before the theory is taken to fail there.
	mostFailures = 4
)

// scoutKind says where a scout's candidates lie, each from a point of the cloud.
type scoutKind int

const (
	farScout   scoutKind = iota // some of the theory's parameters go all or part of the way to a draw from the prior
	blindScout                  // the same, with no choice, in case the fit is sure and wrong
	looseScout                  // the loose parameters are drawn anew
	edgeScout                   // it steps past the cloud's edge
)

// scoutKinds is the order in which they take turns.
var scoutKinds = [...]scoutKind{farScout, looseScout, blindScout, edgeScout, looseScout, farScout}

// scouts returns places for n real calls away from the cloud. Each is the one of some candidates that
// lies the fewest likely errors from being probable, unless it is blind. Where the loose parameters alone
// are changed, a place that cannot be ruled out is a gap in the fit, and the widest comes first.
func (f *Fit) scouts(n int, blind bool, prior space, rng *rand.Rand) (chosen [][]float64, gaps int) {
	for i := range n {
		places, kind := make([][]float64, candidates), scoutKinds[i%len(scoutKinds)]
		if blind || kind == blindScout {
			places, kind = places[:1], farScout
		}
		if kind == looseScout && f.replayed.Loose == nil {
			kind = farScout
		}
		for j := range places {
			places[j] = f.candidate(kind, prior, rng)
		}
		scores, open := make([]float64, len(places)), make([]bool, len(places))
		f.each(len(places), func(p *probe, j int) {
			like, likelyError := p.replay(places[j], math.Inf(1))
			depth := max(f.Low-like-f.chart.logPrior(f.model, places[j], p.x), 0) - f.Wall.logPass(places[j])
			errors := math.Sqrt(1+2*depth) / likelyError
			if scores[j], open[j] = errors+nearness*math.Log1p(depth), kind == looseScout && errors < ruledOut && likelyError > max(1, 2*f.replayed.theory.Usual); open[j] {
				scores[j] = -likelyError
			}
		})
		best := floats.MinIdx(scores)
		if chosen = append(chosen, places[best]); open[best] {
			gaps++
		}
	}
	return chosen, gaps
}

// candidate returns a point of the prior.
func (f *Fit) candidate(kind scoutKind, prior space, rng *rand.Rand) []float64 {
	const tries = 100
	point := func() []float64 { return f.Cloud[rng.IntN(len(f.Cloud))] }
	for range tries {
		u := point()
		towards, share := search.Redraw(u, f.model.Replay.Inputs, prior, rng), min(math.Pow(shortestReach, 2*rng.Float64()-1), 1)
		switch kind {
		case edgeScout:
			towards, share = point(), -rng.ExpFloat64()
		case looseScout:
			walk.Redraw(f.replayed.Loose)(u, towards, rng)
			share = 1
		}
		v := floats.ScaleTo(make([]float64, len(u)), 1-share, u)
		if floats.AddScaled(v, share, towards); prior.Allows(v) {
			return v
		}
	}
	return point()
}

// leastSure returns some of the cloud, in order of the theory's likely error, and the mean of that.
func (f *Fit) leastSure() (points [][]float64, mean float64) {
	const looked = 300
	cloud := subset.Thin(f.Cloud, looked)
	errs, order := make([]float64, len(cloud)), make([]int, len(cloud))
	for i, x := range f.chart.points(cloud) {
		errs[i] = f.replayed.theory.LikelyError(x)
	}
	mean = floats.Sum(errs) / float64(len(errs))
	floats.Argsort(errs, order)
	for _, i := range slices.Backward(order) {
		points = append(points, cloud[i])
	}
	return slices.CompactFunc(points, slices.Equal), mean
}

// Each scout that finds something new, or a gap, is followed by scoutsPerFind more. Past fewFinds in a round, the
// posterior has parts that the fit does not know yet.
const scoutsPerFind, fewFinds = 4, 1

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
