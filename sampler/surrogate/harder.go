package surrogate

import (
	"errors"
	"math/rand/v2"

	"cogtui/sampler/internal/search"
)

// LookHarder begins a new search for modes beside the sampling, and returns how many scouts it sends:
// as many as a burn-in that is told nothing of where the posterior is. A probable place that they find
// enters the next fit like any other call.
func (l *Learner) LookHarder() (scouts int, err error) {
	const least, each = 200, 100 // each is for a parameter
	defer Client{Learner: l}.lock()()
	switch {
	case l.Anneal.Outcome == Underway || l.fit == nil || l.fit.Modes == nil:
		return 0, errors.New("the search starts from a fit of the posterior, and there is none yet")
	case l.searchesLate() || l.stack != nil && l.stack.Owed > 0:
		return 0, errors.New("a search is already under way")
	case l.stack != nil:
		if l.wanted == 0 {
			l.wanted = -1
		}
		l.stack.Owed, l.Due = unguidedScouts, l.Seen
		return unguidedScouts, nil
	}
	before := l.Search
	l.Search = search.New(max(least, each*len(l.order)), l.chains)
	l.Search.Peaks, l.Search.Draws, l.Search.Climbs, l.Search.Task = l.fit.peaks(), before.Draws, before.Climbs, before.Task+1
	l.Search.Overrun = before.Overrun
	return l.Search.Wanted, nil
}

func (l *Learner) searchesLate() bool {
	return l.Anneal.Outcome != Underway && !l.Search.Done && len(l.Search.Peaks) > 0
}

// LateScout is Scout for the search that LookHarder begins on a fit of ln L.
func (c Client) LateScout(rng *rand.Rand) []float64 {
	defer c.lock()()
	if !c.searchesLate() {
		return nil
	}
	return c.sendScout(rng)
}
