package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/search"
)

// Without a fitted theory, only fast calls are there to be spent. They search the fast parameters, with
// the slow ones held at a peak, and real climbs follow up what they find.

// The search of the fast parameters may cost fastSearchCost slow calls, and is not made with fewer than
// leastFastSearch fast ones, which is about one climb.
const fastSearchCost, leastFastSearch = 40, 300

// section is the prior in the fast parameters, through a point.
type section struct {
	space
	through []float64
}

func (s section) whole(fast []float64) []float64 {
	u := slices.Clone(s.through)
	for j, i := range s.order[s.slow:] {
		u[i] = fast[j]
	}
	return u
}

func (s section) part(u []float64) (fast []float64) {
	for _, i := range s.order[s.slow:] {
		fast = append(fast, u[i])
	}
	return fast
}

func (s section) Allows(fast []float64) bool { return s.space.Allows(s.whole(fast)) }
func (s section) Fast() (calls, slow int)    { return 0, len(s.order) - s.slow }

func (s section) Draw(share float64, rng *rand.Rand) []float64 {
	return s.part(s.space.Draw(share, rng))
}

// searchFast has a search that is done go on from any other peak in the fast parameters. Our own
// spectra have none.
func (l *Learner) searchFast(rng *rand.Rand) {
	fast := len(l.order) - l.slow
	calls := int(min(float64(firstSearch*fast), fastSearchCost/l.model.FastCost))
	if l.caller == nil || l.model.Spectra || l.wanted == 0 || calls < leastFastSearch || len(l.Search.Peaks) == 0 || l.Search.Overrun {
		return
	}
	home := l.Search.Peaks[0]
	s := section{space{l}, home.Frame.Centre()}
	x, given := l.chart.points([][]float64{s.through})[0], &frame.Frame{Mean: s.part(s.through)}
	// With the slow parameters first, the rest of a frame is that of the fast ones at given slow ones.
	for j, row := range home.Frame.Lower[l.slow:] {
		given.Order, given.Lower, given.LogDet = append(given.Order, j), append(given.Lower, row[l.slow:]), given.LogDet+math.Log(row[l.slow+j])
	}
	ended := search.Cheap{Space: s, Batch: 1, Levels: func(points [][]float64) (levels []float64) {
		for _, p := range points {
			u, like := s.whole(p), math.Inf(-1)
			if y := l.chart.points([][]float64{u})[0]; s.Allows(p) {
				l.shareSlow(y, x)
				like = Sample{y, l.caller.Real(y)}.like()
			}
			levels = append(levels, l.level(u, like))
		}
		return levels
	}}.Spend([]search.Peak{{Frame: given, Level: home.Level}}, calls, rng)
	for _, p := range ended.Peaks {
		if l.caller.Err() == nil {
			l.Search.FollowUp(search.Point{U: s.whole(p.Frame.Centre()), Level: p.Level})
		}
	}
	l.Search.Advance()
}
