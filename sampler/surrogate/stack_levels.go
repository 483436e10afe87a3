package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/search"
	"cogtui/sampler/internal/subset"
	"cogtui/sampler/internal/walk"
)

const (
	// walkers is how many walks make an outing: enough to share among chains and modes, and few enough
	// that each is long.
	walkers = 8
	// An outing takes so many steps, and so many more for each parameter.
	outingSteps, outingStepsEach = 400, 80
	// leastSpent is the replayed calls of an outing, and of a search, when there are none to spare.
	leastSpent = 900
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
	advance = 250
)

// replayShare is the share of the theory's time that replayed calls may take. Arithmetic takes some too.
const replayShare = 0.8

// spare returns how many replayed calls a fit can make within that share, if it may draw on the time
// of so many real calls before they are made.
func (l *Learner) spare(advance int) int {
	return int(replayShare*l.crew.Ratio()*float64(max(l.Seen, advance))) - int(l.crew.Costs()[1].Calls)
}

// restack fits the levels beneath f's new theory, searches it, and integrates it. It returns false if
// that fails.
func (l *Learner) restack(f *Fit, s *stack, rng *rand.Rand) bool {
	// Old walks were on another p₁, which matters as far as the last theory was wrong.
	if stale := min(f.Miss(), 1); l.Anneal.Outcome == Underway {
		l.trail.forget(max(stale, 0.5), stale)
	} else {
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
	f.replayed.pace(l.crew.Ratio()/o.calls, o.tau(), f.Miss(), l.spare(0) < 0)
	f.weigh(min(max(l.spare(0)/8, weighed/3), weighed), rng)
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
		f.Mixture, f.replayed.Loose = withPeaks(own, peaks), l.loose(f, rng)
		if o = f.roam(starts, min(outingSteps+outingStepsEach*d, max(l.spare(advance)/2, leastSpent)), rng); len(o.levels) == 0 || l.caller.Err() != nil {
			return o, false
		}
		states, notes := l.trail.read()
		before, tau := f.Cover.frame(), o.tau()
		f.Cloud = subset.Thin(states, replayedCloud)
		// Fewer samples than d²/8 give a covariance that is worse than Newton's.
		samples, learning := float64(len(states))/tau, true
		if cover, ok := newEllipsoid(f.Cloud, l.order); ok && samples > float64(d*d)/8 {
			f.Cover, f.Mixture, learning = cover, frame.Split(f.Cloud, cover.frame(), min(samples/float64(len(f.Cloud)), 1), mostPieces, rng), false
			own = f.Mixture.With(cover.frame().Moved(cover.frame().Centre(), widePiece), wideWeight*f.Mixture.Mass())
			f.sortCloud()
		}
		if below := f.below(); len(notes) > notesEach*d && (below == nil && (d > fewParams || n > 1) && tau > slowTau || below != nil && tau > quickTau) {
			if below == nil {
				f.link()
				below = l.sketch(f.peaks(), rng)
			}
			if below = l.bend(below, notes, 1, sampling(1), rng); below != nil {
				f.replayed.Below = &below.fitState
			}
		}
		if below := f.below(); below != nil && (learning || d > fewParams) {
			f.Cover, own, learning = below.Cover, below.Mixture, false
		}
		f.Mixture, f.Low = withPeaks(own, peaks), frame.Quantile(o.levels, lowShare)
		f.reweigh(o, len(own))
		own = f.Mixture[:len(own)]
		if moving := f.drift(before) > 0.5 || n == 0 && len(peaks) > 0 || tau > slowTau && l.spare(advance) > 0; !moving && !learning || n > 0 && l.spare(advance) < 0 {
			break
		}
	}
	return o, true
}

// reweigh compares the mixture with p₁ over an outing. The walks' time in a place says little of its
// weight while they seldom leave it, so each of the first pieces gets the weight that their densities
// show. It also sets the share of fresh draws, and an ln ∫p₁ good enough to tell what the mixture lacks.
func (f *Fit) reweigh(o outing, pieces int) {
	// A piece needs so many states to be judged, and its weight changes by e^mostChange at most.
	const leastStates, mostChange = 20, 2
	states, z := slices.Concat(o.traces...), make([]float64, len(f.Cloud[0]))
	compare := func() (ratios []float64, byPiece [][]float64) {
		byPiece = make([][]float64, len(f.Mixture))
		for i, u := range states {
			logDensity, k := f.Mixture.LogDensity(u, z)
			ratio := o.levels[i] - logDensity + math.Log(f.Mixture.Mass())
			ratios, byPiece[k] = append(ratios, ratio), append(byPiece[k], ratio)
		}
		return ratios, byPiece
	}
	ratios, byPiece := compare()
	usual, weighed := frame.Quantile(ratios, 0.5), frame.Mixture{}
	for k, piece := range f.Mixture {
		if k < pieces && len(byPiece[k]) >= leastStates {
			piece.Weight *= math.Exp(min(max(frame.Quantile(byPiece[k], 0.5)-usual, -mostChange), mostChange))
		}
		weighed = weighed.With(piece.Frame, piece.Weight)
	}
	f.Mixture = weighed
	ratios, _ = compare()
	f.LogZ, f.replayed.Draws = frame.Quantile(ratios, 0.5), leastDraws+int(mostDraws*math.Erfc(stat.PopStdDev(ratios, nil)/2))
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

// reachable returns the function that gives the highest ln p₁ at u to which a walk would soon find its
// way, by the levels beneath.
func (f *Fit) reachable() func(u []float64) float64 {
	// A walk of some tens of steps meets what is proposed e^−slack as often as it should be. The levels
	// are rougher in more parameters, where the local moves do more.
	const slack, slackEach = 2.5, 0.15
	covering, below := f.covering(), f.below()
	return func(u []float64) float64 {
		reach := covering(u)
		if below != nil {
			reach = max(reach, below.newProbe().LogDensity(u)-below.LogZ)
		}
		return f.LogZ + reach + slack + slackEach*float64(len(u))
	}
}

// looseShare is the share of its prior's width from which a parameter counts as loose.
const looseShare = 0.2

// loose returns the range of the prior in each coordinate that the cloud hardly confines.
func (l *Learner) loose(f *Fit, rng *rand.Rand) (ranges []walk.Range) {
	const draws = 400
	columns := mat.NewDense(draws, len(l.order), nil)
	for i := range draws {
		columns.SetRow(i, space{l}.Draw(1, rng))
	}
	for i, width := range f.Cover.frame().Widths() {
		// A Gaussian prior is its own best proposal, and the mixture has that.
		if column := mat.Col(nil, i, columns); l.model.Params[i].Shape == nil && width > looseShare*stat.StdDev(column, nil) {
			ranges = append(ranges, walk.Range{Index: i, Min: floats.Min(column), Max: floats.Max(column)})
		}
	}
	return ranges
}
