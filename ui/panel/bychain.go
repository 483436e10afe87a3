package panel

import (
	"cogtui/sampler/stats"
	"cogtui/ui/draw"
)

// MarginalsByChain overlays each chain's own density of each parameter. Chains that agree lie on
// top of each other.
func MarginalsByChain(c draw.Canvas, s *Scene) {
	in := c.Box("Marginals by chain", "")
	if s.Report.Samples == 0 {
		in.Notice(s.whyEmpty())
		return
	}
	w, h := 17, 6
	if len(s.Chains) > 16 {
		w, h = 30, 10
	}
	shown := s.tiles(in, w, h, func(t draw.Canvas, j int) {
		p, _ := s.Estimate(j, s.Chain)
		x := t.Print(0, 0, s.tileName(t, j))
		t.Print(x+1, 0, measure(t, p, t.W-x-1))
		all, ready := s.Marginal(j, 0)
		body := t.Sub(0, 1, t.W, t.H-2)
		if len(all.X) == 0 {
			if ready {
				body.Notice("no spread")
			}
			return
		}
		plot := body.Plot(bulk(all), draw.Between(0, 1))
		ids := s.overlaid()
		curves := make([]stats.Marginal, len(ids))
		for i, id := range ids {
			curves[i], _ = s.Marginal(j, id)
		}
		stride := max(len(all.X)/(2*t.W), 1)
		inTurns(len(ids), len(all.X)/stride, 3, func(i, k int) {
			if m, k := curves[i], k*stride; k+stride < len(m.X) {
				plot.Segment(m.X[k], m.Density[k], m.X[k+stride], m.Density[k+stride], s.chainStyle(ids[i]))
			}
		})
		if own := len(ids) - 1; s.Chain != 0 {
			plot.Line(curves[own].X, curves[own].Density, s.chainStyle(s.Chain))
		}
		t.Row(t.H - 1).Ruler(plot.X)
	})
	s.captionChains(c, c.W-20, shown...)
}
