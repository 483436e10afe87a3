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
)

// carry returns the census for a new fit, and whether that has a mode that the old one lacked.
func (c census) carry(old, f *Fit) (next census, discovered bool) {
	next = make(census, len(f.Modes))
	if old == nil || len(f.Modes) == 0 {
		return next, false
	}
	for k, was := range c {
		next[f.modeAt(old.Modes[k].Top)].Visits += was.Visits
	}
	// Over a mode's draws, the mean of the old L* over the new is the part of its mass that was known.
	before, now := old.newProbe(), f.newProbe()
	draws, known := make([]float64, len(next)), make([]float64, len(next))
	for _, u := range f.Cloud {
		k := f.modeAt(u)
		draws[k]++
		known[k] += math.Exp(min(before.value(u).Fitted-now.value(u).Fitted, 0))
	}
	for k, m := range f.Modes {
		discovered = discovered || len(next) > 1 && m.Fitted > leastMissed && known[k] < draws[k]/3
	}
	return next, discovered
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
