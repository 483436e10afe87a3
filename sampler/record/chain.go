package record

// Chain is the state of one chain. Counts run from its first step.
type Chain struct {
	ID        int     `json:"id"`
	Steps     int64   `json:"steps"`
	Accepted  int64   `json:"accepted"`
	SlowCalls int64   `json:"slow_calls"` // failed ones too
	FastCalls int64   `json:"fast_calls"`
	Failures  int64   `json:"failures"` // calls for which the theory gave nothing
	Lambda    float64 `json:"lambda"`
	// Annealing says that the chain's steps are not samples yet. λ may already be 1.
	Annealing bool `json:"annealing"`
	// BurnIn holds the counts at the end of the latest annealing, or the present ones during it.
	BurnIn       Counts    `json:"burn_in"`
	Overhauls    int       `json:"overhauls"`
	NextOverhaul int       `json:"next_overhaul"` // steps left; at 0 it waits for a rejection
	Engines      []Engine  `json:"engines"`       // in the order E1 to E6, as the method has them
	Moves        []Engine  `json:"moves"`         // of the degeneracy engine
	Widths       []float64 `json:"widths"`        // σ/σ₀ of each sampled parameter
	Point        []float64 `json:"point"`         // the sampled parameters; nil before the first call
	LogPost      float64   `json:"log_post"`      // ln prior + ln L at Point
	Stay         Stay      `json:"stay"`
	Troubles     []Trouble `json:"troubles,omitempty"` // the latest few, oldest first

	// The run's driver fills in the rest.
	Paused      bool      `json:"paused,omitempty"`
	Done        bool      `json:"done,omitempty"` // it has met stop.accepted
	Idle        float64   `json:"idle"`           // seconds that its present step has taken
	StepSeconds float64   `json:"step_seconds"`   // the usual time of a step with a slow call
	Segments    []Segment `json:"segments,omitempty"`
}

// Counts is a moment in a chain's life.
type Counts struct {
	Steps     int64 `json:"steps"`
	Accepted  int64 `json:"accepted"`
	SlowCalls int64 `json:"slow_calls"`
}

// Segment ties a chain file's rows to step numbers, which run on through each annealing.
// Steps count from 1, and a burn-in mark at n leaves out the steps up to and including n.
type Segment struct {
	Row  int64 `json:"row"`  // rows in the file before this stretch of samples
	Step int64 `json:"step"` // steps taken before it
}

// Engine is the state of an engine, or of one degeneracy move.
type Engine struct {
	Name        string   `json:"name"`
	Probability float64  `json:"probability"`
	Pinned      bool     `json:"pinned,omitempty"`  // the user set it, so it does not tune itself
	Pending     *float64 `json:"pending,omitempty"` // the probability asked for at the next overhaul
	Off         string   `json:"off,omitempty"`     // why it cannot run
	Tally
}

// Tally counts what an engine has done.
type Tally struct {
	Proposed  int64 `json:"proposed"`
	Accepted  int64 `json:"accepted"`
	SlowCalls int64 `json:"slow_calls"`
	// Distance sums the squared jumps, in standard deviations, averaged over the parameters.
	Distance float64 `json:"distance"`
}

// Stay counts the proposals that have failed since the chain last moved in a slow parameter,
// by cause. Proposals that change only fast parameters are left out, unless all are fast.
type Stay struct {
	Since    int64 `json:"since"` // the step of that move
	Outside  int64 `json:"outside_prior"`
	Failed   int64 `json:"failed"`
	Rejected int64 `json:"rejected"`
}

// Trouble is a call that failed, or that disagreed sharply with a good surrogate.
type Trouble struct {
	Step    int64     `json:"step"`
	Point   []float64 `json:"point"`
	Failure string    `json:"failure,omitempty"`
	Excess  float64   `json:"excess,omitempty"` // χ² − χ²*, when there is no Failure
}

// Overhaul records one interval of a chain, and the widths with which the next one starts.
// In cog, the exact engines' tallies include their rehearsals on the surrogate, which make no call.
type Overhaul struct {
	Number  int              `json:"number"`
	Step    int64            `json:"step"`
	Lambda  float64          `json:"lambda"`
	Engines map[string]Tally `json:"engines"`
	Moves   map[string]Tally `json:"moves,omitempty"`
	Widths  []float64        `json:"widths"` // σ/σ₀
	// Rehearsed is the part of Engines that was rehearsed. Format 1 does not have it.
	Rehearsed map[string]Tally `json:"rehearsed,omitempty"`
}
