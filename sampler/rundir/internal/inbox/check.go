package inbox

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"cogtui/sampler/record"
)

func checkVerb(verb record.Verb) error {
	switch verb {
	case record.SetEngines, record.Release, record.Cancel, record.MarkBurnIn, record.Pause, record.Continue,
		record.Stop, record.Exclude, record.Include, record.Restart, record.Reheat, record.OverhaulNow, record.SetPace,
		record.SetGoal, record.SeekModes:
		return nil
	}
	return fmt.Errorf("%q is not a command", verb)
}

// Check says why c makes no sense for a run of count chains, some of whose states may be known.
func Check(c record.Command, count int, chains []record.Chain) error {
	err := checkVerb(c.Verb)
	switch {
	case err != nil:
	case c.Chain < 0 || c.Chain > count:
		err = fmt.Errorf("there is no chain %d; the run has chains 1 to %d", c.Chain, count)
	case c.Chain == 0 && (c.Verb == record.Exclude || c.Verb == record.Restart):
		err = fmt.Errorf("%s needs one chain; name it with --chain", c.Verb)
	case c.Chain != 0 && c.Verb == record.Stop:
		err = errors.New("stop ends the whole run; to stop one chain, pause or exclude it")
	case c.Chain != 0 && (c.Verb == record.SetGoal || c.Verb == record.SeekModes):
		err = fmt.Errorf("%s is for the whole run; leave out --chain", c.Verb)
	case c.Verb == record.SetGoal:
		_, err = record.Goal{}.With(c.Goal)
	case c.Verb == record.Restart && count == 1:
		err = errors.New("the run has no other chain to restart from; reheat this one instead")
	case c.Verb == record.SetPace && !(c.Pace == 0 || c.Pace >= 1e-3 && c.Pace <= 1e9):
		err = fmt.Errorf("a pace of %v steps a second is out of range", c.Pace)
	case c.Verb == record.SetEngines && len(c.Engines) == 0:
		err = errors.New("engines needs at least one name=probability")
	case c.Verb == record.SetEngines || c.Verb == record.Release:
		for _, chain := range chains {
			if err == nil && len(chain.Engines) > 0 && (c.Chain == 0 || c.Chain == chain.ID) {
				err = checkEngines(c, chain.Engines)
			}
		}
	}
	return err
}

func checkEngines(c record.Command, engines []record.Engine) error {
	var names []string
	left := 0.0
	for _, e := range engines {
		names = append(names, e.Name)
		p := e.Probability
		if e.Pending != nil {
			p = *e.Pending
		}
		if set, ok := c.Engines[e.Name]; ok && set > 0 && e.Off != "" {
			return fmt.Errorf("%s is off: %s", e.Name, e.Off)
		} else if ok {
			p = set
		}
		left += p
	}
	for _, name := range append(slices.Sorted(maps.Keys(c.Engines)), c.Names...) {
		if !slices.Contains(names, name) {
			return fmt.Errorf("there is no engine %q; this run has %s", name, strings.Join(names, ", "))
		}
		if p := c.Engines[name]; !(p >= 0) || math.IsInf(p, 0) {
			return fmt.Errorf("%s=%v is not a probability; give 0 or more", name, p)
		}
	}
	if c.Verb == record.SetEngines && left == 0 {
		return errors.New("that would leave every engine's probability at zero")
	}
	return nil
}
