package posterior

import (
	"math"
	"slices"
)

// KeptCall is a real call of a fitted theory, as a run keeps it for later ones.
type KeptCall struct {
	X     []float64 `json:"x"`
	Tape  *Tape     `json:"-"`               // nil if the call failed
	Scout bool      `json:"scout,omitempty"` // it was part of the search for modes
	Drawn bool      `json:"drawn,omitempty"` // it was a draw from the fit, after burn-in
	// Restarts is how often the run had found a late mode. Draws from before one are not from its posterior.
	Restarts int `json:"restarts,omitempty"`
}

// Legacy is what earlier runs leave to a model. None of it changes the posterior.
type Legacy struct {
	// Covariance is that of an earlier posterior, about Centre, which is in the order of its names.
	// It is nil if no run has one.
	Covariance *Covariance
	Centre     []float64
	// Runs have made real calls of what is said to be the same theory.
	Runs []EarlierRun
	// Apart says that the user's start is where no earlier run has been. That may be a mode, so burn-in climbs from there.
	Apart bool
}

// EarlierRun is a run whose tapes the model's likelihoods can score.
type EarlierRun struct {
	Name  string
	Calls []EarlierCall // in the order in which they were made
	// Cloud holds samples of its posterior in Replay.Inputs, and Min and Max the limits of its prior
	// in those. Without a cloud, its calls cannot bound a preview.
	Cloud    [][]float64
	Min, Max []float64

	Pinned   bool // it held one of the inputs fixed
	Searched bool // its scouts had at least the room that the model's prior gives
	SameData bool // and they were aimed by the same likelihoods
}

// EarlierCall is a call of an earlier run, in the model's parameters. Those that the run lacked are at
// their start.
type EarlierCall struct {
	X            []float64
	Scout, Drawn bool
	Name         string       // of its tape; empty if the call failed
	Size         int          // of its tape
	Tape         func() *Tape // nil if it can no longer be read
}

// Hinted returns the model as it would be if the user had given its legacy as the start and the
// covariance. It serves to place the first calls. The search for modes goes by the model itself, since
// an earlier posterior says nothing of where new data may favour another.
func (m *Model) Hinted() *Model {
	if m.Legacy == nil || m.Legacy.Covariance == nil {
		return m
	}
	hinted := *m
	hinted.Params, hinted.Covariance = slices.Clone(m.Params), m.Legacy.Covariance
	for i := range hinted.Params {
		p := &hinted.Params[i]
		if row := slices.Index(hinted.Covariance.Names, p.Name); row >= 0 {
			p.Start, p.Spread, p.Unset = m.Legacy.Centre[row], math.Sqrt(hinted.Covariance.Matrix[row][row]), false
		}
	}
	return &hinted
}
