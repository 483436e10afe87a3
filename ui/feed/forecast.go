package feed

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
)

// knownSteps is how many steps of an engine tell the shape of its jumps.
const knownSteps = 100

// yield is what an engine's step buys and costs, on average.
type yield struct {
	steps, calls float64
	jumps        *mat.SymDense // ⟨ΔxΔxᵀ⟩ in standard deviations; nil until it is known
}

// Tried is how many steps an engine has lately taken after burn-in, and whether they tell what it does for
// each parameter.
func (t Steering) Tried(engine string) (steps float64, known bool) {
	return t.yields[engine].steps, t.yields[engine].jumps != nil
}

// seconds is how long a step takes that makes so many slow calls on average.
func (t Steering) seconds(calls float64) float64 {
	const fastStep = 0.02 // of a slow call
	return max(t.pace, t.call*max(calls, fastStep))
}

// Rate forecasts the effective samples of its slowest parameter that a chain gains in a second, with the
// given shares. It is NaN if an engine with a share to speak of has not been tried.
//
// It takes the chain for a linear process with the posterior's covariance C, whose jumps have ⟨ΔxΔxᵀ⟩ = J,
// which is linear in the shares. Parameter j then needs τ = 4 (C J⁻¹ C)ⱼⱼ/Cⱼⱼ − 1 steps for a sample. Long jumps
// across a ridge so count for little. Of an engine that is not known, as one that is only rehearsed, there is
// just the mean squared jump d, and J = d C gives τ = 4/d − 1.
func (t Steering) Rate(engines []record.Engine, shares []float64) float64 {
	const enough = 20
	var mean, calls float64
	var jumps, part mat.SymDense
	if t.covariance != nil {
		jumps.ReuseAsSym(t.covariance.SymmetricDim())
	}
	add := func(share float64, j *mat.SymDense) {
		part.ScaleSym(share, j)
		jumps.AddSym(&jumps, &part)
	}
	for i, e := range engines {
		own, tries := t.yields[e.Name], t.tries[e.Name]
		all, cost := sum(tries.Real, tries.Rehearsed, 1), 1.0
		if tries.Real.Proposed >= enough {
			all, cost = tries.Real, float64(tries.Real.SlowCalls)/float64(tries.Real.Proposed)
		}
		switch {
		case own.jumps != nil:
			add(shares[i], own.jumps)
			calls += shares[i] * own.calls
		case e.Name == "fast" && t.anySlowCall: // it costs nothing, and the slow parameters gain nothing
		case all.Proposed >= enough/2:
			mean, calls = mean+shares[i]*all.Distance/float64(all.Proposed), calls+shares[i]*cost
		case shares[i] > 0.05:
			return math.NaN()
		}
	}
	slowest := 1 / mean
	if t.covariance != nil {
		add(mean, t.covariance)
		slowest = slowestOf(t.covariance, &jumps)
	}
	return 1 / max(4*slowest-1, 1) / t.seconds(calls)
}

// slowestOf is the greatest (C J⁻¹ C)ⱼⱼ/Cⱼⱼ, which is infinite if the jumps leave out some direction.
func slowestOf(c, j *mat.SymDense) (greatest float64) {
	var root mat.Cholesky
	var solved mat.Dense
	if !root.Factorize(j) || root.SolveTo(&solved, c) != nil {
		return math.Inf(1)
	}
	for k := range c.SymmetricDim() {
		diagonal := 0.0
		for i := range c.SymmetricDim() {
			diagonal += c.At(k, i) * solved.At(i, k) / c.At(k, k)
		}
		greatest = max(greatest, diagonal)
	}
	return greatest
}

// weigh scales the sampler's sums by the posterior's widths.
func (t *Steering) weigh(status *record.Status, r *stats.Report) {
	t.yields = map[string]yield{}
	if len(status.Chains) == 0 {
		return
	}
	varying := r.Varying()
	scaled := func(entry func(a, b int) float64) *mat.SymDense {
		m := mat.NewSymDense(len(varying), nil)
		for a, i := range varying {
			for b, j := range varying[:a+1] {
				m.SetSym(a, b, entry(a, b)/(r.Params[i].SD*r.Params[j].SD))
			}
		}
		return m
	}
	for k, sums := range status.Yields[:min(len(status.Yields), len(status.Chains[0].Engines))] {
		own := yield{steps: sums.Steps, calls: sums.Cost / sums.Steps}
		if n := len(varying); n > 0 && sums.Steps >= knownSteps && record.Packed(varying[n-1], varying[n-1]) < len(sums.Jumps) {
			own.jumps = scaled(func(a, b int) float64 { return sums.Jumps[record.Packed(varying[a], varying[b])] / sums.Steps })
			if t.covariance == nil {
				t.covariance = scaled(lateCovariance(r, varying).At)
			}
		}
		t.yields[status.Chains[0].Engines[k].Name] = own
	}
}

// lateCovariance is that of the later half of each chain. A few rows of burn-in would swell the posterior's
// thin directions, and make those look the slowest.
func lateCovariance(r *stats.Report, columns []int) *mat.SymDense {
	var late stats.Report
	for _, c := range r.Chains {
		half := len(c.Draws.Weights) / 2
		d := stats.Draws{Weights: c.Draws.Weights[half:]}
		for _, column := range c.Draws.Columns {
			d.Columns = append(d.Columns, column[half:])
		}
		late.Chains = append(late.Chains, stats.Chain{ID: c.ID, Excluded: c.Excluded, Draws: d})
	}
	return late.Covariance(columns)
}
