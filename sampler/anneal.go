package sampler

import (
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

// schedule raises λ geometrically from First to 1 (Slosar & Hobson §3.5), and on the way sums
// ln Z = ∫ ⟨ln L⟩ dλ.
type schedule struct {
	Draws []point // of the survey, where the likelihood is not zero
	Tried int     // draws made

	First        float64
	Steps, Taken int
	// Evidence says that the chain began from the prior, so that LogZ will be ln Z.
	Evidence bool
	LogZ     float64
	Variance float64 // of the survey's part of LogZ
	Blocks   []block
}

// block is a stretch of a schedule.
type block struct {
	Rise, Work float64 // Σ Δλ and Σ Δλ·ln L
	Inverse    float64 // Σ Δλ/λ
}

func (s *schedule) at(step int) float64 {
	return math.Pow(s.First, 1-float64(step)/float64(s.Steps))
}

func (s *schedule) next() float64 { return s.at(s.Taken + 1) }

func (s *schedule) done() bool { return s.Taken >= s.Steps }

// advance raises λ while the chain stands at a point with the given ln L.
func (s *schedule) advance(logLike float64) {
	const blocks = 24
	lambda := s.next()
	rise := lambda - s.at(s.Taken)
	if len(s.Blocks)*s.Steps <= s.Taken*blocks {
		s.Blocks = append(s.Blocks, block{})
	}
	b := &s.Blocks[len(s.Blocks)-1]
	b.Rise, b.Work, b.Inverse = b.Rise+rise, b.Work+rise*logLike, b.Inverse+rise/lambda
	s.LogZ += rise * logLike
	s.Taken++
}

// survey is a step at λ = 0: a draw from the prior, accepted unless the theory fails there.
func (c *Chain) survey(w *walker) func() bool {
	x := make([]float64, len(w.model.Params))
	for i, p := range w.model.Params {
		x[i] = p.Draw(c.rng)
	}
	at, outcome := w.evaluate(x)
	return func() bool {
		s := &c.state
		s.Schedule.Tried++
		if outcome == open {
			s.At, s.Schedule.Draws = at, append(s.Schedule.Draws, at)
			s.Stay.Since = s.Counts.Steps
		}
		if s.Schedule.Tried < surveySize {
			return outcome == open
		}
		c.beginCooling()
		return true
	}
}

// beginCooling chooses a λ₀ at which the chain roams the prior, and moves it to one of the draws,
// picked by L^λ₀. The mean of those weights, with 0 for a failure, is Z at λ₀.
func (c *Chain) beginCooling() {
	e, s := c.ensemble, &c.state
	draws := s.Schedule.Draws
	s.Phase, s.Schedule = cooling, schedule{First: e.settings.LambdaStart, Steps: e.settings.AnnealSteps, Evidence: e.settings.AnnealSteps >= leastForEvidence}
	if draws == nil {
		// The prior is mostly empty, and the start will do for a burn-in. This chain's estimate of Z
		// is zero: leaving it out would bias the others', so it spoils them.
		draws, s.Schedule.Evidence = []point{s.At}, false
		s.Work = &work{LogZ: math.Inf(-1)}
		e.setWork(c.id, s.Work)
	}
	weights := make([]float64, len(draws))
	for i, p := range draws {
		weights[i] = p.LogLike
	}
	if s.Schedule.First == 0 {
		s.Schedule.First = surrogate.LargestRise(weights, 0.01, 0.7)
	}
	s.Lambda = s.Schedule.First
	best := floats.Max(weights)
	for i := range weights {
		weights[i] = math.Exp(s.Lambda * (weights[i] - best))
	}
	sum := floats.Sum(weights)
	s.Schedule.LogZ = s.Lambda*best + math.Log(sum/surveySize)
	s.Schedule.Variance = max(floats.Dot(weights, weights)/(sum*sum)-1.0/surveySize, 0)
	s.At = draws[pick(weights, c.rng)]
	c.event("annealing", "annealing from λ = %.2g over %d steps", s.Lambda, s.Schedule.Steps)
}

func (c *Chain) endCooling() {
	e, s := c.ensemble, &c.state
	if s.Schedule.Evidence {
		s.Work = s.Schedule.work(s.At.LogLike)
		e.setWork(c.id, s.Work)
	}
	s.Schedule = schedule{}
	c.beginSampling(s.Tuning.Recent[len(s.Tuning.Recent)*3/4:])
}

// beginSampling ends any annealing. points are near enough to the posterior to start cog's covariance.
func (c *Chain) beginSampling(points [][]float64) {
	s := &c.state
	s.Phase, s.Lambda = sampling, 1
	if c.ensemble.cog() {
		if s.Tuning.All.N == 0 {
			s.Tuning.All = momentsOf(points)
			s.Tuning.All.discount(float64(100 + 10*len(s.At.X)))
		}
		s.Tuning.Recent = nil
	}
	c.event("annealing", "annealing ended after %d slow calls", s.Counts.SlowCalls)
}
