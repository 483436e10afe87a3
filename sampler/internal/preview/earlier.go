package preview

import (
	"math"
	"slices"

	"cogtui/sampler/internal/heritage"
)

// witnessed is a Surrogate that can be held against the calls of earlier runs.
type witnessed interface {
	// Witnesses returns calls that it has not seen, or nil, and a cloud of its own.
	Witnesses() (*heritage.Witnesses, [][]float64)
}

// hear puts a fit to the earlier runs' calls, once. The first chain to come replays them, and the others
// go on.
func (p *Previewer) hear(c Caller, f *fit) (err error) {
	s, ok := f.Surrogate.(witnessed)
	p.mu.Lock()
	heard := f.heard
	f.heard = true
	p.mu.Unlock()
	if heard || !ok {
		return nil
	}
	witnesses, cloud := s.Witnesses()
	cover := witnesses.Cover(cloud)
	if cover == nil {
		return nil
	}
	covers := make([]float64, len(cloud))
	for i, x := range cloud {
		covers[i] = cover(x)
	}
	slices.Sort(covers)
	// The fresh calls of other chains need the cover from now on.
	p.mu.Lock()
	f.cover = cover
	p.mu.Unlock()

	var earlier []tested
	for _, w := range witnesses.Calls {
		here := cover(w.X)
		if !witnesses.Matters(here) {
			continue
		}
		r, failure := f.At(c, w.X)
		if err = failure; err != nil {
			break
		}
		// Behind a wall that the fit knows, neither has any mass.
		if max(w.LogLike, r.LogLike) > math.Inf(-1) {
			earlier = append(earlier, tested{ratio(w.LogLike, r.LogLike), 1, here})
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if f.heard = err == nil; f.heard {
		f.earlier, f.covers = earlier, covers
	}
	return err
}

func (f *fit) coverAt(x []float64) float64 {
	if f.cover == nil {
		return 0
	}
	return f.cover(x)
}
