package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/search"
)

const (
	// walkers is how many walks make an outing: enough to share among chains and modes, and few enough
	// that each is long.
	walkers = 8
	// An outing takes so many steps, and so many more for each parameter.
	outingSteps, outingStepsEach = 400, 80
	// mostOutings is how many a fit may have before its search, and again after.
	mostOutings = 4
	// replayedCloud is the size of a cloud on p₁. It costs no call, and many pieces need many points.
	replayedCloud = 3000
	// mostPieces bounds the time of a step on the mixture.
	mostPieces = 24
	// Above fewParams, a mixture cannot follow a bend, and a network is trained once a walk needs slowTau
	// steps for a sample and there are notesEach notes for each parameter. Below quickTau it is left alone.
	fewParams, slowTau, quickTau, notesEach = 12, 20, 8, 60
	// weighed is the most replayed calls that go to ∫p₁ under one fit.
	weighed = 1000
	// advance is the real calls on whose time burn-in's replayed calls may draw. No run is shorter.
	advance = 400
)

// spare returns how many replayed calls can be made before they have cost as much as the theory.
func (l *Learner) spare() int {
	const margin = 0.9
	return int(margin*l.crew.Ratio()*float64(max(l.Seen, advance))) - int(l.crew.Costs()[1].Calls)
}

// restack fits the levels beneath f's new theory, searches it, and integrates it. It returns false if
// that fails.
func (l *Learner) restack(f *Fit, s *stack, rng *rand.Rand) bool {
	// Old walks were on another p₁, which matters as far as the last theory was wrong.
	switch stale := min(f.Miss(), 1); {
	case l.Anneal.Outcome == Underway:
		l.trail.forget(max(stale, 0.5), stale)
	default:
		l.trail.forget(max(stale/2, 0.25), stale/2)
	}
	s.Peaks = f.stillLacks(s.Peaks)
	o, ok := l.follow(f, s.Peaks, rng)
	if !ok {
		return false
	}
	found := l.searchReplayed(f, s, rng)
	if len(found) > 0 {
		if o, ok = l.follow(f, s.Peaks, rng); !ok {
			return false
		}
	}
	f.replayed.pace(l.crew.Ratio()/o.calls, o.tau(), f.Miss())
	f.weigh(min(max(l.spare()/8, weighed/4), weighed), rng)
	return f.Modes != nil && l.caller.Err() == nil
}

// follow walks on f, and fits its mixture or its network to the trail, until the cloud has stopped
// moving. Some walks start at the peaks. It returns the last outing, or false if none got anywhere.
func (l *Learner) follow(f *Fit, peaks []search.Peak, rng *rand.Rand) (o outing, ok bool) {
	d := len(l.order)
	own := f.Mixture
	for n := range mostOutings {
		starts := make([][]float64, walkers)
		for i := range starts {
			starts[i] = f.Cloud[rng.IntN(len(f.Cloud))]
		}
		for _, p := range peaks {
			starts = append(starts, p.Frame.Centre())
		}
		f.Mixture = withPeaks(own, peaks)
		if o = f.roam(starts, outingSteps+outingStepsEach*d, rng); len(o.levels) == 0 || l.caller.Err() != nil {
			return o, false
		}
		states, notes := l.trail.read()
		before, tau := f.Cover.frame(), o.tau()
		f.Cloud = thin(states, replayedCloud)
		learning := false
		switch samples, below := float64(len(states))/tau, f.below(); {
		case below != nil && tau < quickTau:
		case below != nil || d > fewParams && tau > slowTau && len(notes) > notesEach*d:
			if below == nil {
				below = l.sketch(l.fit.via(l.caller).peaks(), rng)
			}
			if below = l.bend(below, notes, 1, sampling(1), rng); below != nil {
				f.replayed.Below, f.Cover, own, learning = &below.fitState, below.Cover, below.Mixture, tau > slowTau
			}
		case samples > float64(d*d)/8:
			// Fewer samples than that give a covariance worse than Newton's.
			if !f.cover(min(int(samples)/(d+4), mostPieces), rng) {
				return o, false
			}
			// A wide piece reaches the tails.
			own = f.Mixture.With(f.Cover.frame().Moved(f.Cover.frame().Centre(), widePiece), wideWeight*f.Mixture.Mass())
		default:
			learning = true
		}
		f.Mixture, f.Low = withPeaks(own, peaks), quantile(o.levels, lowShare)
		// For a mixture near p₁, this is ln ∫p₁ well enough to tell what it lacks.
		ratios, g := make([]float64, len(o.levels)), f.covering()
		for i, u := range slices.Concat(o.traces...) {
			ratios[i] = o.levels[i] - g(u)
		}
		f.LogZ = quantile(ratios, 0.5)
		if moving := f.drift(before) > 0.5 || n == 0 && len(peaks) > 0; !moving && !learning || n > 0 && l.spare() < 0 {
			break
		}
	}
	return o, true
}

// peakWeight is the share of the mixture that goes to each peak that the cloud lacks. A walk then
// tries it about once.
const peakWeight = 0.03

func withPeaks(m frame.Mixture, peaks []search.Peak) frame.Mixture {
	mass := m.Mass()
	for _, p := range peaks {
		m = m.With(p.Frame, peakWeight*mass)
	}
	return m
}

// covering returns ln of the mixture's density.
func (f *Fit) covering() func(u []float64) float64 {
	z, mass := make([]float64, len(f.model.Params)), math.Log(f.Mixture.Mass())
	return func(u []float64) float64 {
		logDensity, _ := f.Mixture.LogDensity(u, z)
		return logDensity - mass
	}
}

// reachable returns the function that gives the highest ln p* at u to which a walk would still find
// its way, by the mixture's draws. In more parameters the mixture is rougher, and the other moves do more.
func (f *Fit) reachable() func(u []float64) float64 {
	covering, slack := f.covering(), 5+float64(len(f.model.Params))/4
	return func(u []float64) float64 { return f.LogZ + covering(u) + slack }
}
