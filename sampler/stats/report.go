// Package stats turns a snapshot of a run into conclusions: estimates, convergence, burn-in,
// marginal densities, and findings about what ails a chain. It does no I/O.
//
// A figure that does not exist, such as the R-hat of a constant column, is NaN.
package stats

import "cogtui/sampler/record"

// Options changes how a snapshot is analysed. The zero value suits most callers.
type Options struct {
	// BurnIn, if not nil, takes the place of all marks: a step, or below 1 a fraction of each
	// chain's rows.
	BurnIn *float64
	// MaxRows, if positive, thins the chains to about that many rows in all for quantiles, ESS
	// and R-hat. It bounds the time taken, and can only understate the ESS.
	MaxRows int
}

// Report is what a snapshot shows. It is not changed once made.
type Report struct {
	Params []Param // in the order of the manifest's columns
	Chains []Chain // in the order of the snapshot's

	Samples   float64 // the weight of all rows that count
	RMinus1   float64 // GetDist's R−1, over the sampled parameters
	LeastESS  float64 // over the sampled parameters
	WorstRHat float64 // over the sampled parameters

	SlowCalls          int64   // all that the run has made; 0 for another sampler's chains
	ESSPerCall         float64 // LeastESS / SlowCalls
	ESSPerCallSampling float64 // the same, for the calls made after burn-in

	Progress float64 // from 0 to 1, towards the nearest part of the stopping rule
	Rule     string  // that part's key in [stop], such as "ess"
	TimeLeft float64 // seconds

	Findings []Finding // alarms first

	maxRows     int
	unordered   bool     // the samples are not chains
	mostESS     float64  // if positive, what a preview knows of its own samples
	next        nextStep // if the chains disagree
	goalRMinus1 float64  // RMinus1, or that of the quarters of a lone chain
}

// Param holds the estimates of one column, from the chains that count, after burn-in. Those of
// a periodic one are taken on its circle, cut opposite the samples, and so may pass a limit.
type Param struct {
	record.Column
	Mean, SD                     float64
	Q025, Q16, Median, Q84, Q975 float64
	Q05, Q95                     float64 // for one-sided limits
	ESS, RHat                    float64
	// TailESS is that of the 5% and 95% quantiles. WidthESS gives SD a relative error of
	// 1/√(2 WidthESS). Only a sampled parameter has them, over all chains.
	TailESS, WidthESS float64
	// Scale, if not 0, is the factor from these figures to physical units.
	Scale float64
}

// BurnInSource says where a chain's burn-in comes from.
type BurnInSource string

// The sources of a burn-in.
const (
	FromAnnealing  BurnInSource = "annealing" // the end of the chain's latest annealing
	FromMark       BurnInSource = "mark"      // the user's mark
	FromOption     BurnInSource = "option"    // Options.BurnIn
	FromFiles      BurnInSource = "files"     // what another sampler's files declare
	FromSuggestion BurnInSource = "suggested" // nobody has chosen one, so Chain.Suggested is used
)

// Chain is how one chain enters a report.
type Chain struct {
	ID       int
	Excluded bool
	BurnIn   int64 // the steps up to and including this one are left out
	Source   BurnInSource
	// Suggested is the step after which the chain looks settled.
	Suggested int64

	Steps      int64   // all that it has taken
	Accepted   int64   // for another sampler's chain, the rows that differ from the last
	Acceptance float64 // Accepted / Steps; NaN if the rows do not show the rejected steps

	Draws   Draws   // its rows after burn-in, also if it is excluded
	Samples float64 // their weight
	LogPost float64 // their mean ln posterior

	repeats int64
	counted bool // the weights in its file are numbers of steps
}

// Draws is a stretch of a chain: a point for each row, held for as many steps as its weight.
type Draws struct {
	Weights []float64
	Columns [][]float64 // Columns[j][row]
}

// Kind names a kind of finding.
type Kind string

// The kinds of finding.
const (
	Stuck     Kind = "stuck"
	Outlier   Kind = "outlier"
	Drifting  Kind = "drifting"
	PriorEdge Kind = "prior-edge"
	Width     Kind = "width"
	Engine    Kind = "engine"
	Theory    Kind = "theory"
	Silent    Kind = "silent"
	BadRows   Kind = "bad-rows"

	Doubt       Kind = "doubt"
	Modes       Kind = "modes"
	Surrogate   Kind = "surrogate"
	Unconverged Kind = "unconverged"
	FewSamples  Kind = "few-samples"
	Frozen      Kind = "frozen"
	Collapse    Kind = "collapse"
	Copy        Kind = "copy"
	Files       Kind = "files"
)

// Finding is something that the user should know about a chain.
type Finding struct {
	Kind    Kind
	Chain   int             // 0 if it is about all
	Subject string          // the parameter or engine that it is about, if any; or the number of a doubt
	Alarm   bool            // false for a note
	Message string          // the evidence, in one sentence that names the chain
	Remedy  *record.Command // nil if there is none that this run can take

	// Param is the column whose trace shows the evidence best. It is empty if that of ln posterior
	// does, or none.
	Param string
	// From and To are the first and last of the chain's steps that show it, or 0 if no stretch does.
	From, To int64

	marked string // Message, with its parameters marked for Worded
}

// Marginal is a density of one parameter, scaled to a peak of 1, at evenly spaced points.
// It is empty if there are no samples or the parameter is constant.
type Marginal struct {
	X, Density []float64
}

// Density is a density of two parameters, scaled to a peak of 1, on an even grid.
// It is empty if there are no samples or either parameter is constant.
type Density struct {
	X, Y []float64
	Z    [][]float64 // Z[j][i] is the density at (X[i], Y[j])
	// Level68 and Level95 are the heights above which those shares of the mass lie.
	Level68, Level95 float64
}

// Moment is the convergence that the first part of each chain's draws shows.
type Moment struct {
	Samples             float64 // the weight of those draws
	LeastESS, WorstRHat float64
	ESS, RHat           []float64 // of each column
}
