package record

import "time"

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
)

// Command is one order to a run.
type Command struct {
	Verb    Verb               `json:"verb"`
	Chain   int                `json:"chain,omitempty"` // 0 for all
	Engines map[string]float64 `json:"engines,omitempty"`
	Names   []string           `json:"names,omitempty"`
	Step    int64              `json:"step,omitempty"`
	Pace    float64            `json:"pace,omitempty"`
}

// Event is one line of the event log.
type Event struct {
	Time    time.Time `json:"time"` // by the writer's clock; for people only
	Kind    string    `json:"kind"` // queued, applied, refused, state, annealing, rounding, note or worker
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
