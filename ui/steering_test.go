package ui

import (
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// steered is a run of 4000 steps in which the surrogate draws afresh, and the degeneracy engine pays
// for a call and goes nowhere. From the given step on, they take half of the steps each.
func steered(from int64) *rundir.Snapshot {
	s, rng := healthy(4, 7, 4000), rand.New(rand.NewPCG(5, 6))
	s.Status.Goal.ESS = 40_000
	for k := range s.Chains {
		c, status := &s.Chains[k], &s.Status.Chains[k]
		for i, step := range c.Steps {
			if step > from && rng.IntN(2) == 0 {
				for _, column := range c.Columns {
					column[i] = column[i-1]
				}
			}
		}
		for i := range c.Overhauls {
			o, half := &c.Overhauls[i], int64(0)
			if o.Step > from {
				half = 101
			}
			o.Rehearsed = map[string]record.Tally{"degeneracy": {Proposed: 30}}
			o.Engines = map[string]record.Tally{
				"surrogate": {Proposed: 202 - half, SlowCalls: 202 - half, Distance: 2 * float64(202-half)}, "degeneracy": {Proposed: 30 + half, SlowCalls: half},
			}
		}
		for i, p := range []float64{0, 0, 0, 0.003, 0, 0.997} {
			status.Engines[i].Probability, status.StepSeconds = p, 1
		}
		if from < status.Steps {
			command := &record.Command{Verb: record.SetEngines, Chain: c.ID, Engines: map[string]float64{"degeneracy": 0.5}}
			s.Events = append(s.Events, record.Event{Kind: "applied", Chain: c.ID, Step: from, Message: "set", Command: command})
		}
	}
	return s
}

// A chain that stays put in half of its steps has a correlation of ½, and a third of the ESS.

func TestPendingShareIsForecast(t *testing.T) {
	s := steered(1e6)
	everywhere(t, s, "e down down down 5 0", "0.3%", "99.7%", "ESS 3.0× slower, time left")
	// Three chains and a third do the work of four.
	everywhere(t, s, "right e down down down 5 0", "ESS 1.2× slower")
	s.Waiting = []record.Command{{Verb: record.SetEngines, Engines: map[string]float64{"degeneracy": 0.5}}}
	everywhere(t, s, "1", "0.3→50%", "degeneracy 50% for all chains", "3.0× slower", "→")
}

func TestChangeIsMeasuredAfterwards(t *testing.T) {
	d := open(t, steered(1e6), 80, 24, Options{})
	d.load(steered(2020))
	d.shows("applied: degeneracy 50% on all chains")
	screen := d.keys("1").shows("since degeneracy 50% on all chains", "time left")
	m := regexp.MustCompile(`ESS ([\d.]+)× slower`).FindStringSubmatch(screen)
	if m == nil {
		t.Fatalf("no slowdown in\n%s", screen)
	}
	// Each of the two least ESS is good to about a tenth.
	if slowdown, _ := strconv.ParseFloat(m[1], 64); math.Abs(math.Log(slowdown/3)) > 0.3 {
		t.Errorf("the slowdown is %v, want about 3", slowdown)
	}
	d.lacks("no findings")
}
