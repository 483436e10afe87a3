package sampler

import (
	"encoding/gob"
	"math"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/surrogate"
)

const (
	// surveySize is how many draws from the prior begin an annealing.
	surveySize = 32
	// leastForEvidence is the shortest schedule that can tell how wrong its own ln Z is.
	leastForEvidence = 100
)

// survey steps at λ = 0: a draw from the prior, accepted unless the theory fails there.
type survey struct {
	Draws []point // where the likelihood is not zero
	Tried int
}

func init() { gob.RegisterName("survey", new(survey)) }

func newSurvey() burnIn { return new(survey) }

func (v *survey) step(c *Chain, w *walker) func() bool {
	x := make([]float64, len(w.model.Params))
	for i, p := range w.model.Params {
		x[i] = p.Draw(c.rng)
	}
	at, outcome := w.evaluate(x)
	return func() bool {
		s := &c.state
		v.Tried++
		if outcome == open {
			s.At, v.Draws = at, append(v.Draws, at)
			s.Stay.Since = s.Counts.Steps
		}
		if v.Tried < surveySize {
			return outcome == open
		}
		c.beginCooling(v.Draws)
		return true
	}
}

// beginCooling chooses a λ₀ at which the chain roams the prior, and moves it to one of the draws,
// picked by L^λ₀. The mean of those weights, with 0 for a failure, is Z at λ₀.
func (c *Chain) beginCooling(draws []point) {
	e, s := c.ensemble, &c.state
	cooling := &schedule{First: e.settings.LambdaStart, Steps: e.settings.AnnealSteps, Evidence: e.settings.AnnealSteps >= leastForEvidence}
	if draws == nil {
		// The prior is mostly empty, and the start will do for a burn-in. This chain's estimate of Z
		// is zero: leaving it out would bias the others', so it spoils them.
		draws, cooling.Evidence = []point{s.At}, false
		s.Work = &work{LogZ: math.Inf(-1)}
		e.setWork(c.id, s.Work)
	}
	weights := make([]float64, len(draws))
	for i, p := range draws {
		weights[i] = p.LogLike
	}
	if cooling.First == 0 {
		cooling.First = surrogate.LargestRise(weights, 0.01, 0.7)
	}
	s.Burning, s.Lambda = cooling, cooling.First
	best := floats.Max(weights)
	for i := range weights {
		weights[i] = math.Exp(s.Lambda * (weights[i] - best))
	}
	sum := floats.Sum(weights)
	cooling.LogZ = s.Lambda*best + math.Log(sum/surveySize)
	cooling.Variance = max(floats.Dot(weights, weights)/(sum*sum)-1.0/surveySize, 0)
	s.At = draws[pick(weights, c.rng)]
	c.event("annealing", "annealing from λ = %.2g over %d steps", s.Lambda, cooling.Steps)
}
