// Package tension measures how far two posteriors from independent data disagree.
//
// The measure is that of Raveri & Doux (2021, arXiv:2105.03324). The difference Δ of a draw from each has
// the density P(Δ) = ∫ P₁(θ) P₂(θ − Δ) dθ, and the tension is the mass where P(Δ) > P(0), as the σ of a
// Gaussian that hold as much. Here each posterior is fitted by a mixture of Gaussians, as many as its
// samples support. P(Δ) is then such a mixture too, with no kernel to broaden it.
package tension

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Cloud is a posterior's samples, of equal weight and in the order of its chains.
type Cloud struct {
	Points [][]float64
	ESS    float64 // how many independent ones they are worth
}

// Between returns the tension in σ, and its error from the finite samples. Both are NaN if a cloud
// does not span all of its dimensions.
func Between(a, b Cloud) (sigma, err float64) {
	const blocks = 5 // of the jackknife; each must be long against a chain's memory
	rng := rand.New(rand.NewPCG(1, 1))
	first, second := fit(a, rng), fit(b, rng)
	if first == nil || second == nil {
		return math.NaN(), math.NaN()
	}
	without := func(c Cloud, k int) Cloud {
		n := len(c.Points)
		return Cloud{slices.Concat(c.Points[:k*n/blocks], c.Points[(k+1)*n/blocks:]), c.ESS * (blocks - 1) / blocks}
	}
	var partial []float64
	for k := range blocks {
		p, _ := first.refined(without(a, k), trialRounds)
		q, _ := second.refined(without(b, k), trialRounds)
		partial = append(partial, p.less(q).sigmaOfZero())
	}
	return first.less(second).sigmaOfZero(), stat.StdDev(partial, nil) * (blocks - 1) / math.Sqrt(blocks)
}

// less returns the distribution of a draw from m less one from other.
func (m mixture) less(other mixture) (difference mixture) {
	for _, p := range m {
		for _, q := range other {
			mean, covariance := slices.Clone(p.mean), slices.Clone(p.covariance)
			floats.Sub(mean, q.mean)
			floats.Add(covariance, q.covariance)
			if g, ok := newGaussian(p.weight*q.weight, mean, covariance); ok {
				difference = append(difference, g)
			}
		}
	}
	return difference
}

// sigmaOfZero finds the mass where the density is below that at zero, by importance sampling. Half of the
// draws are from a mixture made wide enough to reach zero, so that a mass of 10⁻⁹ costs no more than one of ½.
func (m mixture) sigmaOfZero() float64 {
	const draws = 10_000
	if len(m) == 0 {
		return math.NaN()
	}
	d, rng := len(m[0].mean), rand.New(rand.NewPCG(2, 2))
	x, z, logs, wideLogs := make([]float64, d), make([]float64, d), make([]float64, len(m)), make([]float64, len(m))
	level, nearest := m.logDensity(x, z, logs), math.Inf(1)
	for _, g := range m {
		nearest = min(nearest, g.distance(x, z))
	}
	wider, beyond := max(nearest/float64(d), 1), 0.0 // in variance
	for i := range draws {
		// The pieces take their turns by weight, which is steadier than drawing them.
		k := 0
		for left := (float64(i) + 0.5) / draws; k < len(m)-1 && left > m[k].weight; k++ {
			left -= m[k].weight
		}
		m[k].draw(x, z, math.Sqrt([]float64{1, wider}[i%2]), rng)
		if density := m.logDensity(x, z, logs); density < level {
			for k, g := range m {
				wideLogs[k] = g.logPeak + (logs[k]-g.logPeak)/wider - float64(d)/2*math.Log(wider)
			}
			beyond += 2.0 / draws / (1 + math.Exp(floats.LogSumExp(wideLogs)-density))
		}
	}
	return Sigma(beyond, nearest)
}

// Sigma returns the distance from a Gaussian's mean beyond which its two tails hold a chance. One too
// small for a float64 is taken from the χ² that it belongs to, which is then as good.
func Sigma(chance, chi2 float64) float64 {
	if chance < 1e-300 {
		return math.Sqrt(chi2)
	}
	return math.Abs(distuv.UnitNormal.Quantile(min(chance, 1) / 2))
}
