package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/internal/network"
	"cogtui/sampler/internal/walk"
)

// trail is what the latest walks on p₁ have met, from which the levels beneath it are fitted. It is
// safe for concurrent use. A checkpoint leaves it out.
type trail struct {
	mu     sync.Mutex
	states [][]float64
	notes  []note // ln L₁ at the candidates

	walks, below passes // of the steps on p₁, and on the network beneath it
}

// mostStates bounds a trail's memory.
const mostStates = 40_000

// watched returns w with its steps added to the trail.
func (p *probe) watched(w walk.Walker) walk.Walker {
	var here []float64
	x, t := make([]float64, len(p.x)), p.trail
	w.Watch = func(candidate []float64, logDensity float64, state []float64, moved bool) {
		t.walks.count(moved)
		if !slices.Equal(here, state) {
			here = slices.Clone(state)
		}
		t.mu.Lock()
		defer t.mu.Unlock()
		t.states = append(t.states[max(0, len(t.states)+1-mostStates):], here)
		if logDensity > math.Inf(-1) {
			n := note{Call: network.Call{U: slices.Clone(candidate), Like: logDensity - p.chart.logPrior(p.model, candidate, x)}}
			t.notes = append(t.notes[max(0, len(t.notes)+1-mostNotes):], n)
		}
	}
	return w
}

// read returns copies of the lists.
func (t *trail) read() (states [][]float64, notes []note) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.states), slices.Clone(t.notes)
}

// forget drops the older share of the states, and of the notes.
func (t *trail) forget(states, notes float64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.states, t.notes = t.states[int(states*float64(len(t.states))):], t.notes[int(notes*float64(len(t.notes))):]
}

// outing is a set of long walks on one fit.
type outing struct {
	traces [][][]float64
	levels []float64 // ln p₁ at the states of all traces, in order
	calls  float64   // replayed ones for each step
}

// roam walks from each start, for so many steps in all. A start where p₁ is zero gives no trace.
func (f *Fit) roam(starts [][]float64, steps int, rng *rand.Rand) (o outing) {
	traces, levels, calls, seed := make([][][]float64, len(starts)), make([][]float64, len(starts)), make([]float64, len(starts)), rng.Uint64()
	f.each(len(starts), func(p *probe, i int) {
		own, w, u, before := rand.New(rand.NewPCG(seed, uint64(i))), p.watched(p.walker()), slices.Clone(starts[i]), p.caller.Counts().Replayed
		traces[i], levels[i] = nil, nil
		for here := p.LogDensity(u); here > math.Inf(-1) && len(traces[i]) < steps/len(starts) && p.caller.Err() == nil; {
			here, _ = w.Walk(u, here, 1, own)
			traces[i], levels[i] = append(traces[i], slices.Clone(u)), append(levels[i], here)
		}
		calls[i] = float64(p.caller.Counts().Replayed - before)
	})
	o.traces, o.levels = traces, slices.Concat(levels...)
	o.calls = max(floats.Sum(calls), 1) / max(float64(len(o.levels)), 1)
	return o
}

// tau returns the steps in which the traces give one effective sample of their slowest coordinate.
// Walks that stay apart count as correlated for all their length.
func (o outing) tau() (longest float64) {
	const faint = 0.05 // a correlation that is lost in the noise
	states := slices.Concat(o.traces...)
	all := mat.NewDense(len(states), len(states[0]), slices.Concat(states...))
	for j := range states[0] {
		mean, variance := stat.PopMeanVariance(mat.Col(nil, j, all), nil)
		tau, last := 1.0, 1.0
		for lag, before := 1, 0; last >= faint; lag, before = lag+1+lag/3, lag {
			sum, pairs := 0.0, 0.0
			for _, trace := range o.traces {
				for n := lag; n < len(trace); n, pairs = n+1, pairs+1 {
					sum += (trace[n][j] - mean) * (trace[n-lag][j] - mean)
				}
			}
			rho := 0.0
			if sum > 0 {
				rho = min(sum/pairs/variance, last)
			}
			tau, last = tau+2*rho+float64(lag-before-1)*(rho+last), rho
		}
		longest = max(longest, tau)
	}
	return longest
}
