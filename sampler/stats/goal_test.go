package stats

import (
	"slices"
	"strings"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

func TestGoalsWantEveryChain(t *testing.T) {
	const waits, finishes, stops = "waits", "finishes", "stops"
	// Each goal takes an ESS of about 400.
	for _, goal := range []record.Goal{{ESS: 400}, {RMinus1: 0.005}} {
		for _, c := range []struct {
			samples  []int
			excluded int
			want     string
		}{
			{[]int{682, 2}, 0, waits},
			{[]int{682, 0}, 0, waits},
			{[]int{682, 30}, 0, waits},
			{[]int{682, 682, 10}, 0, waits},
			{[]int{682, 2}, 2, finishes},
			{[]int{682, 300}, 0, finishes},
			{[]int{1500, 150}, 0, finishes}, // a slow chain that has caught up
			{[]int{5000, 2}, 0, stops},
			{[]int{5000, 0}, 0, stops},
		} {
			var chains []Draws
			for k, n := range c.samples {
				chains = append(chains, centred(iid(uint64(k+5), 1, max(n, 1), unchanged)[0]))
			}
			s := own(chains...)
			if k := slices.Index(c.samples, 0); k >= 0 {
				s.Chains[k], chains[k] = rundir.Chain{ID: k + 1}, chains[k].slice(0, 0)
			}
			s.Status.Goal, s.Marks.Excluded = goal, map[int]bool{c.excluded: true}
			v, got := Judge(s, goal), waits
			if v.Shortfall <= 1 {
				if got = finishes; v.Doubted {
					got = stops
				}
			}
			if got != c.want || (got == finishes) == strings.Contains(v.Reason, "has only") {
				t.Errorf("%+v on %v samples %s, but should have: %s; %+v", goal, c.samples, got, c.want, v)
			}
			if progress := Analyse(s, Options{}).Progress; (progress == 1) != (got != waits) {
				t.Errorf("%+v on %v samples %s at a progress of %g", goal, c.samples, got, progress)
			}
			if goal.ESS > 0 && c.excluded == 0 && Meets(chains, goal.ESS) != (got == finishes) {
				t.Errorf("Meets differs on %v samples", c.samples)
			}
		}
	}
}

// centred makes each odd draw undo one from a few steps before, so that the means agree by design
// and only the lengths decide.
func centred(d Draws) Draws {
	const lag = 7
	for _, x := range d.Columns {
		for i := lag; i < len(x); i += 2 {
			x[i] = -x[i-lag]
		}
	}
	return d
}
