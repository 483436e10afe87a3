package record

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
)

// Verb says what a command does.
type Verb string

// The commands that a run takes.
const (
	SetEngines  Verb = "engines"  // set Engines at the next overhaul
	Release     Verb = "release"  // let the engines in Names, or all, tune themselves again
	Cancel      Verb = "cancel"   // drop a pending change of engines
	MarkBurnIn  Verb = "burnin"   // move the burn-in mark to Step; a negative one clears it
	Pause       Verb = "pause"    // take no further step
	Continue    Verb = "continue" // end a pause
	Stop        Verb = "stop"     // end the run with a checkpoint
	Exclude     Verb = "exclude"  // leave a chain out of the statistics
	Include     Verb = "include"  // count it again
	Restart     Verb = "restart"  // move a chain to a healthy one, with a new burn-in
	Reheat      Verb = "reheat"   // lower λ and anneal again
	OverhaulNow Verb = "overhaul" // overhaul at the next step
	SetPace     Verb = "pace"     // limit each chain to Pace steps a second; 0 lifts the limit
	SetGoal     Verb = "goal"     // change the parts of the stopping rule that are in Goal
	SeekModes   Verb = "modes"    // send more scouts in search of separate modes
)

// Command is one order to a run.
type Command struct {
	Verb    Verb               `json:"verb"`
	Chain   int                `json:"chain,omitempty"` // 0 for all
	Engines map[string]float64 `json:"engines,omitempty"`
	Names   []string           `json:"names,omitempty"`
	Step    int64              `json:"step,omitempty"`
	Pace    float64            `json:"pace,omitempty"`
	Goal    map[string]float64 `json:"goal,omitempty"` // by key of the config's [stop]
}

// With returns the goal with some of its parts changed, by their keys in the config's [stop].
func (g Goal) With(changes map[string]float64) (Goal, error) {
	const most = 1e15 // a float64 holds every count up to it
	if len(changes) == 0 {
		return g, errors.New("goal needs at least one key=value, as in ess=2000")
	}
	for _, key := range slices.Sorted(maps.Keys(changes)) {
		v, whole := changes[key], true
		switch key {
		case "ess":
			g.ESS = v
		case "r_minus_1":
			g.RMinus1 = v
		case "accepted":
			g.Accepted, whole = int64(v), v == math.Trunc(v)
		case "slow_calls":
			g.SlowCalls, whole = int64(v), v == math.Trunc(v)
		default:
			return g, fmt.Errorf("%q is not a goal that can be moved; use ess, r_minus_1, accepted or slow_calls", key)
		}
		if !(v >= 0 && v <= most) {
			return g, fmt.Errorf("%s=%v is out of range; give a positive number, or 0 for off", key, v)
		} else if !whole {
			return g, fmt.Errorf("%s=%v is not a whole number", key, v)
		}
	}
	return g, nil
}

// Event is one line of the event log.
type Event struct {
	Time    time.Time `json:"time"` // by the writer's clock; for people only
	Kind    string    `json:"kind"` // queued, applied, refused, state, annealing, rounding, note, worker, alarm or cleared
	Chain   int       `json:"chain,omitempty"`
	Step    int64     `json:"step,omitempty"`
	Message string    `json:"message"`
	Command *Command  `json:"command,omitempty"`
}

// Marks holds the user's choices of which samples count, by chain.
type Marks struct {
	BurnIn   map[int]int64 `json:"burn_in,omitempty"`
	Excluded map[int]bool  `json:"excluded,omitempty"`
}

// Apply carries out c on the given chains if it is a command about marks, and says whether it was.
func (m *Marks) Apply(c Command, chains []int) bool {
	if c.Verb != MarkBurnIn && c.Verb != Exclude && c.Verb != Include {
		return false
	}
	if m.BurnIn == nil {
		m.BurnIn = map[int]int64{}
	}
	if m.Excluded == nil {
		m.Excluded = map[int]bool{}
	}
	for _, id := range chains {
		switch {
		case c.Chain != 0 && c.Chain != id:
		case c.Verb == Exclude:
			m.Excluded[id] = true
		case c.Verb == Include:
			delete(m.Excluded, id)
		case c.Step < 0:
			delete(m.BurnIn, id)
		default:
			m.BurnIn[id] = c.Step
		}
	}
	return true
}
