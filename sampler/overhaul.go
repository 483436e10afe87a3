package sampler

import (
	"fmt"
	"slices"
	"strings"

	"cogtui/sampler/record"
)

// overhaul ends an interval (Slosar & Hobson §3): it adapts the widths, takes the covariance
// anew, and sets the engines' probabilities.
func (c *Chain) overhaul() {
	e, s := c.ensemble, &c.state
	if !s.Jammed {
		e.adaptation.adapt(&s.Tuning, s.age())
	}
	s.Overhauls++
	c.reshare()

	o := record.Overhaul{Number: s.Overhauls, Step: s.Counts.Steps, Lambda: s.Lambda, Widths: s.Tuning.scales(), Engines: map[string]record.Tally{}, Moves: map[string]record.Tally{}}
	for k, t := range s.Interval.Engines {
		o.Engines[e.engines[k].name] = t
	}
	if s.Rehearsed.Engines != nil {
		o.Rehearsed = map[string]record.Tally{}
	}
	for k, t := range s.Rehearsed.Engines {
		if t.Proposed > 0 {
			o.Rehearsed[e.engines[k].name] = t
		}
	}
	for k, move := range defaultMoves() {
		if t := s.Interval.Moves[k]; t.Proposed > 0 {
			o.Moves[move.name] = t
		}
	}
	c.overhauls = append(c.overhauls, o)
	s.Interval, s.Rehearsed, s.SinceLast, s.OverhaulNow = e.newTallies(), tallies{}, 0, false
}

func (c *Chain) nextOverhaul() int {
	s := &c.state
	if s.OverhaulNow || s.led() {
		return 1 // a round is a few calls away at most
	}
	return max(c.ensemble.settings.OverhaulSteps-s.SinceLast, 0)
}

// reshare applies what the user has asked for and, if the method does, tunes the probabilities left free.
func (c *Chain) reshare() {
	e, s := c.ensemble, &c.state
	p := c.nextShares(s.Shares)
	var set, released []string
	asked := map[string]float64{}
	for k := range s.Shares {
		share, name := &s.Shares[k], e.engines[k].name
		switch {
		case share.Pending:
			set, asked[name] = append(set, fmt.Sprintf("%s %.3g", name, p[k])), share.Asked
			share.Pinned = e.adaptation.tunesShares()
		case share.Releasing:
			released, share.Pinned = append(released, name), false
		}
		share.Probability, share.Pending, share.Releasing = p[k], false, false
		share.Gain.fade(c.memory())
	}
	if set != nil {
		c.event("applied", "engines set at overhaul %d: %s", s.Overhauls, strings.Join(set, ", "))
		c.events[len(c.events)-1].Command = &record.Command{Verb: record.SetEngines, Chain: c.id, Engines: asked}
	}
	if released != nil {
		c.event("applied", "engines released at overhaul %d: %s", s.Overhauls, strings.Join(released, ", "))
		c.events[len(c.events)-1].Command = &record.Command{Verb: record.Release, Chain: c.id, Names: released}
	}
}

// nextShares returns the probabilities that an overhaul would make of shares.
func (c *Chain) nextShares(shares []share) []float64 {
	e := c.ensemble
	weights := make([]float64, len(shares))
	for k, s := range shares {
		if weights[k] = s.Probability; s.Releasing {
			weights[k] = e.defaults[k]
		}
	}
	if e.adaptation.tunesShares() && !c.state.Jammed {
		weights = c.tunedWeights(shares)
	}
	p := divide(shares, weights)
	e.keepExactShare(p, func(k int) bool { return shares[k].Pending || shares[k].Pinned && !shares[k].Releasing })
	return p
}

func (c *Chain) tunedWeights(shares []share) []float64 {
	e := c.ensemble
	defaults := slices.Clone(e.defaults)
	for k, s := range shares {
		// An engine that the user has shut off moves nothing, so the others must not count on it.
		if s.Pending && s.Asked == 0 || !s.Pending && !s.Releasing && s.Pinned && s.Probability == 0 {
			defaults[k] = 0
		}
	}
	if slices.Max(defaults) == 0 {
		return defaults
	}
	return merits(shares, defaults)
}

// memory is the part of the engines' gains that outlives an overhaul. After burn-in it tends to 1,
// so the probabilities settle.
func (c *Chain) memory() float64 {
	// Gains last for so many overhauls: few while a guide changes the target by rounds, more in a slow annealing.
	const firstSpan, whileLed, whileAnnealing = 10, 5.0, 20.0
	s := &c.state
	switch {
	case s.sampling():
		return 1 - 1/(firstSpan+float64(s.Counts.Steps-s.BurnIn.Steps)/float64(c.ensemble.settings.OverhaulSteps))
	case s.led():
		return 1 - 1/whileLed
	}
	return 1 - 1/whileAnnealing
}
