package preview

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

const (
	enoughDraws = 20_000  // which a preview has before it is whole
	enoughESS   = 2500    // likewise
	leastESS    = 256     // below this the ESS itself is not known
	mostDraws   = 100_000 // bounds the memory and the file
	mostCost    = 400_000 // evaluations of a surrogate that is hard to draw from
)

// drawn holds the draws from one surrogate.
type drawn struct {
	byChain map[int][]Draw
	count   int
	cost    int
	ess     float64
}

func (p *drawn) add(chain int, draws []Draw, cost int) {
	if p.byChain == nil {
		p.byChain = map[int][]Draw{}
	}
	p.byChain[chain] = append(p.byChain[chain], draws...)
	p.count, p.cost = p.count+len(draws), p.cost+cost
	p.ess = essOf(p.all())
}

func (p *drawn) all() []Draw {
	draws := make([]Draw, 0, p.count)
	for _, chain := range slices.Sorted(maps.Keys(p.byChain)) {
		draws = append(draws, p.byChain[chain]...)
	}
	return draws
}

// whole says that the draws have the given ESS and suffice for smooth contours, or are all that can be had.
func (p *drawn) whole(ess float64) bool {
	return p.count >= enoughDraws && p.ess >= max(ess, enoughESS) || p.count >= mostDraws || p.cost >= mostCost
}

// noise is how far the means of so many effective samples may be off by chance, in σ.
func noise(ess float64) float64 {
	if ess < leastESS {
		return math.Inf(1)
	}
	return confidence / math.Sqrt(ess)
}

// essOf returns the least ESS of the parameters, from the scatter between the means of long
// stretches. That serves for uneven weights and for a Markov chain alike.
func essOf(draws []Draw) float64 {
	const stretches = 64 // which give a variance to about a fifth
	if len(draws) < leastESS {
		return 0
	}
	weights, values := make([]float64, len(draws)), make([]float64, len(draws))
	total := 0.0
	for i, d := range draws {
		weights[i], total = d.Weight, total+d.Weight
	}
	least := float64(len(draws))
	for j := range draws[0].X {
		for i, d := range draws {
			values[i] = d.X[j]
		}
		mean, variance := stat.PopMeanVariance(values, weights)
		var sums [stretches]float64
		for i, v := range values {
			sums[i*stretches/len(values)] += weights[i] * (v - mean) / total
		}
		ofMean := 0.0
		for _, sum := range sums {
			ofMean += sum * sum * stretches / (stretches - 1)
		}
		if !(ofMean > 0) {
			return 0
		}
		least = min(least, variance/ofMean)
	}
	return least
}
