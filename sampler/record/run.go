// Package record holds what the sampler tells the run directory, and what it is told through it.
// These types are the directory's JSON, so a field may be added but never changed. Every number
// is finite. Chains count from 1.
package record

import "time"

// Manifest says what a run is.
type Manifest struct {
	Format   int       `json:"format"`
	Cogtui   string    `json:"cogtui"`   // the version that began the run
	Name     string    `json:"name"`     // the preset, or the config file's stem
	Method   string    `json:"method"`   // cog, paper or cosmomc2002; or the other sampler's name
	Theory   string    `json:"theory"`   // for people: "CAMB 2.0.5", "emulator", "command"
	Emulated bool      `json:"emulated"` // the spectra are the emulator's, not CAMB's
	Chains   int       `json:"chains"`
	Seed     uint64    `json:"seed"`
	Target   float64   `json:"target_acceptance"`
	Columns  []Column  `json:"columns"` // the sampled parameters, then the derived ones
	Created  time.Time `json:"created"`
	// Renames holds other names of the columns.
	Renames map[string][]string `json:"renames,omitempty"`
	// Identity holds what must not change across a resume, such as priors and sums of the data.
	Identity map[string]string `json:"identity,omitempty"`
	// Data holds a digest of each likelihood of a Cobaya model, and Fixed the pinned parameters.
	// They tell which runs can be compared, and which models nest.
	Data  map[string]string  `json:"data,omitempty"`
	Fixed map[string]float64 `json:"fixed,omitempty"`
}

// Column describes a parameter in the chain files.
type Column struct {
	Name     string   `json:"name"`
	Label    string   `json:"label,omitempty"` // LaTeX
	Derived  bool     `json:"derived,omitempty"`
	Fast     bool     `json:"fast,omitempty"`
	Min      *float64 `json:"min,omitempty"` // the prior's limits, where it has them
	Max      *float64 `json:"max,omitempty"`
	Periodic bool     `json:"periodic,omitempty"` // Min and Max are the same place
}

// State is where a run stands.
type State string

// The states of a run. A sampler writes the first five; a reader infers the others.
const (
	Running  State = "running"
	Paused   State = "paused"
	Finished State = "finished"
	Stopped  State = "stopped"
	Failed   State = "failed"
	Dead     State = "dead"
	Foreign  State = "foreign"
)

// Status is the sampler's latest word on a run, rewritten about once a second.
type Status struct {
	State     State      `json:"state"`
	Message   string     `json:"message,omitempty"`    // why it paused or ended, or what it waits for
	Beat      uint64     `json:"beat"`                 // rises with each rewrite; needs no shared clock
	Seconds   float64    `json:"seconds"`              // time spent sampling, over all resumes
	Pace      float64    `json:"pace,omitempty"`       // limit on each chain's steps a second
	PaceCalls bool       `json:"pace_calls,omitempty"` // or on its slow calls
	Goal      Goal       `json:"goal"`
	Evidence  *Evidence  `json:"log_evidence,omitempty"`
	Surrogate *Surrogate `json:"surrogate,omitempty"`
	Chains    []Chain    `json:"chains"`

	Activity *Activity `json:"activity,omitempty"` // nil once burn-in is over
	Modes    []Mode    `json:"modes,omitempty"`    // the heaviest first; none if there is only one
	Search   *Search   `json:"search,omitempty"`
	// Doubts says why the sampler cannot vouch for its result, in a sentence each.
	Doubts []string `json:"doubts,omitempty"`
	Parts  []Part   `json:"parts,omitempty"`
	Costs  []Cost   `json:"costs,omitempty"`
	// Declared says that the parts' seconds are the speeds that the model declares, and were not measured.
	Declared bool    `json:"declared,omitempty"`
	Levels   []Level `json:"levels,omitempty"` // beneath the real calls, the highest first
	Yields   []Yield `json:"yields,omitempty"` // in the order of the chains' engines

	Preview *Preview `json:"preview,omitempty"` // nil if no surrogate is in use
	Reused  *Reused  `json:"reused,omitempty"`  // nil if no earlier run's calls are
}

// Reused counts the real calls of earlier runs that a run uses in place of its own.
type Reused struct {
	Teaching int `json:"teaching"` // the fit of the theory
	Bounding int `json:"bounding"` // the preview; no fit sees these
}

// Calls returns both kinds together. r may be nil.
func (r *Reused) Calls() int {
	if r == nil {
		return 0
	}
	return r.Teaching + r.Bounding
}

// Goal is the stopping rule. Zero switches a part off.
type Goal struct {
	Accepted  int64   `json:"accepted,omitempty"`
	ESS       float64 `json:"ess,omitempty"`
	SlowCalls int64   `json:"slow_calls,omitempty"`
	RMinus1   float64 `json:"r_minus_1,omitempty"`
	Preview   float64 `json:"preview,omitempty"`
}

// Evidence is ln Z with its standard error.
type Evidence struct {
	Value float64 `json:"value"`
	Error float64 `json:"error"`
	// Correction is the part of Value that normalises the priors on several parameters at once.
	Correction float64 `json:"prior_correction,omitempty"`
}

// Surrogate describes the current fit of the surrogate engine.
type Surrogate struct {
	Calls   int     `json:"calls"`   // slow calls in the training set
	Fits    int     `json:"fits"`    // fits made so far
	Degree  int     `json:"degree"`  // of the polynomial
	Error   float64 `json:"error"`   // median |χ² − χ²*| of recent calls, before they were fitted
	Seconds float64 `json:"seconds"` // spent fitting and stepping on it, summed over chains
}

// Spectrum is a chain's current spectrum beside the data, as D_ℓ in μK².
type Spectrum struct {
	Chain  int                  `json:"chain"`
	Step   int64                `json:"step"`
	Ell    []float64            `json:"ell"`
	Theory map[string][]float64 `json:"theory"` // TT, TE or EE at each Ell
	Bands  []Band               `json:"bands"`
}

// Band is one data point, binned for display, with what the theory predicts for it.
type Band struct {
	Set      string  `json:"set"`
	Spectrum string  `json:"spectrum"` // TT, TE, EE or BB
	Ell      float64 `json:"ell"`
	Value    float64 `json:"value"`
	Sigma    float64 `json:"sigma"`
	Theory   float64 `json:"theory"`
}
