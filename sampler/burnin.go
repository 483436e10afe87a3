package sampler

import (
	"math/rand/v2"

	"cogtui/sampler/posterior"
	"cogtui/sampler/surrogate"
)

// burnIn is a kind of step that is not a sample. It asks for a step and is told the result, and
// never touches the chain. A checkpoint holds its exported fields, under the name that its file
// registers. That name never changes.
type burnIn interface {
	// ask must change nothing that a checkpoint holds, since the step may be abandoned.
	ask(s situation) request
	tell(s situation, r result) verdict
}

// leader is a burn-in that goes in rounds. It has the chain overhauled, and sets its covariance.
type leader interface{ leads() }

// situation is what a burn-in may know of its chain before a step.
type situation struct {
	model    *posterior.Model
	settings *Settings
	rng      *rand.Rand
	at       point
	learner  surrogate.Client // zero if the method has none
}

// errand says what becomes of a point that a burn-in has asked for.
type errand int

const (
	byEngines  errand = iota // there is no point: an engine takes a step
	probing                  // the chain goes there if it has a likelihood, and no engine counts it
	joining                  // likewise, but as a step of E6
	correcting               // it is a draw from the request's fit, and passes by E6's test
	scouting                 // the chain stays, and a failure out there is none of its troubles
)

// request is what a burn-in wants of a step.
type request struct {
	errand  errand
	x       []float64
	lambda  float64
	fit     *surrogate.Fit // that x was drawn from, if any
	arrived bool           // that fit is the one that the chains will sample with
	// instead is a burn-in that takes over, with this very step.
	instead burnIn
}

// result is what came of a request.
type result struct {
	at    point // where the chain now stands
	moved bool
}

// verdict is what a burn-in makes of a result. Any field may be zero.
type verdict struct {
	next     burnIn // takes over
	over     bool   // the steps are samples from now on
	lambda   float64
	moveTo   *point
	work     *work
	event    string
	rehearse rehearsal
	restarts int // of the learner, that the chain has caught up with
}

// rehearsal asks for overhauls on a fit, so that the widths and the engines' merits are ready when λ
// reaches 1.
type rehearsal struct {
	fit              *surrogate.Fit
	round, overhauls int
}
