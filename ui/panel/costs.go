package panel

import (
	"cmp"
	"slices"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/internal/pace"
	"cogtui/ui/internal/quantity"
)

// Costs shows where the run's time goes, the dearest first.
func Costs(c draw.Canvas, s *Scene) {
	in := c.Box("Where the time goes", "summed over chains")
	costs := slices.SortedStableFunc(slices.Values(s.Status.Costs), func(a, b record.Cost) int { return cmp.Compare(b.Seconds, a.Seconds) })
	names := make([]string, len(costs))
	for i, cost := range costs {
		names[i] = cost.Name
	}
	rows := make([][]draw.Span, len(costs))
	for i, cost := range costs {
		calls, each := missing, missing
		if cost.Calls > 0 {
			calls, each = count(float64(cost.Calls)), brief(cost.Seconds/float64(cost.Calls))
		}
		if cost.Name == pace.RealCalls {
			calls = count(pace.SlowCalls(s.Status)) // as in the header, which counts a call once its step has ended
		}
		rows[i] = []draw.Span{
			draw.Plain.Text(quantity.Shorten(names, i, max(in.W/3, 20), c.Width)), draw.Muted.Text(calls), draw.Muted.Text(each),
			draw.Plain.Text(duration(cost.Seconds)), draw.Plain.Bold(percent(s.timeShare(cost))),
		}
	}
	_, width := in.Table([]draw.Column{{Head: "work", Left: true}, {Head: "calls", Spare: 2}, {Head: "each", Spare: 1}, {Head: "time"}, {Head: "share"}}, rows, -1)
	for i, cost := range costs {
		in.Sub(width+1, i+1, 60, 1).Gauge(s.timeShare(cost), draw.Accent)
	}
	remark := ""
	if s.Status.Declared {
		remark = "measured; the sampler plans by the declared speeds"
	}
	c.Caption(join(c.Theme, c.W-4, " · ", spans(draw.Muted, page(0, in.H-1, len(rows))), spans(draw.Muted, remark))...)
}
