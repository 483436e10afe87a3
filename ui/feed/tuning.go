package feed

import (
	"math"
	"slices"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// Tuning is the course of the overhauls of one chain, or of all that count.
type Tuning struct {
	Number []float64 // of each overhaul
	// Engines and Moves hold the acceptance in the interval before each overhaul, pooled over the
	// chains. It is NaN where nothing was proposed.
	Engines, Moves map[string][]float64
	// Widths[j] is σ/σ₀ of a parameter, the median over the chains.
	Widths [][]float64
}

// keptOverhauls is how many of the latest overhauls a Tuning holds, which bounds the cost of a frame.
const keptOverhauls = 600

func tune(s *rundir.Snapshot, chain int) Tuning {
	var chains [][]record.Overhaul
	var counts []int
	for _, c := range s.Chains {
		if len(c.Overhauls) > 0 && (c.ID == chain || chain == 0 && !s.Marks.Excluded[c.ID]) {
			chains = append(chains, c.Overhauls)
			counts = append(counts, len(c.Overhauls))
		}
	}
	if len(chains) == 0 {
		return Tuning{}
	}
	// It ends where half of the chains have got to, so that one that runs ahead does not speak for all.
	slices.Sort(counts)
	n := counts[len(counts)/2]
	first := max(n-keptOverhauls, 0)
	t := Tuning{Engines: map[string][]float64{}, Moves: map[string][]float64{}}
	for i := first; i < n; i++ {
		engines, moves := map[string]record.Tally{}, map[string]record.Tally{}
		var widths [][]float64
		for _, overhauls := range chains {
			if i < len(overhauls) {
				pool(engines, overhauls[i].Engines)
				pool(moves, overhauls[i].Moves)
			}
			// A chain that is behind still has its latest widths.
			for j, w := range overhauls[min(i, len(overhauls)-1)].Widths {
				if j == len(widths) {
					widths = append(widths, nil)
				}
				widths[j] = append(widths[j], w)
			}
		}
		t.Number = append(t.Number, float64(i+1))
		setRates(t.Engines, engines, i-first, n-first)
		setRates(t.Moves, moves, i-first, n-first)
		for j, w := range widths {
			if j == len(t.Widths) {
				t.Widths = append(t.Widths, slices.Repeat([]float64{math.NaN()}, n-first))
			}
			slices.Sort(w)
			t.Widths[j][i-first] = w[len(w)/2]
		}
	}
	return t
}

func pool(sums, tallies map[string]record.Tally) {
	for name, t := range tallies {
		sums[name] = record.Tally{Proposed: sums[name].Proposed + t.Proposed, Accepted: sums[name].Accepted + t.Accepted}
	}
}

func setRates(rates map[string][]float64, tallies map[string]record.Tally, i, n int) {
	for name, t := range tallies {
		if rates[name] == nil {
			rates[name] = slices.Repeat([]float64{math.NaN()}, n)
		}
		if t.Proposed > 0 {
			rates[name][i] = float64(t.Accepted) / float64(t.Proposed)
		}
	}
}
