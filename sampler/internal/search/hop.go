package search

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Cheap is a posterior whose calls are there to be spent.
type Cheap struct {
	Space
	// Levels returns ln posterior at each of some points, of which Batch are worth asking for at once.
	Levels func(points [][]float64) []float64
	Batch  int
	// Covered, if set, says that a point lies in a part of the posterior that is known already.
	Covered func(Point) bool
}

// Spend searches with about so many calls, and returns the search, whose Peaks hold the known ones
// too. When its scouts have no more to show, it hops.
func (c Cheap) Spend(known []Peak, calls int, rng *rand.Rand) *Search {
	const scoutShare = 5 // a fifth of the calls; climbs take the rest
	s := New(calls/scoutShare, c.Batch)
	s.Peaks, s.Widened, s.covered = slices.Clone(known), true, c.Covered
	errands, points := make([]Errand, c.Batch), make([][]float64, c.Batch)
	// A climb that is under way at the end, and promises a peak, may take as many calls again.
	for spare := calls; !s.Overrun && (calls > 0 || calls > -spare && s.Climb != nil && s.Climb.Best.Level > s.top()-hopeless(len(known[0].Frame.Mean))); calls -= c.Batch {
		if s.Done {
			calls -= s.hop(c, rng)
		}
		for i := range errands {
			errands[i] = s.Ask(c, rng)
			points[i] = errands[i].U
		}
		for i, level := range c.Levels(points) {
			if !s.Done {
				s.Tell(errands[i], level)
			}
		}
	}
	return &s
}

// Redraw returns u with one, two or three of the given coordinates drawn afresh from the prior, or
// now and then all. A second mode mostly differs from the first in a few parameters, and a draw from
// the whole prior lies so deep in the others that it shows nothing of those.
func Redraw(u []float64, free []int, space Space, rng *rand.Rand) []float64 {
	sizes := [...]int{1, 1, 1, 2, 2, 3, len(free)}
	v, fresh := slices.Clone(u), space.Draw(1, rng)
	for _, j := range rng.Perm(len(free))[:min(sizes[rng.IntN(len(sizes))], len(free))] {
		v[free[j]] = fresh[free[j]]
	}
	return v
}

// hop begins a climb with no valley to go by, from the one of a few redraws that stands highest above
// the known peaks' Gaussians. Their number is random, so that one heavy tail does not take every
// climb. It returns the calls that it has made.
func (s *Search) hop(c Cheap, rng *rand.Rand) int {
	const triesPerParameter = 8
	home := s.Peaks[rng.IntN(len(s.Peaks))].Frame
	d := float64(len(home.Mean))
	tries := make([][]float64, int(math.Pow(triesPerParameter*d, 0.5+rng.Float64()/2)))
	for i := range tries {
		tries[i] = Redraw(home.Centre(), home.Order, c, rng)
	}
	best, most := Point{tries[0], math.Inf(-1)}, math.Inf(-1)
	for i, level := range c.Levels(tries) {
		p, expected := Point{tries[i], level}, math.Inf(1)
		for _, peak := range s.Peaks {
			expected = min(expected, s.top()-peak.Level+peak.Frame.Distance(p.U)/2)
		}
		if excess := (d + expected) / (d + max(s.top()-level, 0)); excess > most && !s.knows(p) {
			best, most = p, excess
		}
	}
	s.Task++
	s.Done = false
	s.climbFrom(best)
	return len(tries)
}
