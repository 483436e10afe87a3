package stats

import (
	"fmt"
	"slices"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// findEngines looks for an engine that has lately spent many slow calls for nothing. It is an alarm
// if none of its proposals passed, and a note if they did but hardly moved the chain.
func findEngines(s *rundir.Snapshot) []Finding {
	const (
		spent   = 200   // slow calls
		share   = 0.05  // of the chain's; a self-tuned engine keeps less than this as a safeguard
		useless = 0.002 // of the distance for each call that the other engines gain
	)
	var findings []Finding
	for _, c := range statuses(s) {
		for _, e := range c.Engines {
			if c.Annealing || e.SlowCalls < spent || e.Probability == 0 || e.Off != "" || e.Pending != nil && *e.Pending == 0 {
				continue
			}
			own, others := recentTallies(s, c, e.Name, 2*spent)
			if own.SlowCalls < spent || others.Accepted == 0 || float64(own.SlowCalls) < share*float64(own.SlowCalls+others.SlowCalls) {
				continue
			}
			f := Finding{Kind: Engine, Chain: c.ID, Subject: e.Name, Remedy: &record.Command{
				Verb: record.SetEngines, Chain: c.ID, Engines: map[string]float64{e.Name: 0},
			}}
			gain := own.Distance / float64(own.SlowCalls) / (others.Distance / float64(others.SlowCalls))
			switch {
			case own.Accepted == 0:
				f.Alarm = true
				f.Message = fmt.Sprintf("chain %d's %s engine has spent its last %d slow calls without one move", c.ID, e.Name, own.SlowCalls)
			case gain < useless && others.SlowCalls > 0:
				f.Message = fmt.Sprintf("chain %d's %s engine gained %.2g%% as much as the others from each of its last %d slow calls",
					c.ID, e.Name, 100*gain, own.SlowCalls)
			default:
				continue
			}
			findings = append(findings, f)
		}
	}
	return findings
}

// recentTallies sums the intervals since annealing, from the latest back until the named engine has
// made enough slow calls. Beside a surrogate the intervals also count rehearsals, which format 1 does
// not set apart, so there it takes the chain's totals.
func recentTallies(s *rundir.Snapshot, c record.Chain, engine string, enough int64) (own, others record.Tally) {
	intervals := overhaulsAfter(s, c.ID, c.BurnIn.Steps)
	if slices.ContainsFunc(c.Engines, func(e record.Engine) bool { return e.Name == "surrogate" }) {
		intervals = []record.Overhaul{{Engines: map[string]record.Tally{}}}
		for _, e := range c.Engines {
			intervals[0].Engines[e.Name] = e.Tally
		}
	}
	for _, o := range slices.Backward(intervals) {
		for name, t := range o.Engines {
			if name == engine {
				own = addTally(own, t)
			} else {
				others = addTally(others, t)
			}
		}
		if own.SlowCalls >= enough {
			break
		}
	}
	return own, others
}
