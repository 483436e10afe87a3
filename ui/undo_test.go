package ui

import (
	"testing"

	"cogtui/sampler/record"
)

func TestUndo(t *testing.T) {
	s := healthy(2, 7, 100)
	s.Marks.BurnIn = map[int]int64{2: 60}
	s.Status.Chains[1].Engines[0].Pinned = true
	d := open(t, s, 80, 24, Options{})
	undoes := func(keys string, want ...record.Command) {
		t.Helper()
		d.keys(keys).sent = nil
		d.keys("p p u").hasSent(append([]record.Command{{Verb: record.Pause}, {Verb: record.Pause}}, want...)...)
		d.keys("u").shows("no change of yours")
		d.hasSent()
	}
	undoes("e 3 0 enter", record.Command{Verb: record.Release, Chain: 1, Names: []string{"fast"}},
		record.Command{Verb: record.SetEngines, Chain: 2, Engines: map[string]float64{"fast": 0.1}})
	undoes("b 9 0 enter esc", record.Command{Verb: record.MarkBurnIn, Chain: 1, Step: -1}, record.Command{Verb: record.MarkBurnIn, Chain: 2, Step: 60})
	undoes("g 5 0 enter", record.Command{Verb: record.SetGoal, Goal: map[string]float64{"ess": 1e6}})
	undoes("right x", record.Command{Verb: record.Include, Chain: 1})

	// paper pins nothing, so all its shares are put back.
	s = healthy(2, 7, 100)
	for k := range s.Status.Chains {
		s.Status.Chains[k].Engines = []record.Engine{{Name: "fast", Probability: 0.25}, {Name: "all", Probability: 0.75}}
	}
	d.load(s)
	undoes("0 e 3 0 enter", record.Command{Verb: record.SetEngines, Engines: map[string]float64{"fast": 0.25, "all": 0.75}})

	d.keys("right r y").sent = nil
	d.keys("u").shows("cannot be undone")
	d.hasSent()
}

func TestMovingTheGoalAndSeekingModes(t *testing.T) {
	d := open(t, analysis(), 80, 24, Options{})
	d.keys("g left down down 1 . 5 enter").shows("slow_calls=1.5 is not a whole number")
	d.hasSent()
	d.keys("backspace backspace 0 enter").hasSent(record.Command{Verb: record.SetGoal, Goal: map[string]float64{"ess": 5e5, "slow_calls": 10}})
	d.keys("g 0").shows("goes on until it is stopped")
	d.keys("esc m n m y").hasSent(record.Command{Verb: record.SeekModes})
	open(t, foreign(analysis()), 80, 24, Options{}).keys("g 5 enter m y").hasSent()
}

func TestMarkThatChangesNothingSaysWhy(t *testing.T) {
	d := open(t, healthy(2, 7, 100), 100, 24, Options{})
	d.keys("b 0 enter").shows("i the mark at step 0 changes nothing: annealing came first")
	d.keys("9 0 enter").shows("✓ burn-in of all chains marked at step 90")

	s := healthy(2, 7, 100)
	s.Marks.BurnIn = map[int]int64{1: 90, 2: 90}
	d.load(s)
	d.keys("0 enter").shows("✓ burn-in of all chains marked at step 0")
}
