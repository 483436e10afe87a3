package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// line tests whether a scout stands on the slope of a known peak: if so, the posterior rises all
// the way from it to the top (the hill–valley test: Ursem 1999).
type line struct {
	Peak  int
	Stops []stop // the first is the scout
	Asked int
}

type stop struct {
	Along float64 // 0 at the scout, 1 at the peak
	Point
}

// stopsOnLine is how many calls a line takes.
const stopsOnLine = 4

func (l *line) ask(peaks []Peak) (u []float64, along float64) {
	// Steps of the golden ratio stay evenly spread however many are lost.
	_, along = math.Modf(0.12 + float64(l.Asked)*(math.Phi-1))
	l.Asked++
	u = floats.ScaleTo(make([]float64, len(l.Stops[0].U)), 1-along, l.Stops[0].U)
	floats.AddScaled(u, along, peaks[l.Peak].Frame.Centre())
	return u, along
}

// beyondValley returns the highest stop from which the way to the peak leads down, if there is one.
func (l *line) beyondValley(top float64) (best Point, found bool) {
	stops := slices.SortedFunc(slices.Values(l.Stops), func(a, b stop) int { return cmp.Compare(a.Along, b.Along) })
	for i, from := range stops {
		// Noise in ln L makes shallow valleys.
		floor := from.Level - 3 - 0.02*max(top-from.Level, 0)
		if slices.ContainsFunc(stops[i+1:], func(s stop) bool { return s.Level < floor }) && (!found || from.Level > best.Level) {
			best, found = from.Point, true
		}
	}
	return best, found
}

// explain returns the peak whose Gaussian is highest at u, and how far below the highest top that is.
func (s *Search) explain(u []float64) (peak int, depth float64) {
	depths := make([]float64, len(s.Peaks))
	for k, p := range s.Peaks {
		depths[k] = s.top() - p.Level + p.Frame.Distance(u)/2
	}
	return floats.MinIdx(depths), floats.Min(depths)
}

// drawLines begins lines from the scouts that stand highest for their distance from the known
// peaks, and takes those scouts off the list. The trend is fitted, since tails may be light or heavy.
func (s *Search) drawLines(most int) {
	d := float64(len(s.Peaks[0].Frame.Mean))
	n := len(s.Scouts)
	peaks, expected, actual := make([]int, n), make([]float64, n), make([]float64, n)
	for i, p := range s.Scouts {
		peaks[i], expected[i] = s.explain(p.U)
		expected[i], actual[i] = math.Log(d+expected[i]), math.Log(d+max(s.top()-p.Level, 0))
	}
	if n > 2 {
		_, slope := stat.LinearRegression(expected, actual, nil, false)
		if slope > 0 {
			floats.AddScaled(actual, -min(slope, 1), expected)
		}
	}
	order := make([]int, n)
	floats.ArgsortStable(actual, order)
	s.Lines = nil
	for _, i := range order {
		if p := &s.Scouts[i]; len(s.Lines) < most && !s.Peaks[peaks[i]].holds(*p) {
			s.Lines = append(s.Lines, &line{Peak: peaks[i], Stops: []stop{{0, *p}}})
			p.Level = math.Inf(-1)
		}
	}
	s.Scouts = slices.DeleteFunc(s.Scouts, Point.forbidden)
}
