package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// line tests whether a scout stands on the slope of a known peak: if so, the posterior rises all
// the way from it to the top (the hill–valley test: Ursem 1999).
type line struct {
	Peak  int
	Stops []stop // the first is the scout
	Asked int
	// Odd says that the scout stands so far above its like that it is worth a climb, valley or not.
	Odd bool
}

type stop struct {
	Along float64 // 0 at the scout, 1 at the peak
	Point
}

// A line takes stopsOnLine calls. The first is near the scout, since a narrow mode's valley is.
const stopsOnLine, firstStop = 4, 0.12

func (l *line) ask(peaks []Peak) (u []float64, along float64) {
	// Steps of the golden ratio stay evenly spread however many are lost.
	_, along = math.Modf(firstStop + float64(l.Asked)*(math.Phi-1))
	l.Asked++
	u = floats.ScaleTo(make([]float64, len(l.Stops[0].U)), 1-along, l.Stops[0].U)
	floats.AddScaled(u, along, peaks[l.Peak].Frame.Centre())
	return u, along
}

// start returns where to climb from, if anywhere: the highest stop from which the way to the peak
// leads down, or else an odd scout.
func (l *line) start(top float64) (best Point, found bool) {
	stops := slices.SortedFunc(slices.Values(l.Stops), func(a, b stop) int { return cmp.Compare(a.Along, b.Along) })
	for i, from := range stops {
		// Noise in ln L makes shallow valleys.
		const valley, valleyPerDepth = 3, 0.02
		floor := from.Level - valley - valleyPerDepth*max(top-from.Level, 0)
		if slices.ContainsFunc(stops[i+1:], func(s stop) bool { return s.Level < floor }) && (!found || from.Level > best.Level) {
			best, found = from.Point, true
		}
	}
	if !found {
		return l.Stops[0].Point, l.Odd
	}
	return best, true
}
