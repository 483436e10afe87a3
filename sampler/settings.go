package sampler

// Settings is the [sampler] table of a config. Section numbers are those of Slosar & Hobson.
type Settings struct {
	Method string `toml:"method"`
	// Engines and Moves hold the relative probabilities that the user has set.
	Engines map[string]float64 `toml:"engines"`
	Moves   map[string]float64 `toml:"moves"`

	OverhaulSteps    int     `toml:"overhaul_steps"`    // §3
	TargetAcceptance float64 `toml:"target_acceptance"` // β of §3.1
	Shrink           float64 `toml:"shrink"`            // factor on a width accepted less often than β
	Grow             float64 `toml:"grow"`              // factor on one accepted more often

	// The p_i of §3.1 to §3.3: the chance that a proposal changes each parameter or direction.
	FastChance      float64 `toml:"fast_chance"`
	AllChance       float64 `toml:"all_chance"`
	PrincipalChance float64 `toml:"principal_chance"`

	PrincipalAfter   int     `toml:"principal_after"`   // steps before E3 starts
	PrincipalSamples int     `toml:"principal_samples"` // most steps in its covariance
	GeometricWidth   float64 `toml:"geometric_width"`   // of the step in ω_Λ, §3.4.1
	PeakChance       float64 `toml:"peak_chance"`       // that ω_b, and that ω_k, change too, §3.4.2
	FastTries        int     `toml:"fast_tries"`        // steps of dragging, §3.4.3

	AnnealSteps int     `toml:"anneal_steps"` // length of the geometric schedule; 0 for no annealing
	LambdaStart float64 `toml:"lambda_start"` // λ₀; 0 to choose it from draws of the prior
	SearchDraws int     `toml:"search_draws"` // scouts in the search for modes; 0 for none, −1 to choose
}

// weight is the relative probability of an engine or a move.
type weight struct {
	name  string
	value float64
}

func defaultMoves() []weight {
	return []weight{{"geometric", 0.25}, {"peak", 0.25}, {"reionisation", 0.25}, {"tilt", 0.25}}
}
