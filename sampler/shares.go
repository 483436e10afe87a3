package sampler

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// share is one engine's part of the steps.
type share struct {
	Probability float64
	Pinned      bool // by the user, so it does not tune itself
	Pending     bool // the next overhaul sets it to Asked
	Asked       float64
	Releasing   bool // the next overhaul unpins it
	Gain        gain
}

// gain is what an engine has bought and what it has paid, with old steps counting for less.
type gain struct {
	Proposed float64
	Cost     float64   // in slow calls
	Jumps    []float64 // squared, in standard deviations, by parameter
	Moves    float64
	Wait     float64 // tries since it was last accepted
	Waits    float64 // Σ of the squares of such runs of tries
}

const (
	// stepCost is charged for any step, in slow calls. A step that leaves a parameter where it was
	// makes the samples' weights uneven, which costs effective samples even if the call was free.
	stepCost = 0.2
	// leastShare is the probability below which no engine tunes itself.
	leastShare = 0.003
	// leastExact is the share that E2, E3 and E5 keep between them whatever the user asks, so that
	// a chain can leave the region that the surrogate trusts.
	leastExact = 0.008
)

func (g *gain) fade(factor float64) {
	g.Proposed *= factor
	g.Cost *= factor
	g.Moves *= factor
	g.Waits *= factor
	floats.Scale(factor, g.Jumps)
}

func (g *gain) count(moved bool) {
	g.Proposed++
	g.Waits += 2*g.Wait + 1
	if g.Wait++; moved {
		g.Moves, g.Wait = g.Moves+1, 0
	}
}

// distance returns the jumps, less what uneven waiting wastes. An engine that is accepted with the
// chance a everywhere has ⟨wait²⟩/⟨wait⟩ = 2/a − 1. One that is held in a tail has far more, and
// the ESS falls by that factor, though the distance moved hardly shows it.
func (g *gain) distance() []float64 {
	uneven := g.Waits / (g.Proposed + 1) / (2*(g.Proposed+1)/(g.Moves+1) - 1)
	return floats.ScaleTo(make([]float64, len(g.Jumps)), 1/max(uneven, 1), g.Jumps)
}

// merits returns relative probabilities by distance moved for each unit of cost. Distance in a
// parameter counts for more as that parameter lags, since the least ESS is what ends a run. A few
// rounds of p ← p·distance/cost, from the defaults, favour the best engine as far as it stands out.
func merits(shares []share, defaults []float64) []float64 {
	const rounds = 4 // more would give all to the best engine, on noisy evidence
	p := slices.Clone(defaults)
	jumps := make([][]float64, len(shares))
	for e, s := range shares {
		jumps[e] = s.Gain.distance()
	}
	lag := make([]float64, len(shares[0].Gain.Jumps))
	for range rounds {
		for i := range lag {
			moved := 1e-12
			for e, s := range shares {
				moved += p[e] * jumps[e][i] / (s.Gain.Proposed + 1)
			}
			lag[i] = 1 / (moved * moved)
		}
		var worth, cost float64
		for e, s := range shares {
			worth += p[e] * floats.Dot(lag, jumps[e]) / (s.Gain.Proposed + 1)
			cost += p[e] * s.Gain.Cost / (s.Gain.Proposed + 1)
		}
		if worth == 0 {
			break
		}
		for e, s := range shares {
			// An engine with few tries is taken to be average.
			const averageCalls = 2.0
			p[e] *= (floats.Dot(lag, jumps[e])*cost/worth + averageCalls) / (s.Gain.Cost + averageCalls)
		}
		floats.Scale(1/floats.Sum(p), p)
	}
	for e := range p {
		if defaults[e] > 0 {
			p[e] = max(p[e], leastShare)
		}
	}
	return p
}

// divide gives the engines asked for exactly what was asked, the pinned ones what they have as far
// as there is room, and the others the rest in proportion to weights. If that does not add up to 1
// it scales them all.
func divide(shares []share, weights []float64) []float64 {
	var asked, pinned, free float64
	for e, s := range shares {
		switch {
		case s.Pending:
			asked += s.Asked
		case s.Pinned && !s.Releasing:
			pinned += s.Probability
		default:
			free += weights[e]
		}
	}
	room := max(1-asked, 0)
	p := make([]float64, len(shares))
	for e, s := range shares {
		switch {
		case s.Pending:
			p[e] = s.Asked
		case s.Pinned && !s.Releasing:
			if p[e] = s.Probability; pinned > room {
				p[e] *= room / pinned
			}
		case free > 0:
			p[e] = weights[e] / free * max(room-pinned, 0)
		}
	}
	if sum := floats.Sum(p); sum > 0 && (sum < 1-1e-9 || sum > 1+1e-9) {
		floats.Scale(1/sum, p)
	}
	return p
}
