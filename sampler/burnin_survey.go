package sampler

import (
	"encoding/gob"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/surrogate"
)

const (
	// surveySize is how many draws from the prior begin an annealing.
	surveySize = 32
	// leastForEvidence is the shortest schedule that can tell how wrong its own ln Z is.
	leastForEvidence = 100
	// λ₀ leaves the share roaming of the draws' effective number, and is hottest at most.
	roaming, hottest = 0.7, 0.01
)

// survey steps at λ = 0: a draw from the prior, accepted unless the theory fails there.
type survey struct {
	Draws []point // where the likelihood is not zero
	Tried int
}

func init() { gob.RegisterName("survey", new(survey)) }

func newSurvey() burnIn { return new(survey) }

func (*survey) ask(s situation) request {
	x := make([]float64, len(s.model.Params))
	for i, p := range s.model.Params {
		x[i] = p.Draw(s.rng)
	}
	return request{errand: probing, x: x}
}

// tell ends the survey with a λ₀ at which the chain roams the prior, and moves it to one of the draws,
// picked by L^λ₀. The mean of those weights, with 0 for a failure, is Z at λ₀.
func (u *survey) tell(s situation, r result) (v verdict) {
	if u.Tried++; r.moved {
		u.Draws = append(u.Draws, r.at)
	}
	if u.Tried < surveySize {
		return v
	}
	draws, cooling := u.Draws, &schedule{First: s.settings.LambdaStart, Steps: s.settings.AnnealSteps, Evidence: s.settings.AnnealSteps >= leastForEvidence}
	if draws == nil {
		// The prior is mostly empty, and the start will do for a burn-in. This chain's estimate of Z
		// is zero: leaving it out would bias the others', so it spoils them.
		draws, cooling.Evidence, v.work = []point{r.at}, false, &work{LogZ: math.Inf(-1)}
	}
	weights := make([]float64, len(draws))
	for i, p := range draws {
		weights[i] = p.LogLike
	}
	if cooling.First == 0 {
		cooling.First = surrogate.LargestRise(weights, hottest, roaming)
	}
	best := floats.Max(weights)
	for i := range weights {
		weights[i] = math.Exp(cooling.First * (weights[i] - best))
	}
	sum := floats.Sum(weights)
	cooling.LogZ = cooling.First*best + math.Log(sum/surveySize)
	cooling.Variance = max(floats.Dot(weights, weights)/(sum*sum)-1.0/surveySize, 0)
	v.next, v.lambda, v.moveTo = cooling, cooling.First, &draws[pick(weights, s.rng)]
	v.event = fmt.Sprintf("annealing from λ = %.2g over %d steps", cooling.First, cooling.Steps)
	return v
}
