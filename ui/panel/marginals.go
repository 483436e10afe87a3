package panel

import (
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/stats"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
)

// Marginals shows the density of as many parameters as fit, each with its mean and interval.
func Marginals(c draw.Canvas, s *Scene) {
	remark := s.Scope()
	switch {
	case s.Previewing():
		remark = s.previewRemark(c.Theme, c.W-17, "├●┤ exact mean and 68%")
	case s.Report.Samples == 0:
		remark = c.First(c.W-17, "no samples yet; dots are the chains' latest steps in the prior", "no samples yet")
	case s.Previewed != nil && s.Chain == 0:
		remark = "exact samples of all chains"
	}
	in := c.Box("Marginals", remark)
	if why := s.whyEmpty(); why != "" && why != noSamples {
		in.Notice(why)
		return
	}
	c.Caption(s.tiles(in, 14, 3, s.marginal)...)
}

func (s *Scene) marginal(t draw.Canvas, j int) {
	p, _ := s.Estimate(j, s.Chain)
	chain := s.Chain
	if s.previews(j) {
		p, chain = s.Previewed.Report.Params[j], feed.PreviewChain
	}
	m, _ := s.Marginal(j, chain)
	if t.H >= 5 {
		s.tallMarginal(t, j, p, m)
	} else {
		s.lowMarginal(t, j, p, m)
	}
}

// tiles calls tile for each parameter on the page that holds the chosen one, and says which they are.
func (s *Scene) tiles(c draw.Canvas, w, h int, tile func(t draw.Canvas, j int)) []draw.Span {
	n := len(s.Report.Params)
	cols, rows := grid(c, n, w, h, 3.5)
	s.pageSize = cols * rows
	first := min(s.Tile, n-1) / s.pageSize * s.pageSize
	gap := 1
	if c.W/cols > w+3 {
		gap = 2
	}
	for i := range min(cols*rows, n-first) {
		tile(c.Tile(i, cols, rows, gap), s.Order()[first+i])
	}
	if !s.Paged() {
		return nil
	}
	return []draw.Span{draw.Muted.Text(page(first, cols*rows, n) + " "), draw.Accent.Bold("pgup pgdn")}
}

// tileName is a parameter's name for its tile, which stands out if the user has chosen it.
func (s *Scene) tileName(t draw.Canvas, j int) draw.Span {
	name := s.short(t.Theme, j, t.W)
	if s.Chosen && j == s.Param {
		return draw.Accent.Reversed(name)
	}
	return draw.Plain.Bold(name)
}

// Paged says whether the marginals took more than one page when they were last drawn.
func (s *Scene) Paged() bool { return s.pageSize > 0 && s.pageSize < len(s.Report.Params) }

// TurnPage moves through the pages of marginals.
func (s *Scene) TurnPage(by int) {
	size := max(s.pageSize, 1)
	s.Tile = size * min(max(s.Tile/size+by, 0), (len(s.Report.Params)-1)/size)
}

// tallMarginal has a line for the name and the mean, and one for the 95% interval.
func (s *Scene) tallMarginal(t draw.Canvas, j int, p stats.Param, m stats.Marginal) {
	x := t.Print(0, 0, s.tileName(t, j))
	s.histogram(t.Sub(0, 1, t.W, t.H-2), j, p, heights(m, t.W))
	switch {
	case finite(p.Mean) && t.Width(terse(p.Mean, p.SD)) > t.W-x-1:
		t.Centre(t.H-1, measure(t, p, t.W))
	case s.previews(j) && s.Report.Samples > 0:
		t.Centre(t.H-1, draw.Muted.Text("exact "+measure(t, s.Report.Params[j], t.W-6).Text))
		t.Print(x+1, 0, measure(t, p, t.W-x-1))
	case len(m.X) > 0:
		limits := beside(p.Q025, p.SD) + " to " + beside(p.Q975, p.SD)
		t.Centre(t.H-1, draw.Muted.Text(t.First(t.W, "95%: "+limits, limits, "")))
		fallthrough
	default:
		t.Print(x+1, 0, measure(t, p, t.W-x-1))
	}
}

// lowMarginal has no line to spare for the name, which stands over the left tail if that is low.
func (s *Scene) lowMarginal(t draw.Canvas, j int, p stats.Param, m stats.Marginal) {
	chart, label := t.Above(t.H - 1)
	w := chart.Print(0, 0, s.tileName(t, j))
	label.Centre(0, measure(label, p, label.W))
	if column := s.Manifest.Columns[j]; !finite(p.Mean) && s.Report.Samples == 0 && column.Min != nil && column.Max != nil {
		label.Centre(0, draw.Muted.Textf("%.3g to %.3g", *column.Min, *column.Max))
	}
	bars := heights(m, chart.W)
	switch {
	case len(bars) == 0 && w <= t.W/3:
		_, chart = chart.Beside(w)
	case len(bars) == 0 || w > t.W/2:
		_, chart = chart.Above(1)
	case slices.ContainsFunc(bars[:w], func(b bar) bool { return b.height*float64(chart.H) > float64(chart.H-1) }):
		_, chart = chart.Beside(w)
	}
	s.histogram(chart, j, p, heights(m, chart.W))
}

// measure is the mean and standard deviation in at most w cells.
func measure(c draw.Canvas, p stats.Param, w int) draw.Span {
	switch {
	case p.Name == "" || !finite(p.Mean):
		return draw.Span{}
	case !(p.SD > 0):
		return draw.Plain.Text(figures(p.Mean, 4))
	}
	return draw.Plain.Text(c.First(w, stats.Measure(p.Mean, p.SD), terse(p.Mean, p.SD), figures(p.Mean, 3)))
}

// bar is one column of a histogram.
type bar struct{ value, height float64 }

// heights averages a density over n columns, and scales the highest to 1.
func heights(m stats.Marginal, n int) []bar {
	if len(m.X) == 0 {
		return nil
	}
	axis, bars, peak := bulk(m), make([]bar, n), 0.0
	at := func(column float64) float64 { return axis.Min + column/float64(n)*(axis.Max-axis.Min) }
	for i := range bars {
		lo := min(sort.SearchFloat64s(m.X, at(float64(i))), len(m.X)-1)
		hi := max(sort.SearchFloat64s(m.X, at(float64(i+1))), lo+1)
		bars[i] = bar{at(float64(i) + 0.5), floats.Sum(m.Density[lo:hi]) / float64(hi-lo)}
		peak = max(peak, bars[i].height)
	}
	for i := range bars {
		bars[i].height /= peak
	}
	return bars
}

// histogram draws a marginal, with its 68% interval in the stronger ink.
func (s *Scene) histogram(c draw.Canvas, j int, p stats.Param, bars []bar) {
	if s.Report.Samples == 0 && !s.previews(j) {
		s.swarm(c, j)
		return
	}
	inkOf := func(b bar) draw.Ink {
		switch {
		case b.value < p.Q16 || b.value > p.Q84:
			return draw.Outer
		case s.Chain != 0:
			return chainInk(s.Chain)
		}
		return draw.Accent
	}
	for x, b := range bars {
		c.Bar(x, max(b.height, 0.125/float64(c.H)), draw.Style{Ink: inkOf(b)})
	}
	if s.previews(j) {
		s.errorBar(c, j, bars, inkOf)
	}
}

// bulk is the range in which a density is high enough to be seen.
func bulk(m stats.Marginal) draw.Axis {
	var axis draw.Axis
	for i, d := range m.Density {
		if d > 0.015 {
			axis.Cover(m.X[max(i-1, 0)], m.X[min(i+1, len(m.X)-1)])
		}
	}
	return axis
}

// swarm shows where the chains are in their prior, while they anneal and have no samples.
func (s *Scene) swarm(c draw.Canvas, j int) {
	const trail = 6
	var x draw.Axis
	for _, limit := range []*float64{s.Manifest.Columns[j].Min, s.Manifest.Columns[j].Max} {
		if limit != nil {
			x.Cover(*limit)
		}
	}
	steps := make([][]float64, len(s.Chains))
	for i, ch := range s.Chains {
		if j < len(ch.Anneal.Columns) {
			column := ch.Anneal.Columns[j]
			steps[i] = column[max(len(column)-trail, 0):]
			x.Cover(slices.Concat(column[:min(len(column), trail)], steps[i])...)
		}
	}
	p := c.Plot(x, draw.Between(0, float64(len(s.Chains))+0.5))
	p.Level(0)
	for i, values := range steps {
		for _, v := range values {
			p.Dot(v, float64(i+1), s.chainStyle(s.Chains[i].ID))
		}
	}
}
