package sampler

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/record"
)

const (
	// A reheated chain roams ten times as wide as the posterior, and has so many intervals to cool.
	reheatedLambda, reheatedIntervals = 0.01, 5
	// jammedWidths is the factor on the widths of a jammed chain, at which no step is accepted.
	jammedWidths = 1e4
)

// Command takes one of the orders that concern a chain's own workings: engines, release, cancel,
// reheat, overhaul and modes. A change of engines waits for the next overhaul.
func (c *Chain) Command(cmd record.Command) error {
	s := &c.state
	switch cmd.Verb {
	case record.SetEngines:
		return c.setEngines(cmd.Engines)
	case record.Release:
		return c.release(cmd.Names)
	case record.Cancel:
		for k := range s.Shares {
			s.Shares[k].Pending, s.Shares[k].Releasing = false, false
		}
	case record.OverhaulNow:
		s.OverhaulNow = true
	case record.Reheat:
		if !s.sampling() || s.At.X == nil {
			return errors.New("it is still annealing")
		}
		c.reheat(reheatedLambda, reheatedIntervals)
	case record.SeekModes:
		return c.seekModes()
	default:
		return fmt.Errorf("a chain does not take the command %q", cmd.Verb)
	}
	return nil
}

// seekModes has all chains make a scout's call beside each step, until the search is over.
func (c *Chain) seekModes() error {
	switch {
	case c.ensemble.learner == nil:
		return errors.New("only the method cog searches for modes")
	case !c.state.sampling():
		return errors.New("burn-in is still under way, and has a search of its own")
	case !c.learns():
		return errors.New("the search needs the surrogate engine, which has no share")
	}
	scouts, err := c.ensemble.learner.LookHarder()
	if err == nil {
		c.event("note", "%d more scouts look for modes, one beside each step", scouts)
	}
	return err
}

func (c *Chain) engineIndex(name string) (int, error) {
	k := c.ensemble.index(name)
	if k < 0 {
		return 0, fmt.Errorf("there is no engine %q; this run has %s", name, strings.Join(EngineNames(c.ensemble.settings.Method), ", "))
	}
	return k, nil
}

func (c *Chain) setEngines(asked map[string]float64) error {
	shares := slices.Clone(c.state.Shares)
	for name, p := range asked {
		k, err := c.engineIndex(name)
		switch {
		case err != nil:
			return err
		case !(p >= 0) || math.IsInf(p, 1):
			return fmt.Errorf("%s is %v; a probability must be 0 or more", name, p)
		case p > 0 && c.ensemble.engines[k].off != "":
			return fmt.Errorf("%s is off: %s", name, c.ensemble.engines[k].off)
		}
		shares[k].Pending, shares[k].Asked, shares[k].Releasing = true, p, false
	}
	if floats.Sum(c.nextShares(shares)) == 0 {
		return errors.New("that would leave every engine at zero")
	}
	c.state.Shares = shares
	return nil
}

func (c *Chain) release(names []string) error {
	if names == nil {
		names = EngineNames(c.ensemble.settings.Method)
	}
	shares := slices.Clone(c.state.Shares)
	for _, name := range names {
		k, err := c.engineIndex(name)
		if err != nil {
			return err
		}
		shares[k].Pending, shares[k].Releasing = false, true
	}
	c.state.Shares = shares
	return nil
}

// RestartFrom moves the chain to where another stood, with that one's widths and covariance, and
// starts a burn-in in which the two can part. donor comes from the other's MarshalBinary.
func (c *Chain) RestartFrom(donor []byte) error {
	saved, err := c.decode(donor)
	if err != nil {
		return err
	}
	from, s := saved.State, &c.state
	if from.At.X == nil {
		return errors.New("the chain to restart from has no point yet")
	}
	s.At, s.Tuning, s.Jammed = from.At, from.Tuning, false
	for k := range s.Shares {
		s.Shares[k].Gain = from.Shares[k].Gain
	}
	c.reheat(1, 1)
	if !from.sampling() {
		s.Burning, s.Lambda = from.Burning, from.Lambda
	}
	if cooling, ok := s.Burning.(*schedule); ok {
		cooling.Evidence = false // it would only repeat the donor's
	}
	return nil
}

// Jam makes the chain stuck, for the demo and for tests: its widths become far too large and
// stay so, and only E2 runs, until the chain is restarted.
func (c *Chain) Jam() {
	s := &c.state
	s.Jammed = true
	for i := range s.Tuning.Widths {
		s.Tuning.Widths[i].Scale *= jammedWidths
	}
}
