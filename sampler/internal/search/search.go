// Package search looks for the separate modes of a posterior. Scouts are drawn from the prior, from
// its middle, and around the known peaks at all distances. Those that stand highest for where they
// are get a line of calls to their peak. A local search climbs from the far side of any valley on a
// line, and from any scout that stands out by far.
//
// It makes no call itself. Any number may be under way, come back in any order, or be lost.
package search

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"cogtui/sampler/internal/frame"
)

// Space is where the search goes.
type Space interface {
	// Allows says whether u is inside the prior.
	Allows(u []float64) bool
	// Draw returns a draw from the middle part of the prior: from the given share of each
	// parameter's mass.
	Draw(share float64, rng *rand.Rand) []float64
	// Fast returns how many fast calls are worth making beside a slow one, and how many
	// coordinates, the first in the frames' order, they must share with it.
	Fast() (calls, slow int)
}

// Point is a call. Its Level is ln posterior, or −Inf.
type Point struct {
	U     []float64
	Level float64
}

func (p Point) forbidden() bool { return math.IsInf(p.Level, -1) }

// Peak is a top, with a rough Gaussian about it.
type Peak struct {
	Frame *frame.Frame
	Level float64
}

// logMass is up to a constant.
func (p Peak) logMass() float64 { return p.Level + p.Frame.LogDet }

func (p Peak) near(u []float64) bool {
	return math.Sqrt(p.Frame.Distance(u)) < math.Sqrt(float64(len(u)))+rim
}

// holds says whether q lies in the peak's bulk, and is no higher than it should be there.
func (p Peak) holds(q Point) bool {
	return p.near(q.U) && q.Level < p.Level+higher-p.Frame.Distance(q.U)/(2*wider*wider)
}

// Search is the state of a search, which a checkpoint can hold.
type Search struct {
	Peaks  []Peak
	Draws  int // scouts from the prior
	Climbs int // from beyond a valley
	// Overrun says that there may be more peaks than MostPeaks.
	Overrun bool
	Done    bool

	// Deepest is how far below the top a climb may start. It is +Inf unless it is set.
	Deepest float64

	Chains  int
	Wanted  int  // scouts
	Widened bool // Wanted has grown, for a second peak, or must not
	Sent    int
	Scouts  []Point // the allowed ones that have had no line
	Lines   []*line
	Starts  []Point // beyond a valley, and waiting for a climb
	Climb   *climb
	Wasted  int // calls of the climbs since the last that found a peak
	Task    int // counts the sets of lines and the climbs

	covered func(Point) bool // see Cheap
}

const (
	// MostPeaks is how many peaks a search follows.
	MostPeaks = 12
	// negligible is how far in ln mass a peak must lie below the heaviest to be left out. The rough
	// Gaussians can be wrong by a good part of this.
	negligible = 14
	// A peak's bulk ends rim σ past the usual radius √d. Its Gaussian is rough, so a point of it may stand
	// higher by higher in ln posterior, and as if it were wider by the factor wider.
	rim, higher, wider = 1.5, 2, 2
	// A set of lines has leastLines, and one for every scoutsPerLine, up to linesEach for each peak and the next.
	leastLines, scoutsPerLine, linesEach = 2, 50, 8
)

// New returns a search that will send so many scouts, and more if it finds a second peak. It needs
// a first peak, or a start from which to climb to one.
func New(scouts, chains int) Search {
	return Search{Deepest: math.Inf(1), Wanted: scouts, Chains: chains}
}

// Start has the search climb from p, with f's widths, before it sends any scout.
func (s *Search) Start(p Point, f *frame.Frame) { s.Climb = newClimb(p, f.Moved(p.U, 1), s.Chains) }

// FollowUp has the search climb from p too, even if it was done, unless p lies in a known peak.
func (s *Search) FollowUp(p Point) {
	if !s.knows(p) {
		s.Starts, s.Done = append(s.Starts, p), false
	}
}

// Scouted takes a call at a draw from the prior.
func (s *Search) Scouted(p Point) {
	s.Draws++
	s.note(p)
}

func (s *Search) note(p Point) {
	if s.Sent++; !p.forbidden() {
		s.Scouts = append(s.Scouts, p)
	}
}

// Errand is a call that the search wants.
type Errand struct {
	U []float64
	// Beside holds fast calls to make with it.
	Beside [][]float64

	kind, task, line int
	along            float64
}

const (
	fromPrior = iota
	aimed
	onLine
	inClimb
)

// Climbing says whether a climb is under way.
func (s *Search) Climbing() bool { return s.Climb != nil }

// Ask returns the next call to make.
func (s *Search) Ask(space Space, rng *rand.Rand) Errand {
	// No kind of scout suits every mode, so the whole prior, its middle and the peaks get like shares.
	const wholeShare, middleShare, leastMiddle, middleRange = 0.35, 0.4, 0.35, 0.5
	// Scouts about a peak go from just past its bulk, in its widths, and now and then to its very centre.
	const nearest, leastWidest, core, coreEvery, tries = 1.5, 3, 0.3, 16, 100
	if s.Climb != nil {
		u := s.Climb.ask(space, rng)
		calls, slow := space.Fast()
		return Errand{U: u, Beside: s.Climb.beside(u, calls, slow, space, rng), kind: inClimb, task: s.Task}
	}
	for k, l := range s.Lines {
		// A line that has had its share asks again only once the others have had theirs.
		if len(l.Stops) <= stopsOnLine && !slices.ContainsFunc(s.Lines, func(m *line) bool { return len(m.Stops) <= stopsOnLine && m.Asked < l.Asked }) {
			u, along := l.ask(s.Peaks)
			return Errand{U: u, kind: onLine, task: s.Task, line: k, along: along}
		}
	}
	u := space.Draw(1, rng)
	switch chance := rng.Float64(); {
	case chance < wholeShare:
		return Errand{U: u, kind: fromPrior}
	case chance < wholeShare+middleShare:
		// People leave a margin in their priors, which in several dimensions is most of the volume.
		return Errand{U: space.Draw(leastMiddle+middleRange*rng.Float64(), rng), kind: aimed}
	}
	// A mode near a known one takes up little of a wide prior, and so does a core within it.
	peak := s.Peaks[rng.IntN(len(s.Peaks))].Frame
	widest := max(math.Sqrt(peak.Distance(u)/float64(len(u))), leastWidest)
	factor := nearest * math.Pow(widest/nearest, rng.Float64())
	if rng.IntN(coreEvery) == 0 {
		factor = core * rng.Float64()
	}
	for range tries {
		if near := peak.Normal(factor, rng); space.Allows(near) {
			return Errand{U: near, kind: aimed}
		}
		factor *= narrower
	}
	return Errand{U: u, kind: fromPrior}
}

// Tell takes ln posterior at an errand's point, and at any of those beside it, in order: −Inf where
// it is zero, or NaN if the call failed.
func (s *Search) Tell(e Errand, levels ...float64) {
	points := make([]Point, len(levels))
	for i, u := range append([][]float64{e.U}, e.Beside...)[:len(levels)] {
		if points[i] = (Point{u, levels[i]}); math.IsNaN(levels[i]) {
			points[i].Level = math.Inf(-1)
		}
	}
	p := points[0]
	switch {
	case e.kind == fromPrior:
		s.Scouted(p)
	case e.kind == aimed:
		s.note(p)
	case e.task != s.Task:
	case e.kind == onLine:
		// A failure says nothing of a valley, and NaN is neither above nor below anything.
		s.Lines[e.line].Stops = append(s.Lines[e.line].Stops, stop{e.along, Point{e.U, levels[0]}})
	case s.Climb.tell(points):
		s.judgeClimb()
	}
	s.Advance()
}

// Advance takes up the next task, if the present one is over.
func (s *Search) Advance() {
	switch {
	case s.Done || s.Climb != nil || s.Sent < s.Wanted || slices.ContainsFunc(s.Lines, func(l *line) bool { return len(l.Stops) <= stopsOnLine }):
		return
	case s.Lines != nil:
		for _, l := range s.Lines {
			if p, found := l.start(s.top()); found && p.Level > s.top()-s.Deepest {
				s.Starts = append(s.Starts, p)
			}
		}
		s.Lines, s.Done = nil, s.Starts == nil
	case s.Starts == nil:
		s.drawLines(min(leastLines+s.Wanted/scoutsPerLine, linesEach+linesEach*len(s.Peaks)))
		s.Done = s.Lines == nil
	}
	if s.Task++; s.Starts == nil {
		return
	}
	s.climbFrom(s.Starts[0])
	s.Starts = s.Starts[1:]
}

func (s *Search) climbFrom(from Point) {
	known := slices.MinFunc(s.Peaks, func(a, b Peak) int { return cmp.Compare(a.Frame.Distance(from.U), b.Frame.Distance(from.U)) }).Frame
	// The first steps must be short beside the way to the valley.
	const stepsOnWay = 20
	s.Start(from, known.Moved(from.U, math.Sqrt(known.Distance(from.U)/float64(len(from.U)))/stepsOnWay))
	s.Climbs++
}

func (s *Search) knows(q Point) bool {
	return slices.ContainsFunc(s.Peaks, func(p Peak) bool { return p.holds(q) }) || s.covered != nil && s.covered(q)
}

// hopeless is a depth below the top at which a point of d parameters lies in no peak that matters.
func hopeless(d int) float64 {
	const least, each = 20, 2 // a bulk lies d/2 deep, and a wider peak holds its mass lower
	return float64(least + each*d)
}

func (s *Search) top() float64 {
	top := math.Inf(-1)
	for _, p := range s.Peaks {
		top = max(top, p.Level)
	}
	return top
}

// judgeClimb ends a climb that has arrived, has come to a known peak, or gets nowhere.
func (s *Search) judgeClimb() {
	// Learning a covariance takes some d² calls, so the longest climb grows so. Vain climbs may add a third
	// to the scouts' cost, and a second peak is worth widenedEach scouts for each parameter.
	const longest, longestEach, scoutsPerWasted, widenedEach = 300, 30, 3, 300
	c := s.Climb
	d := len(c.Path)
	known := s.knows(c.Best)
	// A climb that is still far below the top is given up if, at its present pace, it would need
	// a hundred generations or so to come near, or if it has had as many as most climbs need.
	const spans, usualEach, usualMost = 15, 5, 100
	deep := s.top() - c.Best.Level - hopeless(d)
	lost := deep > spans*max(c.rise(), c.Spread) || deep > 0 && c.Made > max(s.Wanted/2, min(usualEach*d, usualMost)*c.Size)
	if !known && !lost && !c.arrived() && c.Made < (longest+longestEach*d)*max(d, c.Size/2) {
		return
	}
	s.Climb = nil
	s.Task++
	found := c.peak()
	if known || lost || slices.ContainsFunc(s.Peaks, func(p Peak) bool { return p.logMass() > found.logMass()+negligible }) {
		s.Wasted += c.Made
		s.Done = len(s.Starts) == 0 || s.Wasted >= s.Wanted/scoutsPerWasted
		return
	}
	s.Peaks = slices.DeleteFunc(s.Peaks, func(p Peak) bool { return found.logMass() > p.logMass()+negligible })
	if len(s.Peaks) > 0 && !s.Widened && !slices.ContainsFunc(s.Peaks, func(p Peak) bool { return p.near(c.Best.U) }) {
		s.Wanted, s.Widened = max(2*s.Wanted, widenedEach*d), true // where there are two there may be more
	}
	s.Peaks, s.Starts, s.Wasted = append(s.Peaks, found), nil, 0
	s.Overrun = len(s.Peaks) > MostPeaks
	s.Done = s.Overrun
}
