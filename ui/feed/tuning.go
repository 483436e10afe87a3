package feed

import (
	"math"
	"slices"

	"cogtui/sampler/rundir"
)

// Tuning is the course of the overhauls of one chain, or of all that count.
type Tuning struct {
	Number []float64 // of each overhaul
	// Engines and Moves hold the acceptance of real proposals in the interval before each overhaul,
	// pooled over the chains. It is NaN where nothing was proposed.
	Engines, Moves map[string][]float64
	// Rehearsed holds the same of the proposals rehearsed on the surrogate, by engine or move.
	Rehearsed map[string][]float64
	// Lately sums each chain's latest intervals, by engine or move.
	Lately map[string]Tries
	// Widths[j] is σ/σ₀ of a parameter, the median over the chains.
	Widths [][]float64
	// Settled is the overhaul from which the widths swing about a level, or 0 while they seek it.
	Settled int
}

// keptOverhauls is how many of the latest overhauls a Tuning holds, which bounds the cost of a frame.
const keptOverhauls = 600

func tune(s *rundir.Snapshot, chain int) Tuning {
	var chains []*rundir.Chain
	var counts []int
	t := Tuning{Engines: map[string][]float64{}, Moves: map[string][]float64{}, Rehearsed: map[string][]float64{}, Lately: map[string]Tries{}}
	annealed := false
	for k, c := range s.Chains {
		if c.ID != chain && (chain != 0 || s.Marks.Excluded[c.ID]) {
			continue
		}
		addLatest(t.Lately, s, &c)
		if len(c.Overhauls) > 0 {
			chains, counts = append(chains, &s.Chains[k]), append(counts, len(c.Overhauls))
			status := s.ChainStatus(c.ID)
			annealed = annealed || status == nil || !status.Annealing
		}
	}
	if len(chains) == 0 {
		return t
	}
	// It ends where half of the chains have got to, so that one that runs ahead does not speak for all.
	slices.Sort(counts)
	n := counts[len(counts)/2]
	first := max(n-keptOverhauls, 0)
	engines, moves := map[string]Tries{}, map[string]Tries{}
	for i := first; i < n; i++ {
		clear(engines)
		clear(moves)
		var widths [][]float64
		for _, c := range chains {
			if i < len(c.Overhauls) {
				addInterval(engines, moves, c.Overhauls, i)
			}
			// A chain that is behind still has its latest widths.
			for j, w := range c.Overhauls[min(i, len(c.Overhauls)-1)].Widths {
				if j == len(widths) {
					widths = append(widths, nil)
				}
				widths[j] = append(widths[j], w)
			}
		}
		t.Number = append(t.Number, float64(i+1))
		setRates(t.Engines, t.Rehearsed, engines, i-first, n-first)
		setRates(t.Moves, t.Rehearsed, moves, i-first, n-first)
		for j, w := range widths {
			if j == len(t.Widths) {
				t.Widths = append(t.Widths, gaps(n-first))
			}
			t.Widths[j][i-first] = median(w)
		}
	}
	if from, ok := settled(t.Widths); ok && annealed {
		t.Settled = first + from + 1
	}
	return t
}

func gaps(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

// median sorts its argument.
func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

func setRates(made, rehearsed map[string][]float64, tries map[string]Tries, i, n int) {
	set := func(rates map[string][]float64, name string, accepted, proposed int64) {
		if rates[name] == nil {
			rates[name] = gaps(n)
		}
		if proposed > 0 {
			rates[name][i] = float64(accepted) / float64(proposed)
		}
	}
	for name, t := range tries {
		set(made, name, t.Real.Accepted, t.Real.Proposed)
		set(rehearsed, name, t.Rehearsed.Accepted, t.Rehearsed.Proposed)
	}
}

// settled finds where three quarters of the widths have met the level of their latest values.
// A width that still falls meets it only at the very end, which is too late to count.
func settled(widths [][]float64) (from int, ok bool) {
	const near, latest, least = 1.25, 9, 7
	var starts []int
	for _, w := range widths {
		level := median(slices.Clone(w[max(len(w)-latest, 0):]))
		if k := slices.IndexFunc(w, func(v float64) bool { return v < near*level && v > level/near }); k >= 0 {
			starts = append(starts, k)
		}
	}
	if len(starts) == 0 {
		return 0, false
	}
	slices.Sort(starts)
	from = starts[len(starts)*3/4]
	return from, len(widths[0])-from >= least
}
