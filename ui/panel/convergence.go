package panel

import (
	"fmt"
	"slices"

	"cogtui/sampler/stats"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
)

// Estimates is the table of each parameter's mean, interval, R-hat and ESS.
func Estimates(c draw.Canvas, s *Scene) {
	in := c.Box("Parameters", "all chains")
	rows := make([][]draw.Span, len(s.Report.Params))
	most, order := 0.0, s.ParamOrder()
	for i, j := range order {
		p := s.Report.Params[j]
		kind := "slow"
		switch {
		case p.Derived:
			kind = "derived"
		case p.Fast:
			kind = "fast"
		case s.Status == nil:
			kind = "sampled"
		}
		rows[i] = []draw.Span{
			draw.Plain.Text(s.short(c.Theme, j, max(18, in.W/5))), draw.Muted.Text(kind), draw.Plain.Text(beside(p.Mean, p.SD)),
			draw.Plain.Text(beside(p.SD, p.SD)), draw.Muted.Text(beside(p.Q025, p.SD)), draw.Muted.Text(beside(p.Q975, p.SD)),
			rHat(p.RHat), draw.Plain.Text(count(p.ESS)),
		}
		if p.ESS > most {
			most = p.ESS
		}
	}
	first, width := in.Table(s.paramRankings().marked([]draw.Column{
		{Head: "name", Left: true}, {Head: "kind", Left: true, Spare: 4}, {Head: "mean", Spare: 1}, {Head: "sd", Spare: 2},
		{Head: "2.5%", Spare: 3}, {Head: "97.5%", Spare: 3}, {Head: "R-hat"}, {Head: "ESS"},
	}, s.ParamSorts), rows, slices.Index(order, s.Param))
	shown := order[first:min(first+max(in.H-1, 0), len(rows))]
	for y, j := range shown {
		s.offer(in.Row(y+1), func(f *Focus) { f.Param = j })
	}
	if s.Status != nil {
		most = max(most, s.Status.Goal.ESS)
	}
	if in.W-width > 5 {
		for y, j := range shown {
			in.Sub(width+1, y+1, 30, 1).Gauge(s.Report.Params[j].ESS/most, draw.Accent)
		}
	}
	caption := "R−1 " + figures(s.Report.RMinus1, 2) + suffix(page(first, in.H-1, len(rows)))
	kept := 0
	for _, ch := range s.Report.Chains {
		kept += len(ch.Draws.Weights)
	}
	if kept > feed.MaxRows {
		caption += fmt.Sprintf(" · thinned to %s rows; summary uses all", count(feed.MaxRows))
	}
	c.Caption(draw.Muted.Text(caption))
}

func (s *Scene) paramRankings() rankings {
	return rankings{
		{"R-hat", func(j int) float64 { return -s.Report.Params[j].RHat }},
		{"ESS", func(j int) float64 { return s.Report.Params[j].ESS }},
	}
}

// ParamOrder lists the parameters as their table does.
func (s *Scene) ParamOrder() []int { return s.paramRankings().sorted(s.Order(), s.ParamSorts) }

// RHatHistory plots R-hat − 1 against the number of samples, for the chosen parameter and the worst.
func RHatHistory(c draw.Canvas, s *Scene) {
	moments, _ := s.History()
	var samples, chosen, worst []float64
	for _, m := range moments {
		// A log axis has no place for an R-hat that noise has put below 1.
		samples, chosen, worst = append(samples, m.Samples), append(chosen, max(m.RHat[s.Param]-1, 1e-3)), append(worst, max(m.WorstRHat-1, 1e-3))
	}
	s.history(c, "R-hat − 1", "worst", draw.Axis{Log: true}, stats.GoalRHat-1, samples, chosen, worst)
}

// ESSHistory plots ESS against the number of samples, for the chosen parameter and the least.
func ESSHistory(c draw.Canvas, s *Scene) {
	moments, _ := s.History()
	var samples, chosen, least []float64
	for _, m := range moments {
		samples, chosen, least = append(samples, m.Samples), append(chosen, m.ESS[s.Param]), append(least, m.LeastESS)
	}
	s.history(c, "ESS", "least", draw.Between(0, 0), 0, samples, chosen, least)
}

func (s *Scene) history(c draw.Canvas, title, extreme string, y draw.Axis, level float64, samples, chosen, extremes []float64) {
	in := c.Box(title, "by samples")
	if s.Report.Samples == 0 {
		in.Notice(noSamples)
		return
	}
	if _, ready := s.History(); !ready {
		in.Notice(working)
		return
	}
	x := draw.Between(0, s.Report.Samples)
	x.Whole = true
	y.Cover(level)
	y.Cover(chosen...)
	y.Cover(extremes...)
	p := in.Chart(x, y, 4)
	p.Level(level)
	p.Line(samples, extremes, draw.Style{Ink: draw.Muted})
	p.Line(samples, chosen, draw.Style{Ink: draw.Accent, Bold: true})
	c.Caption(draw.Accent.Bold(s.name(s.Param)), draw.Muted.Text(" and the "+extreme))
}
