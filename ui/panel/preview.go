package panel

import (
	"math"

	"cogtui/sampler/stats"
	"cogtui/ui/draw"
	"cogtui/ui/internal/quantity"
)

// Samples is the user's choice between the preview and the exact samples.
type Samples int

// The choices. Until there is one, the preview leads unless an ended run has plenty of exact samples.
const (
	EitherSamples Samples = iota
	PreviewSamples
	ExactSamples
)

// Previewing says whether marginals and densities are the preview's. That is never so for one chain.
func (s *Scene) Previewing() bool {
	const plenty = 400 // effective samples
	switch {
	case s.Previewed == nil || s.Chain != 0:
		return false
	case s.Samples != EitherSamples:
		return s.Samples == PreviewSamples
	}
	return s.Live() || !(s.Report.LeastESS >= plenty)
}

func (s *Scene) bound() float64 { return s.Previewed.Preview.Bound }

// previews says whether the preview is on show and has the columns. It lacks some derived ones.
func (s *Scene) previews(columns ...int) bool {
	for _, j := range columns {
		if !s.Previewing() || !(s.Previewed.Report.Params[j].SD > 0) {
			return false
		}
	}
	return true
}

// previewRemark is what a panel of the preview says of itself, in at most w cells.
func (s *Scene) previewRemark(t *draw.Theme, w int, exact string) string {
	bound := quantity.Bound(s.bound()) + "σ"
	return t.First(w, "preview, good to "+bound+"; "+exact, "preview, good to "+bound, "preview ±"+bound, "preview")
}

// errorBar marks the exact samples' mean and 68% interval along the foot of the preview's bars.
func (s *Scene) errorBar(c draw.Canvas, j int, bars []bar, inkOf func(bar) draw.Ink) {
	exact := s.Report.Params[j]
	if !(exact.SD > 0) || len(bars) < 2 {
		return
	}
	column := func(v float64) int {
		return min(max(int(math.Round((v-bars[0].value)/(bars[1].value-bars[0].value))), 0), len(bars)-1)
	}
	from, mean, to := column(exact.Q16), column(exact.Mean), column(exact.Q84)
	for x := min(from, mean); x <= max(to, mean); x++ {
		glyph, style := '─', draw.Style{Bold: true}
		switch x {
		case mean:
			glyph = '●'
		case from:
			glyph = '├'
		case to:
			glyph = '┤'
		}
		if c.Colours == draw.Colours256 && !c.ASCII && bars[x].height*float64(c.H) > 0.5 {
			style.Paper = inkOf(bars[x])
		}
		c.Set(x, c.H-1, glyph, style)
	}
}

// scatter dots a plot with exact samples, spread evenly over the chains and few enough to see through.
func (s *Scene) scatter(p draw.Plot) {
	var counted []stats.Draws
	for _, c := range s.Report.Chains {
		if !c.Excluded && len(c.Draws.Weights) > 0 {
			counted = append(counted, c.Draws)
		}
	}
	for _, d := range counted {
		// A stride that only doubles keeps the dots from shimmering as the chains grow.
		stride := 1
		for len(d.Weights)/stride > max(p.W*p.H/10/len(counted), 1) {
			stride *= 2
		}
		for i := 0; i < len(d.Weights); i += stride {
			p.Dot(d.Columns[s.X][i], d.Columns[s.Y][i], draw.Style{})
		}
	}
}
