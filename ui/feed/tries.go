package feed

import (
	"slices"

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

// addLatest adds a chain's latest intervals, and the one under way.
func addLatest(tries map[string]Tries, s *rundir.Snapshot, c *rundir.Chain) {
	const steps, intervals = 50, 12
	status := s.ChainStatus(c.ID)
	if status == nil {
		return
	}
	addUnderWay(tries, status, c.Overhauls)
	last := len(c.Overhauls) - 1
	if last < 0 {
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

// addUnderWay adds what the chain's totals hold beyond its overhauls. With slow calls, an interval
// can be most of a run; after many overhauls it is not worth their sum.
func addUnderWay(tries map[string]Tries, status *record.Chain, overhauls []record.Overhaul) {
	const many = 100
	if len(overhauls) > many {
		return
	}
	past, steps := map[string]Tries{}, status.Steps
	for i, o := range overhauls {
		addInterval(past, past, overhauls, i)
		steps = status.Steps - o.Step
	}
	for _, e := range slices.Concat(status.Engines, status.Moves) {
		// The status may be older than the overhauls, and an interval may have been left out.
		if t := sum(e.Tally, past[e.Name].Real, -1); t.Proposed <= steps && t.Accepted >= 0 && t.Accepted <= t.Proposed {
			tries[e.Name] = tries[e.Name].plus(t, record.Tally{})
		}
	}
}
