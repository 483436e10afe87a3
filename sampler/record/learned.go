package record

// Activity is what burn-in is doing. Its counts are slow calls, summed over the chains.
type Activity struct {
	Doing  string `json:"doing"` // such as "drawing from the prior"
	Calls  int64  `json:"calls"`
	Needed int64  `json:"needed"` // an estimate, for the whole burn-in
}

// Mode is a peak of the posterior that a valley parts from the others.
type Mode struct {
	Weight float64   `json:"weight"` // its share of the mass
	Error  float64   `json:"error"`  // of Weight
	Centre []float64 `json:"centre"` // the mean of each sampled parameter in it
	Width  []float64 `json:"width"`  // their standard deviations
}

// Search says how hard separate modes were looked for. A mode whose slopes cover less than about
// 3/Draws of the prior may have been missed.
type Search struct {
	Draws  int `json:"draws"`  // slow calls at draws from the prior
	Climbs int `json:"climbs"` // local searches from draws that no known mode explained
	// Restarts is how often the samples have become burn-in, as when a mode is found late.
	Restarts int `json:"restarts,omitempty"`
}

// Part is one likelihood of a model.
type Part struct {
	Name     string  `json:"name"`
	Chi2     float64 `json:"chi2"`      // at a recent real call
	FitError float64 `json:"fit_error"` // typical |χ² − χ²*|
	Seconds  float64 `json:"seconds"`   // for one call
	Replayed bool    `json:"replayed"`  // it scores the fitted theory; if not, its ln L is fitted
}

// Cost is where time has gone, summed over the chains.
type Cost struct {
	Name    string  `json:"name"`
	Seconds float64 `json:"seconds"`
	Calls   int64   `json:"calls"`
}

// Level is an approximation of the posterior on which E6 walks.
type Level struct {
	Name       string  `json:"name"`
	Acceptance float64 `json:"acceptance"` // of its latest few thousand steps
}

// Yield is what an engine's steps after burn-in have bought and cost, over all chains. Old steps
// count for less.
type Yield struct {
	Steps float64 `json:"steps"`
	Cost  float64 `json:"cost"` // in slow calls, with fast ones at their share of one
	// Jumps sums the products of the jumps in each pair of sampled parameters, at the places that Packed gives.
	// A model with many parameters has none.
	Jumps []float64 `json:"jumps,omitempty"`
}

// Packed is the place of row i and column j ≤ i, in a lower triangle that is written row by row.
func Packed(i, j int) int { return i*(i+1)/2 + j }
