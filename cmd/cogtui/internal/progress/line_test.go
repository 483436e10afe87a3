package progress

import (
	"strings"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

func TestLinesSayWhatTheSamplerKnows(t *testing.T) {
	var out strings.Builder
	p := reporter{out: &out}
	modes := []record.Mode{{Weight: 0.748}, {Weight: 0.252}}
	for _, status := range []record.Status{
		{Activity: &record.Activity{Doing: "drawing from the prior", Calls: 40, Needed: 300}},
		{Modes: modes[:1], Doubts: []string{"3 climbs did not end"}},
		{Doubts: []string{"12 climbs did not end"}},
		{Modes: modes, Doubts: []string{"a tail is unexplored"}},
	} {
		s := &rundir.Snapshot{State: record.Running, Status: &status}
		r := stats.Analyse(s, stats.Options{})
		p.say("%s", strings.TrimSpace(line(s, r)))
		p.tell(r.Findings)
	}
	for text, times := range map[string]int{
		"burn-in: drawing from the prior, 40 of about 300 calls": 1,
		"2 modes (0.75, 0.25)": 1,
		"1 mode":               0,
		"climbs did not end":   1,
		"a tail is unexplored": 1,
		"alarms: 1":            3,
	} {
		if strings.Count(out.String(), text) != times {
			t.Errorf("want %q %d times in:\n%s", text, times, &out)
		}
	}
}
