package bestfit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// stride is the first step of a difference between real calls, in σ: well above a theory's noise.
	stride = 0.2
	// negligible is a gain in χ² that is not worth a real call.
	negligible = 0.005
	// noiseFloor is what a search settles for, once its first slopes have misled it.
	noiseFloor = 0.05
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
		cost += square((r[profiled] - s.target) / slack)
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
		far := square(floats.Distance(z, from, 2))
		return s.cost(s.fix.apply(z, s.cheap(next))) + hold*far + square(max(far-2, 0)/4)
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

// measure takes the correction's slopes about its centre, with a real call along each direction, or
// one each way if central. It returns the best of those and the centre, and whether any had no χ².
func (s *search) measure(here probe, h float64, central bool) (best probe, walled bool) {
	best = here
	metric := s.local
	if !math.IsNaN(s.target) {
		metric = s.metricAt(here.t) // the penalty would shorten a step until it was lost in the theory's noise
	}
	var steps [][]float64
	var misses []reading
	for _, d := range s.directions(metric, here.t, h) {
		step, miss, sides := make([]float64, len(d.v)), reading{}, 0
		for _, sign := range []float64{1, -1} {
			if sign < 0 && (d.inward || sides > 0 && !central) {
				break
			}
			p := s.exact(s.clamp(along(here.t, sign*h, d.v)), here.t)
			if s.cost(p.reading) < s.cost(best.reading) {
				best = p
			}
			difference, ok := s.difference(p)
			if walled = walled || !ok; ok {
				z := s.white(p.t)
				step, sides = along(step, sign, along(z, -1, s.fix.at)), sides+1
				for k, v := range s.fix.missed(z, difference) {
					miss[k] += sign * v
				}
			}
		}
		if sides > 0 {
			steps, misses = append(steps, step), append(misses, miss)
		}
	}
	if steps != nil {
		s.fix.tilt(steps, misses)
	}
	return best, walled
}

// refine goes from a real call, on which the correction is centred, to the minimum near it.
func (s *search) refine(here probe) probe {
	h, central, best := stride, false, here
	var earlier *correction
	for range mostRounds {
		lowest, walled := s.measure(here, h, central)
		if s.cost(lowest.reading) < s.cost(best.reading) {
			best = lowest
		}
		if earlier != nil {
			s.fix.connect(earlier)
		}
		earlier = s.fix.clone()
		tolerance := 4 * negligible
		if central {
			tolerance = noiseFloor
		}
		next, done := s.advance(here, tolerance)
		if s.cost(next.reading) <= s.cost(best.reading) {
			best = next
		}
		if done && s.cost(next.reading) < s.cost(best.reading)+tolerance {
			best.converged = !walled
			return best
		}
		if s.cost(next.reading) > s.cost(here.reading)-tolerance {
			// The slopes have misled. Longer, central differences get over noise and curvature, and if
			// those fail too, there is a kink or a spike within their reach.
			if s.fix, earlier, h = newCorrection(len(here.t)), nil, max(h/2, stride/8); !central {
				h, central = 2*stride, true
			}
		}
		if here = best; !s.settle(here) {
			break
		}
	}
	return best
}

// advance tries the step that fresh slopes suggest, and shorter ones if it fails. It returns where the
// search then stands, and whether that is the minimum.
func (s *search) advance(here probe, tolerance float64) (next probe, done bool) {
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
		done = try == 0 && gain < 0.3 && math.Abs(actual-gain) < tolerance
		if actual > 0 {
			return next, done
		} else if done || gain < noiseFloor {
			return here, done
		}
		if difference, ok := s.difference(next); ok {
			s.fix.bend(s.white(t), difference)
		} else {
			hold = 5*hold + 2*gain/square(floats.Distance(s.white(t), s.fix.at, 2))
		}
	}
	return here, false
}
