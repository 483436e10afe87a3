package stats

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// expectOnly fails unless the snapshot has just one finding, like want, whose message holds want's.
func expectOnly(t *testing.T, s *rundir.Snapshot, o Options, want Finding, remedy record.Verb) Finding {
	t.Helper()
	findings := Analyse(s, o).Findings
	if len(findings) != 1 {
		t.Fatalf("got %+v, want one finding of kind %s", findings, want.Kind)
	}
	got := findings[0]
	var verb record.Verb
	if got.Remedy != nil && got.Remedy.Chain == want.Chain {
		verb = got.Remedy.Verb
	}
	if got.Kind != want.Kind || got.Chain != want.Chain || got.Alarm != want.Alarm || !strings.Contains(got.Message, want.Message) || verb != remedy {
		t.Fatalf("got %+v with remedy %q, want %+v with %q", got, verb, want, remedy)
	}
	return got
}

func alarm(kind Kind, chain int, message string) Finding {
	return Finding{Kind: kind, Chain: chain, Alarm: true, Message: message}
}

func TestStuck(t *testing.T) {
	for cause, stay := range map[string]record.Stay{
		"90% of its proposals fell outside the prior and 10% were rejected": {Outside: 450, Rejected: 50},
		"100% of its proposals met theory errors":                           {Failed: 500},
		"100% of its proposals were rejected":                               {Rejected: 500},
	} {
		s := own(healthy(1, 4, 3000)...)
		c := &s.Status.Chains[2]
		c.Stay, c.Stay.Since = stay, c.Steps
		c.Steps += 500
		expectOnly(t, s, Options{}, alarm(Stuck, 3, "chain 3 has not moved for 500 steps: "+cause), record.Restart)
		s.State = record.Stopped
		expectOnly(t, s, Options{}, alarm(Stuck, 3, ""), record.Exclude)

		c.Engines[0].Proposed *= 100
		if findings := Analyse(s, Options{}).Findings; len(findings) > 0 {
			t.Errorf("such a stay is usual at so low an acceptance, but got %v", findings)
		}
	}
}

func TestStuckRows(t *testing.T) {
	chains := healthy(2, 3, 3000)
	chains[1].Weights[len(chains[1].Weights)-1] = 900
	expectOnly(t, foreign(chains...), noBurnIn(), alarm(Stuck, 2, "has not moved for 900 steps"), record.Exclude)

	chains[1] = Draws{[]float64{300, 300}, [][]float64{{1, 1}, {0, 0}, {0, 0}}}
	s := foreign(chains...)
	expectOnly(t, s, Options{}, alarm(Stuck, 2, "has not moved for 600 steps"), record.Exclude)
	s.Marks.Excluded = map[int]bool{2: true}
	if findings := Analyse(s, Options{}).Findings; len(findings) > 0 {
		t.Errorf("an excluded chain still has %v", findings)
	}
}

func TestOutlier(t *testing.T) {
	s := own(healthy(3, 4, 3000)...)
	floats.AddConst(4, s.Chains[1].Columns[2])
	expectOnly(t, s, Options{}, alarm(Outlier, 2, "from the others in x3"), record.Restart)

	s = foreign(healthy(3, 2, 3000)...)
	floats.AddConst(25, s.Chains[0].MinusLogPost)
	expectOnly(t, s, Options{}, alarm(Outlier, 1, "25 below chain 2 in ln posterior"), record.Exclude)
}

func TestDrifting(t *testing.T) {
	chains := healthy(4, 3, 4000)
	chains[2] = metropolis(seeded(4), 4000, 0.3, 60, 0, 0)
	s := own(chains...)
	f := expectOnly(t, s, Options{}, alarm(Drifting, 3, "its ln posterior rose"), record.MarkBurnIn)
	s.Marks.Apply(*f.Remedy, []int{1, 2, 3})
	if r := Analyse(s, Options{}); len(r.Findings) > 0 || f.Remedy.Step > 1000 || !within(r.Params[0].SD, 1, 0.1) {
		t.Errorf("the mark at %d left %v and an sd of %g", f.Remedy.Step, r.Findings, r.Params[0].SD)
	}
	expectOnly(t, foreign(chains...), Options{}, Finding{Kind: Drifting, Chain: 3, Message: "was burning in"}, record.MarkBurnIn)
}

func TestDriftAlongAFlatDirection(t *testing.T) {
	s := own(healthy(5, 1, 3000)...)
	x := s.Chains[0].Columns[1]
	for i := range x {
		x[i] += 30 * float64(i) / float64(len(x))
	}
	expectOnly(t, s, Options{}, alarm(Drifting, 1, "x2 moved by"), record.MarkBurnIn)
}

func TestPriorEdge(t *testing.T) {
	s := own(healthy(6, 2, 3000)...)
	for _, c := range s.Chains {
		for i, x := range c.Columns[1] {
			c.Columns[1][i] = -math.Abs(x)
		}
	}
	s.Manifest.Columns[0].Min, s.Manifest.Columns[1].Min, s.Manifest.Columns[1].Max = new(-5.0), new(-9.0), new(0.0)
	expectOnly(t, s, Options{}, Finding{Kind: PriorEdge, Message: "x2 is piled against its upper limit 0"}, "")
}

func TestWidth(t *testing.T) {
	for message, width := range map[string]float64{"x2 has run away to 50 times": 5, "x2 has collapsed to 0.001 times": 1e-4} {
		s := own(healthy(7, 4, 3000)...)
		s.Status.Chains[3].Widths[1] = width
		expectOnly(t, s, Options{}, alarm(Width, 4, message), record.Restart)
	}
	alone := own(healthy(7, 1, 3000)...)
	alone.Chains[0].Overhauls = []record.Overhaul{{Step: 300, Widths: []float64{0.1, 0.1, 0.1}}}
	alone.Status.Chains[0].Widths[0] = 1e-4
	expectOnly(t, alone, Options{}, alarm(Width, 1, "x1 has collapsed"), record.Reheat)
}

func TestEngine(t *testing.T) {
	s := own(healthy(8, 2, 3000)...)
	for k := range s.Chains {
		s.Status.Chains[k].Engines = append(s.Status.Chains[k].Engines, record.Engine{Name: "principal", Probability: 0.3, Tally: record.Tally{Accepted: 300, SlowCalls: 1000}})
		for step := int64(300); step <= 3000; step += 300 {
			moves := int64(30 * (1 - k))
			s.Chains[k].Overhauls = append(s.Chains[k].Overhauls, record.Overhaul{Step: step, Engines: map[string]record.Tally{
				"all":       {Proposed: 200, Accepted: 80, SlowCalls: 200, Distance: 40},
				"principal": {Proposed: 100, Accepted: moves, SlowCalls: 100, Distance: float64(moves)},
			}})
		}
	}
	f := expectOnly(t, s, Options{}, alarm(Engine, 2, "principal engine has spent its last 400 slow calls without one move"), record.SetEngines)
	if p, ok := f.Remedy.Engines["principal"]; !ok || p != 0 {
		t.Errorf("the remedy is %+v", f.Remedy)
	}
	for k := range s.Status.Chains {
		s.Status.Chains[k].Engines[0].Name = "surrogate"
	}
	s.Status.Chains[0].Engines[1].Tally = record.Tally{Proposed: 250, SlowCalls: 250}
	expectOnly(t, s, Options{}, alarm(Engine, 1, "its last 250 slow calls"), record.SetEngines)
}

func TestTheory(t *testing.T) {
	s := own(healthy(9, 3, 3000)...)
	c := &s.Status.Chains[1]
	c.Troubles = []record.Trouble{{Step: 2100, Point: []float64{0, 0, 2.5}, Excess: 90}}
	expectOnly(t, s, Options{}, Finding{Kind: Theory, Chain: 2, Message: "disagreed with the surrogate once, by up to 90"}, "")
	c.Troubles = nil
	for i := range 4 {
		c.Troubles = append(c.Troubles, record.Trouble{Step: int64(2961 + 10*i), Point: []float64{1 - float64(i), 2 + float64(i)/10, 0}, Failure: "no convergence"})
	}
	expectOnly(t, s, Options{}, alarm(Theory, 2, "failed 4 times in chain 2's last 40 steps, at x2 from 2 to 2.3: no convergence"), "")
	for i, x := range []float64{-3, 2.5, -2.6, 3} {
		c.Troubles[i].Point = []float64{x, 0.5, 0}
	}
	expectOnly(t, s, Options{}, alarm(Theory, 2, "at x1 up to -2.6 and from 2.5"), "")
}

func TestSilent(t *testing.T) {
	s := own(healthy(10, 3, 3000)...)
	s.Status.Chains[0].Idle, s.Status.Chains[1].Idle, s.Status.Chains[1].Paused = 300, 300, true
	expectOnly(t, s, Options{}, alarm(Silent, 1, "nothing for 5 min"), record.Exclude)
	s.State = record.Dead
	expectOnly(t, s, Options{}, alarm(Silent, 0, "the sampler vanished"), "")
	s.State, s.Chains[1] = record.Finished, rundir.Chain{ID: 2, Columns: make([][]float64, 3)}
	expectOnly(t, s, Options{}, alarm(Silent, 2, "its file is missing or empty"), "")

	s = foreign(append(healthy(10, 2, 3000), healthy(11, 1, 1000)...)...)
	s.Chains[2].Quiet = 4 * 3600
	expectOnly(t, s, Options{}, alarm(Silent, 3, "stopped writing 4 h before"), record.Exclude)
	s.Chains[2].Quiet, s.Chains[2].Missed = 40, 35
	expectOnly(t, s, Options{}, alarm(Silent, 3, "the others wrote 35 times"), record.Exclude)
}

func TestBadRows(t *testing.T) {
	s := foreign(healthy(12, 2, 1000)...)
	s.Chains[1].File, s.Chains[1].NSkipped = "a_2.txt", 2
	s.Chains[1].Skipped = []rundir.SkippedRow{{Line: 17, Reason: "why"}, {Line: 40}}
	expectOnly(t, s, Options{}, Finding{Kind: BadRows, Chain: 2, Message: "line 17 of a_2.txt (why), line 40"}, "")
}
