package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/network"
	"cogtui/sampler/internal/search"
)

// margin says how far a network's proposals go beyond what it has fitted.
type margin struct {
	tail  float64 // the share of each part's mass that counts as its tail
	lift  float64 // the tail's mass is multiplied by 1/(1 − lift)
	least float64 // the share of the draws that the parts divide evenly, however light they are
}

// exploring is burn-in's margin: only calls in a tail or in a light mode can show that it is underrated.
var exploring = margin{tail: 0.5, lift: 0.6, least: 0.6}

// sampling returns a margin that keeps a tail from holding a chain. It costs calls, so it narrows
// with the fit's error in χ².
func sampling(miss float64) margin {
	const leastTail, tailPerMiss, mostTail = 0.06, 0.3, 0.2
	return margin{tail: min(leastTail+tailPerMiss*miss, mostTail), lift: 0.5, least: 0.04}
}

const (
	// mostParts leaves room for a few narrow cores beside the peaks of a search.
	mostParts = search.MostPeaks + 4
	// faintPart is the share of the mass below which a part is dropped.
	faintPart = 1e-6
	// newPartWidth is the width of a first guess at a new peak, as a share of its neighbour's.
	newPartWidth = 0.7
)

// sketch returns a network that is the sum of the peaks' Gaussians, with a cloud drawn evenly from them.
func (l *Learner) sketch(peaks []search.Peak, rng *rand.Rand) *Fit {
	// Each part needs points for a frame of its own. A draw outside the prior is tried again, narrower.
	const leastPoints, pointsEach, mostPoints, narrower, narrowest = 1000, 80, 2000, 0.95, 0.01
	const unchecked = 2 // the error in χ² that is assumed until calls tell: poor, but no reason to give up
	f := &Fit{model: l.model, chart: l.chart, fitState: fitState{Frame: (*ellipsoid)(peaks[0].Frame), NetError: unchecked}}
	x := make([]float64, len(l.order))
	for _, p := range peaks {
		height, centre := p.Level, p.Frame.Centre()
		if prior := l.chart.logPrior(l.model, centre, x); !math.IsInf(prior, -1) {
			height -= prior
		}
		f.Net, f.PartMass = append(f.Net, network.Gaussian(p.Frame, height)), append(f.PartMass, p.Level+p.Frame.LogDet)
		f.Mixture = f.Mixture.With(p.Frame, 1)
		for range min(max(leastPoints, pointsEach*len(x)), mostPoints) / len(peaks) {
			u := centre
			for factor := 1.0; factor > narrowest; factor *= narrower {
				if draw := p.Frame.Normal(factor, rng); (space{l}).Allows(draw) {
					u = draw
					break
				}
			}
			f.Cloud = append(f.Cloud, u)
		}
	}
	f.PartMass = tempered(f.PartMass, 1)
	return f
}

// train returns old's network, trained further on notes. Its cloud is still old's.
func (l *Learner) train(old *Fit, notes []note, miss float64, rng *rand.Rand) *Fit {
	f := &Fit{model: l.model, chart: l.chart, fitState: fitState{Frame: old.Frame, NetError: miss, Cloud: old.Cloud, Mixture: old.Mixture}}
	total := floats.Sum(old.PartMass)
	for k, group := range old.byPart() {
		share := old.PartMass[k] / total
		if share < faintPart && old.LogZError > 0 {
			continue
		}
		part := old.Net[k : k+1].Clone()[0]
		if own, enough := frameOf(group, l.order); enough {
			part.Reframe(own)
		}
		f.Net, f.PartMass = append(f.Net, part), append(f.PartMass, share)
	}
	// The steps follow the calls, so that the time for each call stays level, up to some seconds.
	const leastSteps, stepsEach, mostWork, overhead, leastLimit = 1000, 2, 300_000, 5, 8000
	const mostNoise = 1.5 // in ln L; more would pull every part back to its Gaussian
	steps := min(leastSteps+stepsEach*len(notes), max(mostWork/(len(l.order)+overhead), leastLimit))
	if l.stack != nil {
		const fewer, stepsPerParam = 3, 100 // beneath a fitted theory, a network's error costs only replayed calls
		steps = min(steps/fewer, leastSteps+stepsPerParam*len(l.order))
	}
	f.Net.Train(callsOf(notes), steps, min(miss/2, mostNoise), rng)
	return f
}

// bend returns the network that follows old's, trained on notes and ready for use, or nil if its cloud
// collapses.
func (l *Learner) bend(old *Fit, notes []note, miss float64, r margin, rng *rand.Rand) *Fit {
	const mostBoost, mostIntegrals = 10, 3 // a part with next to no mass stays light, and a restless cloud is left so
	// A call far from every part gets one of its own before training, which would else fold a part
	// to reach it. So does one that training could not reach.
	grown := old.grow(notes, 2*core(len(l.order)))
	f := l.train(grown, notes, miss, rng).grow(notes, 0)
	f.Grown = f.Grown || grown != old
	if whole, ok := frame.New(f.Cloud, l.order); ok {
		f.Frame, f.Wall = (*ellipsoid)(whole), newWall(notes, whole)
	}
	for k, part := range f.Net {
		part.Tail.Boost = min(max(math.Log(r.least/float64(len(f.Net))/f.PartMass[k]), 0), mostBoost)
	}
	f.sweep(1, rng)
	for k, group := range f.byPart() {
		raiseTail(f.Net[k], group, r)
	}
	if !f.cover(finePieces, rng) {
		return nil
	}
	for range mostIntegrals {
		f.sweep(1, rng)
		if !f.integrate(rng) {
			break
		}
	}
	if f.Modes == nil {
		return nil
	}
	return f
}

// grow returns f with a new part at the highest call that it lacks, if that lies so far in |z|² from
// the part that it has there. Else it returns f.
func (f *Fit) grow(notes []note, far float64) *Fit {
	const mass, weight = 0.01, 0.1 // a guess at its share, and more of the mixture, so that the next sweep finds it
	n := f.missed(notes)
	if n == nil || len(f.Net) >= mostParts {
		return f
	}
	near := f.Net[f.newProbe().value(n.U).Part].Frame
	if near.Distance(n.U) < far {
		return f
	}
	g, part := *f, network.Gaussian(near.Moved(n.U, newPartWidth), n.Like+1)
	g.Net, g.PartMass = append(slices.Clip(f.Net), part), append(slices.Clip(f.PartMass), mass)
	g.Mixture = f.Mixture.With(part.Frame, weight*f.Mixture.Mass())
	n.Tried, g.Grown = true, true
	return &g
}

// raiseTail sets a part's tail from draws of it, made with its present one. If the depth falls off
// as e^(−κ·h) there, a lift of r.lift·κ multiplies the tail's mass as r asks, be it light or heavy.
func raiseTail(part *network.Part, draws [][]float64, r margin) {
	// Fewer draws leave only a handful in the tail, which then begins just past a Gaussian's mean depth.
	const enough, usualLift = 50, 0.25
	if len(draws) < enough {
		part.Tail.From, part.Tail.Lift = float64(len(part.Frame.Mean))/2+1, usualLift
		return
	}
	depths, weights, scratch := make([]float64, len(draws)), make([]float64, len(draws)), network.Net{part}.Scratch()
	for i, u := range draws {
		depths[i] = part.Depth(u, scratch)
	}
	slices.Sort(depths)
	for i, depth := range depths {
		weights[i] = math.Exp(part.Tail.Raised(depths[0]) - part.Tail.Raised(depth))
	}
	from := stat.Quantile(1-r.tail, stat.Empirical, depths, weights)
	first, _ := slices.BinarySearch(depths, from)
	part.Tail.From, part.Tail.Lift = from, min(r.lift/(stat.Mean(depths[first:], weights[first:])-from), r.lift)
}
