package panel

import (
	"fmt"
	"math"
	"slices"

	"cogtui/ui/draw"
	"cogtui/ui/feed"
)

// traceMargin lines up the axes of traces.
const traceMargin = 7

// Traces stacks the traces of the chosen parameter and those after it, with the chains overlaid.
func Traces(c draw.Canvas, s *Scene) {
	order := s.Traces()
	n := len(order)
	rows := min(max(c.H/9, 1), n, max(128/max(len(s.Chains), 1), 1))
	first := min(max(slices.Index(order, s.Traced), 0), n-rows)
	for i := range rows {
		box := c.Sub(0, i*c.H/rows, c.W, (i+1)*c.H/rows-i*c.H/rows)
		j := order[first+i]
		s.trace(box.Box(s.name(j), s.steps()), j)
		if i == rows-1 {
			s.captionChains(box, c.W-36, draw.Muted.Text("┊ burn-in"+suffix(page(first, rows, n))))
		}
	}
}

// Traces lists what can be traced: ln posterior, if the files give it, and then the columns.
func (s *Scene) Traces() []int {
	if s.NoLogPost && len(s.Order()) > 0 {
		return s.Order()
	}
	return append([]int{feed.LogPost}, s.Order()...)
}

// Posterior is the trace of ln posterior over the whole run.
func Posterior(c draw.Canvas, s *Scene) {
	whole := *s
	whole.Window = feed.Window{}
	whole.trace(c.Box(s.name(s.Traces()[0]), "by step"), s.Traces()[0])
	s.captionChains(c, c.W)
}

// BurnIn is the trace of ln posterior with a cursor at the given step.
func BurnIn(c draw.Canvas, s *Scene, cursor int64) {
	in := c.InkedBox(draw.Accent, "Burn-in of "+s.Scope(), s.name(s.Traces()[0])+", "+s.steps())
	head, body := in.Above(1)
	p := s.trace(body, s.Traces()[0])
	p.Upright(float64(cursor), '┃', draw.Style{Bold: true})
	if s.pointing != nil {
		s.pointing.steps = p
	}
	var marks, suggested []int64
	source := ""
	for _, ch := range s.Report.Chains {
		if s.Chain == 0 || s.Chain == ch.ID {
			marks, suggested = append(marks, ch.BurnIn), append(suggested, ch.Suggested)
			if source != "" && source != string(ch.Source) {
				source = "mixed"
			} else {
				source = string(ch.Source)
			}
		}
	}
	head.Print(0, 0, join(c.Theme, head.W, "   ",
		[]draw.Span{draw.Plain.Bold(fmt.Sprint("┃ step ", cursor))},
		labelled("┊ burn-in", stepRange(marks)+" ("+source+")"),
		labelled("suggested", stepRange(suggested)), labelled("samples", count(s.Report.Samples)))...)
	s.captionChains(c, c.W)
}

func stepRange(steps []int64) string {
	switch {
	case len(steps) == 0:
		return missing
	case slices.Min(steps) == slices.Max(steps):
		return fmt.Sprint(steps[0])
	}
	return fmt.Sprintf("%d–%d", slices.Min(steps), slices.Max(steps))
}

func (s *Scene) steps() string {
	from, to := s.Window.Range(s.Snapshot)
	if s.Window == (feed.Window{}) {
		return "all " + counted(to, "step")
	}
	return fmt.Sprintf("steps %d–%d", from, to)
}

// trace plots one quantity for all chains, with the chosen chains' burn-in.
func (s *Scene) trace(c draw.Canvas, j int) draw.Plot {
	from, to := s.Window.Range(s.Snapshot)
	x := draw.Between(float64(from), float64(to))
	x.Whole = true
	ids := s.overlaid()
	traces := make([]feed.Trace, len(ids))
	for i, id := range ids {
		traces[i], _ = s.Trace(j, id, s.Window, 2*(c.W-traceMargin-1))
	}
	p := c.Chart(x, settledRange(traces, j == feed.LogPost), traceMargin)
	for _, ch := range s.Report.Chains {
		if ch.BurnIn > 0 && (s.Chain == ch.ID || s.Chain == 0 && !ch.Excluded) {
			p.Upright(float64(ch.BurnIn), '┊', draw.Style{Ink: draw.Muted})
		}
	}
	crowd := traces
	if len(ids) == 1 || s.Chain != 0 {
		crowd = traces[:len(ids)-1]
	}
	// Many long traces, joined up, would be one solid band; as dots they show where each chain is.
	joined := len(crowd) <= 3 || to-from < int64(p.W/2)
	inTurns(len(crowd), 2*p.W+2, 2, func(i, k int) {
		t, style := crowd[i], s.chainStyle(ids[i])
		if k >= len(t.Step) {
			return
		}
		p.Dot(t.Step[k], t.Value[k], style)
		if joined && k > 0 {
			p.Segment(t.Step[k-1], t.Value[k-1], t.Step[k], t.Value[k], style)
		}
		if t.Low[k] < p.Y.Min || t.High[k] > p.Y.Max {
			p.Segment(t.Step[k], t.Low[k], t.Step[k], t.High[k], style)
		}
	})
	if len(crowd) < len(traces) {
		t, style := traces[len(crowd)], s.chainStyle(ids[len(crowd)])
		p.Line(t.Step, t.Value, style)
		for k, step := range t.Step {
			p.Segment(step, t.Low[k], step, t.High[k], style)
		}
	}
	return p
}

// inTurns calls mark for each point k of each of n curves. A cell has one colour, so after every
// stretch of points another curve comes last, and none hides the rest.
func inTurns(n, points, stretch int, mark func(curve, k int)) {
	for k := range points {
		for i := range n {
			mark((i+k/stretch)%n, k)
		}
	}
}

// settledRange holds the later half of every trace, and as much of the earlier half as leaves
// that readable: a chain's first steps can be a million times further out than its last.
func settledRange(traces []feed.Trace, logPost bool) draw.Axis {
	var whole, late draw.Axis
	for _, t := range traces {
		whole.Cover(t.Low...)
		whole.Cover(t.High...)
		half := len(t.Step) / 2
		if logPost {
			// The climb may go on for most of the trace.
			half = len(t.Step) * 3 / 4
		}
		late.Cover(t.Low[half:]...)
		late.Cover(t.High[half:]...)
	}
	reach := 0.75 * (late.Max - late.Min)
	if reach == 0 {
		return whole
	}
	return draw.Between(math.Max(whole.Min, late.Min-reach), math.Min(whole.Max, late.Max+reach))
}
