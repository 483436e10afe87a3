package heritage

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/subset"
	"cogtui/sampler/posterior"
)

// Witnesses are real calls of earlier runs that no fit of this run sees. In the theory's inputs θ, those
// of run s are nₛ draws from its posterior qₛ. Their other parameters follow this run's posterior, and
// its likelihoods have scored their tapes. A checkpoint can hold them, and they never change.
type Witnesses struct {
	Inputs  []int
	Calls   []Witness
	Origins []Origin
}

// Witness is the real ln L at a point.
type Witness struct {
	X       []float64
	LogLike float64
}

// Origin is nₛ·qₛ for one run.
type Origin struct {
	Count    float64
	Density  frame.Mixture
	Min, Max []float64
}

// Include notes that n of the witnesses are draws from a run's posterior. It returns false if that has no density.
func (w *Witnesses) Include(run posterior.EarlierRun, n int) bool {
	density := densityOf(run.Cloud)
	if density != nil {
		w.Origins = append(w.Origins, Origin{float64(n), density, run.Min, run.Max})
	}
	return density != nil
}

// Cover returns c(x) = Σₛ nₛ qₛ(θ)/p(θ), for the posterior p of a cloud. A region about x that has the
// mass m under p holds c·m witnesses on average. It returns nil if there are none.
func (w *Witnesses) Cover(cloud [][]float64) func(x []float64) float64 {
	if w == nil || w.Origins == nil {
		return nil
	}
	inputs := make([][]float64, len(cloud))
	for i, x := range cloud {
		inputs[i] = subset.At(x, w.Inputs)
	}
	own := densityOf(inputs)
	if own == nil {
		return nil
	}
	return func(x []float64) (c float64) {
		theta := subset.At(x, w.Inputs)
		here := logNormals(own, theta)
		for _, o := range w.Origins {
			if o.allows(theta) {
				c += o.Count * math.Exp(min(logNormals(o.Density, theta)-here, 100))
			}
		}
		return c
	}
}

// Matters says whether a witness with the cover c lies near enough to the posterior to have any weight.
func (w *Witnesses) Matters(c float64) bool {
	const slightest = 30 // times less than it would weigh if the posteriors were the same
	all := 0.0
	for _, o := range w.Origins {
		all += o.Count
	}
	return c < slightest*all
}

func (o Origin) allows(theta []float64) bool {
	for j, v := range theta {
		if v < o.Min[j] || v > o.Max[j] {
			return false
		}
	}
	return true
}

// densityOf fits a mixture to the states of a Markov chain, or returns nil.
func densityOf(states [][]float64) frame.Mixture {
	// The ratio of two densities need only be right to some tens of percent, since it weighs a smooth misfit.
	const mostStates, worth, mostPieces = 2000, 0.2, 8
	if len(states) == 0 {
		return nil
	}
	states = subset.Thin(states, mostStates)
	whole, ok := frame.New(states, first(nil, len(states[0])))
	if !ok {
		return nil
	}
	return frame.Split(states, whole, worth, mostPieces, rand.New(rand.NewPCG(1, 1)))
}

// logNormals is the log density of a mixture, up to a constant, with Gaussians for its pieces. Their own
// heavy tails would credit an earlier run with calls where it has none.
func logNormals(m frame.Mixture, theta []float64) float64 {
	terms := make([]float64, len(m))
	for k, piece := range m {
		terms[k] = math.Log(piece.Weight/m.Mass()) - piece.LogDet - piece.Distance(theta)/2
	}
	return floats.LogSumExp(terms)
}

// Completion returns the function that gives the theory's inputs of x other parameters to suit a cloud:
// those of a point nearby, moved along their regression on the inputs.
func Completion(m *posterior.Model, cloud [][]float64) func(x []float64, rng *rand.Rand) []float64 {
	const tried = 8 // points; the nearest of many would be the same few
	inputs, d := m.Replay.Inputs, len(m.Params)
	whole, ok := frame.New(cloud, first(inputs, d))
	return func(x []float64, rng *rand.Rand) []float64 {
		withInputs := func(y []float64) []float64 {
			for _, i := range inputs {
				y[i] = x[i]
			}
			return y
		}
		near := cloud[rng.IntN(len(cloud))]
		if !ok {
			return withInputs(slices.Clone(near))
		}
		own, z, least := make([]float64, d), make([]float64, d), math.Inf(1)
		whole.Whiten(x, own)
		for range tried {
			other := cloud[rng.IntN(len(cloud))]
			whole.Whiten(other, z)
			if distance := floats.Distance(own[:len(inputs)], z[:len(inputs)], 2); distance < least {
				near, least = other, distance
			}
		}
		whole.Whiten(near, z)
		copy(z, own[:len(inputs)])
		moved := make([]float64, d)
		whole.Colour(z, moved)
		if m.Wrap(moved); m.LogPrior(withInputs(moved)) > math.Inf(-1) {
			return moved
		}
		return withInputs(slices.Clone(near))
	}
}

// first returns 0 to d−1, with the chosen ones first.
func first(chosen []int, d int) []int {
	order := slices.Clone(chosen)
	for i := range d {
		if !slices.Contains(chosen, i) {
			order = append(order, i)
		}
	}
	return order
}
