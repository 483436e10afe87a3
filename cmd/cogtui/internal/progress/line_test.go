package progress

import (
	"math"
	"strings"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

func TestLinesSayWhatTheSamplerKnows(t *testing.T) {
	var out strings.Builder
	p, r := reporter{out: &out}, &stats.Report{LeastESS: math.NaN(), WorstRHat: math.NaN(), TimeLeft: math.NaN()}
	modes := []record.Mode{{Weight: 0.748}, {Weight: 0.252}}
	for _, status := range []record.Status{
		{Activity: &record.Activity{Doing: "drawing from the prior", Calls: 40, Needed: 300}},
		{Modes: modes[:1], Doubts: []string{"3 climbs did not end"}},
		{Modes: modes, Doubts: []string{"12 climbs did not end"}},
	} {
		s := &rundir.Snapshot{State: record.Running, Status: &status}
		p.say("%s", strings.TrimSpace(line(s, r)))
		p.tell(findings(s, r))
	}
	want := `0s  burn-in: drawing from the prior, 40 of about 300 calls  0 steps  0 slow calls
0s  sampling  0 steps  0 slow calls  alarms: 1
  ! doubt: 3 climbs did not end
0s  sampling  0 steps  0 slow calls  2 modes (0.75, 0.25)  alarms: 1
`
	if out.String() != want {
		t.Errorf("got:\n%s", &out)
	}
}
