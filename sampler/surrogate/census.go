package surrogate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"cogtui/sampler/record"
)

// census weighs the modes of the present fit in two ways that must agree: by the real calls at draws
// from it, and by the time that the chains spend in each.
type census []count

type count struct {
	N, Sum, Squares float64 // of L/L* at the present fit's draws
	Visits          float64 // steps of the chains, under all fits since sampling began
}

const (
	// leastShown is the weight below which a mode is not worth a line.
	leastShown = 0.003
	// leastMissed is the weight of a mode whose absence spoils the samples.
	leastMissed = 0.02
	// So does that of leastUnknown of the mass, in any shape, where the old fit had nextToNothing of it.
	leastUnknown, nextToNothing = 0.1, 0.2
)

// carry returns the census for a new fit.
func (c census) carry(old, f *Fit) census {
	next := make(census, len(f.Modes))
	if old == nil || len(f.Modes) == 0 || len(c) != len(old.Modes) {
		return next
	}
	// Where valleys are shallow, two fits may draw their modes differently. So the visits of an old mode
	// are shared out as its points are.
	for k, group := range old.byMode() {
		if group == nil {
			group = [][]float64{old.Modes[k].Top}
		}
		for _, u := range group {
			next[f.modeAt(u)].Visits += c[k].Visits / float64(len(group))
		}
	}
	return next
}

// news returns how much of the mass of a new fit the old one had next to nothing of, and whether that
// is a whole mode. Over a mode's draws, the mean of the old L* over the new is the part that was known.
func (f *Fit) news(old *Fit) (unknown float64, mode bool) {
	before, now, reach, cloud := old.newProbe(), f.newProbe(), old.reachable(), f.few()
	draws, known := make([]float64, len(f.Modes)), make([]float64, len(f.Modes))
	for _, u := range cloud {
		was := before.value(u).Fitted
		if old.replayed != nil {
			// A fitted theory may be right in places that its walks never found.
			was = min(was, reach(u)-f.chart.logPrior(f.model, u, now.x))
		}
		k, share := f.modeAt(u), math.Exp(min(was-now.value(u).Fitted, 0))
		if draws[k], known[k] = draws[k]+1, known[k]+share; share < nextToNothing {
			unknown += 1 / float64(len(cloud))
		}
	}
	for k, m := range f.Modes {
		mode = mode || len(f.Modes) > 1 && m.Fitted > leastMissed && known[k] < draws[k]/3
	}
	return unknown, mode
}

// discovers says whether a new fit shows that the samples so far are not of the whole posterior.
func (l *Learner) discovers(f *Fit) bool {
	if l.fit == nil || f.Modes == nil || l.Anneal.Outcome == Underway {
		return false
	}
	unknown, mode := f.news(l.fit.via(l.caller))
	if l.stack == nil || l.caller.Err() != nil {
		return mode && l.stack == nil
	}
	// A fitted theory can also gain parts that no valley sets apart, as along a ridge, and bit by bit.
	visits := 1.0
	for _, n := range l.Census {
		visits += n.Visits
	}
	if l.stack.Lacked += unknown * visits; !mode && l.stack.Lacked < leastUnknown*visits {
		return false
	}
	l.stack.Lacked = 0
	return true
}

// weigh returns the modes that matter, the heaviest first, and doubts about them.
func (c census) weigh(f *Fit) (modes []record.Mode, doubts []string) {
	if len(c) < 2 {
		return nil, nil
	}
	masses, variances := make([]float64, len(c)), make([]float64, len(c))
	var total, variance, visits float64
	for k, n := range c {
		m := f.Modes[k]
		if visits += n.Visits; m.Fitted == 0 {
			continue
		}
		// The fit's own word counts as a few calls, with its usual error.
		const calls = 4
		guess := m.Fitted / m.Drawn
		mean := (n.Sum + calls*guess) / (n.N + calls)
		scatter := (n.Squares+calls*guess*guess*(1+f.Miss()*f.Miss()/4))/(n.N+calls) - mean*mean
		masses[k] = m.Drawn * mean
		variances[k] = m.Drawn*m.Drawn*max(scatter, 0)/(n.N+calls) + masses[k]*mean*f.LogZError*f.LogZError
		total, variance = total+masses[k], variance+variances[k]
	}
	for k, n := range c {
		w := masses[k] / total
		if !(w >= leastShown) {
			continue
		}
		standardError := math.Sqrt((1-w)*(1-w)*variances[k]+w*w*max(variance-variances[k], 0)) / total
		modes = append(modes, record.Mode{Weight: w, Error: standardError, Centre: f.Modes[k].Centre, Width: f.Modes[k].Width})
		// Chains that cross freely forget their mode within some six steps.
		if visits > 200 && doubts == nil && math.Abs(n.Visits/visits-w) > 0.01+4*math.Sqrt(6*w*(1-w)/visits+standardError*standardError) {
			doubts = []string{fmt.Sprintf("A mode holds %.0f%% of the mass, but the chains have spent %.0f%% of their steps in it: they seldom cross between the modes.", 100*w, 100*n.Visits/visits)}
		}
	}
	if len(modes) < 2 {
		return nil, doubts
	}
	slices.SortStableFunc(modes, func(a, b record.Mode) int { return cmp.Compare(b.Weight, a.Weight) })
	return modes, doubts
}
