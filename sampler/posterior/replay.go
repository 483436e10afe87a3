package posterior

import "context"

// Replay describes a model whose likelihoods can score a fitted theory. Its slow calls come with
// tapes, and each of its likelihoods is a Replayer.
type Replay struct {
	Inputs []int  // the parameters on which a tape depends
	Layout string // tapes made under another layout cannot be played
	Parts  []Part
	// Slow and Cheap are the seconds of a real call and of a replayed one. Unless they are
	// Declared, they are a first guess, and the run's own timing takes their place.
	Slow, Cheap float64
	Declared    bool
	Theory      Theory
}

// Theory says what makes a model's tapes, whatever data score them. Two models that agree in it give
// the same tape for the same inputs.
type Theory struct {
	// Traits holds a value or a digest under a name for people, as in "the settings of camb".
	Traits map[string]string `json:"traits"`
	// Code holds digests of the user's modules that the theory may use. One that another model does not load is no difference.
	Code map[string]string `json:"code,omitempty"`
	// Pins holds the inputs that are fixed.
	Pins map[string]float64 `json:"pins,omitempty"`
}

// Part is one of a model's likelihoods.
type Part struct {
	Name     string
	Column   int // of its χ² in Result.Derived
	Seconds  float64
	Replayed bool // if not, the tapes hold its ln L
}

// Tape is what the likelihoods read from the theory in one call. Only the backend looks inside.
type Tape struct {
	Name string // unique to its data
	Data []byte
}

// Reel is a set of tapes to blend. It never changes.
type Reel struct {
	Name  string // unique to its tapes and checks
	Tapes []*Tape
	// Each check is a set of weights under which the tapes of a perfect fit sum to zero. They let
	// the backend find the form in which a result is smoothest.
	Checks [][]float64
}

// Replayer is a Likelihood that can do without its theory.
type Replayer interface {
	// Replay returns the result at x for the sum of the reel's tapes, with weights that add up
	// to 1. It has no effect on what Evaluate returns. Where the tapes lack something that a
	// likelihood asks for, LogLike is NaN and Failure says what.
	Replay(ctx context.Context, reel *Reel, weights, x []float64) (Result, error)
}

// Excerpter is a Replayer that can show a little of what its tapes hold. The fit of the theory
// learns from that how quickly the theory changes with each parameter.
type Excerpter interface {
	// Excerpt returns a row for each of the reel's tapes. A column is one number of the tapes, in
	// the form in which it is blended, and in any units. There are some tens of them, spread over all
	// that varies. It returns no rows if it cannot tell.
	Excerpt(ctx context.Context, reel *Reel) ([][]float64, error)
}
