package bestfit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// stride is the first step of a difference between real calls, in σ: well above a theory's noise.
	stride = 0.15
	// negligible is a gain in χ² that is not worth a real call.
	negligible = 0.005
	// mostRounds bounds the times that the slopes are taken for one minimum.
	mostRounds = 12
	// slack is how far a profiled derived parameter may stray for a price of 1 in χ², in its σ.
	slack = 0.1
)

// probe is a real call.
type probe struct {
	t []float64
	reading
	Point
	converged bool
}

// search finds a minimum of the real χ² by minimising the surrogate's, with a correction that gives it
// the real value and slopes at the latest point (Alexandrov et al. 1998). The answer does not depend on
// the surrogate; the number of calls does.
type search struct {
	space
	exact func(t, keep []float64) probe // χ² is +Inf where there is none
	cheap func(t []float64) reading
	blind bool // there is no surrogate

	local  *mat.SymDense // the metric of the corrected surrogate, where it was last minimised
	fix    *correction
	target float64 // for the profiled derived parameter, or NaN
}

// fork returns a search that starts with what s knows.
func (s search) fork() *search {
	s.fix = s.fix.clone()
	return &s
}

// goBlind puts the samples' Gaussian in the place of the surrogate.
func (s *search) goBlind() {
	white := s.white
	s.blind, s.fix = true, newCorrection(len(s.centre))
	s.cheap = func(t []float64) reading {
		z := white(t)
		return reading{chi2: floats.Dot(z, z)}
	}
}

// cost is what is minimised. A minimum of χ² plus any function of a derived parameter lies exactly on
// that parameter's profile, so it need not be held tightly.
func (s *search) cost(r reading) float64 {
	cost := r[chi2]
	if !math.IsNaN(s.target) {
		cost += math.Pow((r[profiled]-s.target)/slack, 2)
	}
	if !finite(cost) {
		return math.Inf(1)
	}
	return cost
}

func (s *search) foreseen(t []float64) reading { return s.fix.apply(s.white(t), s.cheap(t)) }

// propose returns the minimum of the corrected surrogate near t, held to t by so much of the metric.
func (s *search) propose(t []float64, hold float64) []float64 {
	from := s.white(t)
	s.local = s.metricAt(t)
	next, _ := s.descend(func(next []float64) float64 {
		if s.fix.at == nil {
			return s.cost(s.cheap(next))
		}
		// The correction is not trusted far from where it was taken.
		z := s.white(next)
		far := math.Pow(floats.Distance(z, from, 2), 2)
		return s.cost(s.fix.apply(z, s.cheap(next))) + hold*far + math.Pow(max(far-2, 0)/4, 2)
	}, t, s.local)
	return next
}

// difference returns the real reading less the surrogate's, and false if either is missing.
func (s *search) difference(p probe) (reading, bool) {
	r := s.cheap(p.t)
	r = reading{p.reading[chi2] - r[chi2], p.reading[profiled] - r[profiled]}
	return r, finite(r[chi2] + r[profiled] + floats.Sum(s.white(p.t)))
}

// settle centres the correction on a real call, and says whether it could.
func (s *search) settle(p probe) bool {
	difference, ok := s.difference(p)
	if ok {
		s.fix.move(s.white(p.t), difference)
	}
	return ok
}

// approach makes a real call at t, or if there is no χ² there, on the way back to safe.
func (s *search) approach(t, safe []float64) (p probe) {
	for _, back := range []float64{0, 0.1, 0.4, 1} {
		if p = s.exact(along(t, back, along(safe, -1, t)), nil); finite(s.cost(p.reading)) || slices.Equal(t, safe) {
			break
		}
	}
	return p
}

// measure takes the correction's slopes about its centre, with a real call along each direction. It
// returns the best of those and the centre, and whether any side had no χ².
func (s *search) measure(here probe, h float64) (best probe, walled bool) {
	best = here
	var points [][]float64
	var misses []reading
	for _, d := range s.directions(s.local, here.t, h) {
		// A slope that cannot be taken stays as it is.
		z, miss := s.white(along(here.t, 1e-3, d.v)), reading{}
		for _, length := range []float64{h, -h} {
			if d.inward && length < 0 {
				break
			}
			p := s.exact(s.clamp(along(here.t, length, d.v)), here.t)
			if s.cost(p.reading) < s.cost(best.reading) {
				best = p
			}
			if difference, ok := s.difference(p); ok {
				z = s.white(p.t)
				miss = s.fix.missed(z, difference)
				break
			}
			walled = true
		}
		points, misses = append(points, z), append(misses, miss)
	}
	if points != nil {
		s.fix.tilt(points, misses)
	}
	return best, walled
}

// refine goes from a real call, on which the correction is centred, to the minimum near it.
func (s *search) refine(here probe) probe {
	h, best := stride, here
	var earlier *correction
	for range mostRounds {
		lowest, walled := s.measure(here, h)
		if s.cost(lowest.reading) < s.cost(best.reading) {
			best = lowest
		}
		if earlier != nil {
			s.fix.connect(earlier)
		}
		earlier = s.fix.clone()
		next, done := s.advance(here)
		if s.cost(next.reading) <= s.cost(best.reading) {
			best = next
		}
		if done && s.cost(next.reading) < s.cost(best.reading)+4*negligible {
			best.converged = !walled
			return best
		}
		if slices.Equal(next.t, here.t) {
			// The slopes have misled: the stride was too long for them, or a call was a spike.
			h, s.fix, earlier = max(h/2, stride/8), newCorrection(len(here.t)), nil
		}
		if here = best; !s.settle(here) {
			break
		}
	}
	return best
}

// advance tries the step that fresh slopes suggest, and shorter ones if it fails. It returns where the
// search then stands, and whether that is the minimum.
func (s *search) advance(here probe) (next probe, done bool) {
	hold, before := 0.0, s.cost(here.reading)
	for try := range 4 {
		t := s.propose(here.t, hold)
		gain := before - s.cost(s.foreseen(t))
		if !(gain > negligible) {
			return here, try == 0
		}
		next = s.exact(t, here.t)
		actual := before - s.cost(next.reading)
		// If the model is wrong by no more than this, it has left little to gain.
		done = try == 0 && gain < 0.3 && math.Abs(actual-gain) < 4*negligible
		if actual > 0 {
			return next, done
		} else if done {
			return here, true
		}
		if difference, ok := s.difference(next); ok {
			s.fix.bend(s.white(t), difference)
		} else {
			hold = 5*hold + 2*gain/math.Pow(floats.Distance(s.white(t), s.fix.at, 2), 2)
		}
	}
	return here, false
}
