package bestfit

import (
	"math/rand/v2"

	"cogtui/sampler/record"
)

// UsualPriorDraws tell the share of the prior that a model refuses to 0.07 or better.
const UsualPriorDraws = 50

// drawPrior calls the model at so many draws from the parameters' own priors. Those that an external
// prior cuts off cost no call, and are drawn again, since ln Z already allows for them.
func drawPrior(p Problem, draws int) (*record.PriorDraws, error) {
	const mostTries = 1000 // for each draw
	rng, count := rand.New(rand.NewPCG(1, 1)), new(record.PriorDraws)
	for tries := 0; count.Draws < draws && tries < mostTries*draws; tries++ {
		x := make([]float64, len(p.Model.Params))
		for i, param := range p.Model.Params {
			x[i] = param.Quantile(rng.Float64())
		}
		r, _, err := p.Exact(x, nil)
		switch {
		case err != nil:
			return nil, err
		case finite(r.LogLike):
			count.Draws++
		case r.Failure != "" || r.Slow || p.Model.LogPriorMass == 0:
			count.Draws++
			count.Refused++
		}
	}
	return count, nil
}
