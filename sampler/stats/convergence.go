package stats

import (
	"math"
	"runtime"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
)

// Convergence returns the least bulk ESS and the largest R-hat over all columns of the chains.
// Both are rank-normalised, on split chains (Vehtari et al. 2021), with rows repeated by their
// weights. Chains may differ in length. Constant columns are left out; with no other, or with too
// few draws, both figures are NaN.
func Convergence(chains []Draws) (leastESS, worstRHat float64) {
	if len(chains) == 0 {
		return math.NaN(), math.NaN()
	}
	return extremes(estimateAll(chains, len(chains[0].Columns), 0))
}

// extremes returns the least ESS and the largest R-hat of the sampled parameters.
func extremes(params []Param) (leastESS, worstRHat float64) {
	leastESS, worstRHat = math.NaN(), math.NaN()
	for _, p := range params {
		if p.Derived || math.IsNaN(p.ESS) {
			continue
		}
		if !(p.ESS >= leastESS) {
			leastESS = p.ESS
		}
		if !(p.RHat <= worstRHat) {
			worstRHat = p.RHat
		}
	}
	return leastESS, worstRHat
}

// estimateAll estimates each column, leaving Param.Column empty.
func estimateAll(chains []Draws, columns, maxRows int) []Param {
	s := newSchedule(chains, maxRows)
	params := make([]Param, columns)
	// Each goroutine needs memory in proportion to the draws, so long chains get few.
	workers := min(runtime.GOMAXPROCS(0), columns, max(2, freeDraws/(s.draws+1)))
	var next atomic.Int64
	var group sync.WaitGroup
	for range workers {
		group.Go(func() {
			r := newRanker(s)
			for j := int(next.Add(1)) - 1; j < columns; j = int(next.Add(1)) - 1 {
				params[j] = r.estimate(j)
			}
		})
	}
	group.Wait()
	return params
}

func (r *ranker) estimate(column int) Param {
	r.sort(column)
	m, q := pooledMoments(r.chains, column), r.quantiles(0.025, 0.05, 0.16, 0.5, 0.84, 0.95, 0.975)
	p := Param{
		Mean: m.mean(), SD: m.sd(), Q025: q[0], Q05: q[1], Q16: q[2], Median: q[3], Q84: q[4], Q95: q[5], Q975: q[6],
		ESS: math.NaN(), RHat: math.NaN(), TailESS: math.NaN(), WidthESS: math.NaN(),
	}
	if r.draws == 0 || len(r.sorted) < len(r.rows) ||
		r.sorted[r.entryOfDraw(0)].value == r.sorted[r.entryOfDraw(r.draws-1)].value {
		return p
	}
	halves := r.bulk()
	bulk := centre(halves)
	p.ESS, p.RHat = bulk.ess(halves), bulk.rHat()
	if folded := centre(r.folded()).rHat(); folded > p.RHat {
		p.RHat = folded
	}
	return p
}

// variances holds W and var⁺ of Vehtari et al. Each half-chain k counts by its share p_k of the
// draws, so that a short one has little say:
//
//	W = Σ p_k s_k²,   var⁺ = Σ p_k s_k² (n_k−1)/n_k + Σ p_k (m_k − m)² / (1 − Σ p_k²).
//
// With equal lengths these are the paper's equations.
type variances struct {
	within, total float64
	draws         int
}

// centre subtracts its mean from each half-chain, and returns their variances.
func centre(halves [][]float64) variances {
	var v variances
	for _, h := range halves {
		v.draws += len(h)
	}
	var mean, meanSquare, shares float64
	for _, h := range halves {
		n := float64(len(h))
		p, m := n/float64(v.draws), floats.Sum(h)/n
		floats.AddConst(-m, h)
		squares := floats.Dot(h, h)
		v.within += p * squares / (n - 1)
		v.total += p * squares / n
		mean += p * m
		meanSquare += p * m * m
		shares += p * p
	}
	v.total += max(meanSquare-mean*mean, 0) / (1 - shares)
	return v
}

// rHat is infinite for half-chains that each stay at a point of their own.
func (v variances) rHat() float64 {
	if v.within < 1e-20*v.total {
		return math.Inf(1)
	}
	return math.Sqrt(v.total / v.within)
}

// ess sums the autocorrelations of centred half-chains by Geyer's initial monotone sequence, and
// ends the sum as Stan and ArviZ do. It overwrites the half-chains.
func (v variances) ess(halves [][]float64) float64 {
	longest := 0
	for _, h := range halves {
		longest = max(longest, len(h))
	}
	c := newCorrelator(halves, v.draws)
	rho := func(lag int) float64 { return 1 - (v.within-c.at(lag))/v.total }

	even, odd := 1.0, rho(1)
	sum, least := 0.0, math.Inf(1)
	for t := 1; t < longest-3 && even+odd > 0; t += 2 {
		least = min(least, even+odd)
		sum += least
		even, odd = rho(t+1), rho(t+2)
	}
	tau := 2*sum - 1
	if even > 0 || even+odd >= 0 {
		tau += even
	}
	n := float64(v.draws)
	return n / max(tau, 1/math.Log10(n))
}
