package panel

import (
	"math"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
	"cogtui/ui/internal/pace"
)

// Field is the runs of a race.
type Field struct {
	Lanes  []Lane
	Lane   int  // the one that the scene's sheet is of
	Finish bool // the race is over
}

// Lane is one of the runs of a race, which all sample the same posterior.
type Lane struct {
	Title string
	feed.Frame
}

// Calls is the slow calls that the lane has made.
func (l Lane) Calls() float64 {
	if l.Snapshot == nil || l.Status == nil {
		return 0
	}
	return pace.SlowCalls(l.Status)
}

// Covered is the range of a column over the rows of all chains.
func (l Lane) Covered(column int) draw.Axis {
	var covered draw.Axis
	for _, c := range l.Chains {
		if column < len(c.Columns) {
			covered.Cover(c.Columns[column]...)
		}
	}
	return covered
}

// RaceHeader is the one line above a race.
func RaceHeader(c draw.Canvas, s *Scene) {
	state := s.state()[:1]
	if s.State == record.Running && s.Status != nil && s.Status.Pace > 0 {
		state = []draw.Span{draw.Good.Bold("● "), draw.Plain.Text("up to " + count(s.Status.Pace*float64(len(s.Chains))) + " slow calls/s each")}
	}
	x := c.Right(c.W-1, 0, state...)
	c.Print(1, 0, join(c.Theme, x-3, " · ", []draw.Span{draw.Accent.Reversed(" " + s.Manifest.Name + " ")}, s.theory(),
		spans(draw.Plain, counted(int64(len(s.Lanes)), "method")+", one posterior"))...)
}

// Race shows each lane's samples of the density's pair on the same axes, over the table of how they stand.
// A large screen adds their traces, and the finish has the scoreboard in place of the samples.
func Race(c draw.Canvas, s *Scene) {
	for _, l := range s.Lanes {
		if l.Report == nil {
			c.Notice("waiting for the chains")
			return
		}
	}
	x, y := DefaultPair(s.Manifest.Columns)
	top, table := c.Above(c.H - len(s.Lanes) - 3)
	s.standings(table, y)
	if s.Finish {
		var board draw.Canvas
		if top, board = top.Above(top.H - 2*len(s.Lanes) - 6); top.H < 9 {
			top, board = draw.Canvas{}, c.Sub(0, 0, c.W, c.H-table.H)
		}
		s.scoreboard(board, y)
	}
	var traces draw.Canvas
	if top.H >= 30 {
		top, traces = top.Above(top.H * 2 / 3)
	}
	for i := 0; i < len(s.Lanes) && top.H > 0; i++ {
		s.lane(top.Tile(i, len(s.Lanes), 1, 0), i, x, y)
		if traces.H > 0 {
			s.laneTrace(traces.Tile(i, len(s.Lanes), 1, 0), s.Lanes[i], y)
		}
	}
}

// leader is the lane with the most effective samples.
func (s *Scene) leader() Lane {
	best := s.Lanes[0]
	for _, l := range s.Lanes {
		if l.Report.LeastESS > best.Report.LeastESS || math.IsNaN(best.Report.LeastESS) {
			best = l
		}
	}
	return best
}

// raceAxis holds a column in all lanes. Its ends are round, so that the picture seldom shifts.
func (s *Scene) raceAxis(column int) draw.Axis {
	var all draw.Axis
	for _, l := range s.Lanes {
		if covered := l.Covered(column); covered.Max > covered.Min {
			all.Cover(covered.Min, covered.Max)
		}
	}
	if !(all.Max > all.Min) {
		return all
	}
	unit := math.Pow10(magnitude((all.Max - all.Min) / 2))
	return draw.Between(math.Floor(all.Min/unit)*unit, math.Ceil(all.Max/unit)*unit)
}

// dots calls mark for evenly spread rows of each of a lane's chains. A stride that only doubles keeps them from shimmering.
func (l Lane) dots(most int, mark func(chain, row int)) {
	for k, c := range l.Chains {
		stride := 1
		for len(c.Weights)/stride > max(most/len(l.Chains), 1) {
			stride *= 2
		}
		for row := 0; row < len(c.Weights); row += stride {
			mark(k, row)
		}
	}
}

// lane plots one lane's samples over the leader's, and marks where its chains stand.
func (s *Scene) lane(c draw.Canvas, i, x, y int) {
	l, border := s.Lanes[i], draw.Rule
	if i == s.Lane {
		border = draw.Accent
	}
	p := c.InkedBox(border, l.Title, "").Chart(s.raceAxis(x), s.raceAxis(y), 0)
	plot := func(l Lane, style func(id int) draw.Style) {
		l.dots(4*p.W*p.H, func(k, row int) {
			p.Dot(l.Chains[k].Columns[x][row], l.Chains[k].Columns[y][row], style(l.Chains[k].ID))
		})
	}
	plot(s.leader(), func(int) draw.Style { return draw.Style{Ink: draw.Rule} })
	plot(l, func(int) draw.Style { return draw.Style{Ink: draw.Series(i)} })
	for _, chain := range l.Chains {
		if at := l.ChainStatus(chain.ID); at != nil && max(x, y) < len(at.Point) {
			p.Set(p.ColumnOf(at.Point[x]), p.RowOf(at.Point[y]), '●', draw.Style{Ink: draw.Series(i), Bold: true})
		}
	}
	c.Caption(draw.Muted.Text(s.name(y) + " against " + s.name(x)))
}

func (s *Scene) laneTrace(c draw.Canvas, l Lane, y int) {
	steps := draw.Between(0, float64(feed.LastStep(l.Snapshot)))
	steps.Whole = true
	p := c.Box(s.name(y), "by step").Chart(steps, s.raceAxis(y), 0)
	l.dots(3*p.W*p.H, func(k, row int) {
		p.Dot(float64(l.Chains[k].Steps[row]), l.Chains[k].Columns[y][row], draw.Style{Ink: chainInk(l.Chains[k].ID)})
	})
}

// standings is the table of the lanes' figures.
func (s *Scene) standings(c draw.Canvas, y int) {
	rows := make([][]draw.Span, len(s.Lanes))
	for i, l := range s.Lanes {
		covered, span := l.Covered(y), missing
		if covered.Max > covered.Min {
			span = fixed(covered.Min, 1) + "–" + fixed(covered.Max, 1)
		}
		state := (&Scene{Sheet: &feed.Sheet{Frame: l.Frame}}).state()[0]
		rows[i] = []draw.Span{
			draw.Series(i).Bold(l.Title), draw.Plain.Text(count(l.Calls())), draw.Plain.Text(span),
			draw.Plain.Bold(count(l.Report.LeastESS)), rHat(l.Report.WorstRHat), state,
		}
	}
	c.Box("Standings", "emulated").Table([]draw.Column{
		{Head: "method", Left: true}, {Head: "slow calls"}, {Head: s.name(y) + " covered"}, {Head: "least ESS"}, {Head: "R-hat", Spare: 1}, {Left: true, Spare: 2},
	}, rows, -1)
}

// scoreboard has what a slow call has bought each lane, and what each says of one parameter.
func (s *Scene) scoreboard(c draw.Canvas, y int) {
	const names, numbers = 14, 14
	in, n := c.InkedBox(draw.Accent, "Scoreboard", "emulated"), len(s.Lanes)
	in.Print(0, 0, draw.Muted.Text("effective samples for 1000 slow calls after burn-in; log scale"))
	in.Print(0, n+1, draw.Muted.Text(s.name(y)+", with its 68% and 95% intervals"))
	in.Print(0, 2*n+3, draw.Muted.Text("An ESS of about one for each chain is the least that is ever estimated."))
	bars := in.Sub(names+numbers+1, 0, in.W, in.H)
	axis := bars.Plot(s.raceAxis(y), draw.Between(0, 1))
	bars.Row(2*n + 2).Ruler(axis.X)
	for i, l := range s.Lanes {
		p, gain, ink := l.Report.Params[y], 1000*l.Report.ESSPerCallSampling, draw.Series(i)
		for row, text := range map[int]string{1 + i: figures(gain, 2), n + 2 + i: stats.Measure(p.Mean, p.SD)} {
			in.Print(0, row, ink.Bold(l.Title))
			in.Right(names+numbers, row, draw.Plain.Bold(text))
		}
		bars.Row(1+i).Gauge((math.Log10(gain)+1)/4, ink) // from 0.1 to 1000
		for x := axis.ColumnOf(p.Q025); x <= axis.ColumnOf(p.Q975) && finite(p.Mean); x++ {
			glyph := '─'
			if x >= axis.ColumnOf(p.Q16) && x <= axis.ColumnOf(p.Q84) {
				glyph = '█'
			}
			bars.Set(x, n+2+i, glyph, draw.Style{Ink: ink})
		}
	}
}
