package sampler

import (
	"math/rand/v2"
	"slices"
	"sync"
)

// archive holds past states of all chains, evenly thinned. Only its later half is drawn from, so
// it forgets burn-in, yet changes ever more slowly.
type archive struct {
	mu sync.Mutex
	archiveState
	round int // of the burn-in whose cloud it was last given
}

type archiveState struct {
	States  [][]float64
	Halved  int // times that it was thinned; it keeps one state in 2^Halved
	Offered int64
}

// archiveSize bounds the checkpoint. The later half of leastArchived states gives some tens of pairs.
const archiveSize, leastArchived = 4096, 20

func (a *archive) add(x []float64) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.Offered++; a.Offered%(1<<a.Halved) != 0 {
		return
	}
	if a.States = append(a.States, x); len(a.States) >= archiveSize {
		thinned := make([][]float64, len(a.States)/2, archiveSize)
		for i := range thinned {
			thinned[i] = a.States[2*i]
		}
		a.States = thinned
		a.Halved++
	}
}

// seed replaces the archive by points, all of them in its later half, unless it has had that
// round's already.
func (a *archive) seed(points [][]float64, round int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if round != a.round {
		a.archiveState, a.round = archiveState{States: slices.Concat(points, points)}, round
	}
}

func (a *archive) ready() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.States) >= leastArchived
}

func (a *archive) pair(rng *rand.Rand) (x, y []float64) {
	a.mu.Lock()
	defer a.mu.Unlock()
	later := a.States[len(a.States)/2:]
	i := rng.IntN(len(later))
	return later[i], later[(i+1+rng.IntN(len(later)-1))%len(later)]
}

// spread returns n states spaced evenly through the later half.
func (a *archive) spread(n int) [][]float64 {
	a.mu.Lock()
	defer a.mu.Unlock()
	later := a.States[len(a.States)/2:]
	if len(later) == 0 {
		return nil
	}
	states := make([][]float64, n)
	for i := range states {
		states[i] = later[i*len(later)/n]
	}
	return states
}
