package feed

import (
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// Tries keeps an engine's real proposals apart from those that were rehearsed on the surrogate.
type Tries struct{ Real, Rehearsed record.Tally }

func (t Tries) plus(made, rehearsed record.Tally) Tries {
	return Tries{sum(t.Real, made, 1), sum(t.Rehearsed, rehearsed, 1)}
}

func sum(a, b record.Tally, sign int64) record.Tally {
	return record.Tally{
		Proposed: a.Proposed + sign*b.Proposed, Accepted: a.Accepted + sign*b.Accepted,
		SlowCalls: a.SlowCalls + sign*b.SlowCalls, Distance: a.Distance + float64(sign)*b.Distance,
	}
}

// stepsOf is the length of the interval that the i-th overhaul ends.
func stepsOf(overhauls []record.Overhaul, i int) int64 {
	if i == 0 {
		return overhauls[0].Step
	}
	return overhauls[i].Step - overhauls[i-1].Step
}

// addInterval adds the tallies of the interval that the i-th overhaul ends. Those that mix real
// proposals with rehearsals, beyond telling apart, are left out.
func addInterval(engines, moves map[string]Tries, overhauls []record.Overhaul, i int) {
	o := overhauls[i]
	// The first release did not say what it rehearsed, but then it proposed more often than it stepped.
	steps, proposed := stepsOf(overhauls, i), int64(0)
	for _, t := range o.Engines {
		proposed += t.Proposed
	}
	_, learns := o.Engines["surrogate"]
	untold := learns && o.Rehearsed == nil && proposed > steps
	var degeneracy Tries
	for name, t := range o.Engines {
		rehearsed := o.Rehearsed[name]
		if untold && name != "surrogate" {
			if o.Engines["surrogate"].Proposed < steps {
				continue
			}
			rehearsed = t
		}
		made := sum(t, rehearsed, -1)
		if engines[name] = engines[name].plus(made, rehearsed); name == "degeneracy" {
			degeneracy = Tries{made, rehearsed}
		}
	}
	for name, t := range o.Moves {
		switch made, rehearsed := degeneracy.Real.Proposed > 0, degeneracy.Rehearsed.Proposed > 0; {
		case rehearsed && !made:
			moves[name] = moves[name].plus(record.Tally{}, t)
		case !rehearsed && !untold:
			moves[name] = moves[name].plus(t, record.Tally{})
		}
	}
}

// addLatest adds a chain's latest intervals, or before its first overhaul all that it has done.
func addLatest(tries map[string]Tries, s *rundir.Snapshot, c *rundir.Chain) {
	const steps, intervals = 50, 12
	status := s.ChainStatus(c.ID)
	if status == nil {
		return
	}
	last := len(c.Overhauls) - 1
	if last < 0 {
		for _, engines := range [][]record.Engine{status.Engines, status.Moves} {
			for _, e := range engines {
				tries[e.Name] = tries[e.Name].plus(e.Tally, record.Tally{})
			}
		}
		return
	}
	since := c.Overhauls[last].Step - steps
	if !status.Annealing {
		since = max(since, status.BurnIn.Steps)
	}
	for i := last; i == last || i >= 0 && i > last-intervals && c.Overhauls[i].Step > since; i-- {
		addInterval(tries, tries, c.Overhauls, i)
	}
}
