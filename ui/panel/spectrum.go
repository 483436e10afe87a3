package panel

import (
	"fmt"
	"slices"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
)

// Spectrum plots a chain's current spectrum over the data, and the residuals beneath.
func Spectrum(c draw.Canvas, s *Scene) {
	kinds := s.Spectra()
	if len(kinds) == 0 {
		c.Box("Spectrum", "").Notice("no spectrum yet")
		return
	}
	sp, kind := s.Spectrum, kinds[s.Kind%len(kinds)]
	var bands []record.Band
	var sets []string
	x, y, pull := draw.Between(0, 0), draw.Between(0, 0), draw.Between(-1, 1)
	x.Cover(sp.Ell...)
	y.Cover(sp.Theory[kind]...)
	for _, b := range sp.Bands {
		if b.Spectrum != kind {
			continue
		}
		bands = append(bands, b)
		if !slices.Contains(sets, b.Set) {
			sets = append(sets, b.Set)
		}
		x.Cover(b.Ell)
		y.Cover(b.Value)
		pull.Cover((b.Value-b.Theory)/b.Sigma, (b.Theory-b.Value)/b.Sigma)
	}
	style := func(b record.Band) draw.Style { return draw.Style{Ink: draw.Series(1 + slices.Index(sets, b.Set))} }

	top, bottom := c.Above(c.H - max(c.H/3, 5))
	p := top.Box(kind+" spectrum", fmt.Sprintf("D_ℓ in μK² against ℓ, chain %d at step %d", sp.Chain, sp.Step)).Chart(x, y, 5)
	p.Line(sp.Ell, sp.Theory[kind], draw.Style{Ink: draw.Accent})
	r := bottom.Box("Residuals", "(data − theory)/σ").Chart(x, pull, 5)
	r.Level(0)
	for _, b := range bands {
		// Bands in every column would hide the theory. The residuals show them all.
		if len(bands) < p.W/2 || p.ColumnOf(b.Ell)%2 == 0 {
			p.Segment(b.Ell, b.Value-b.Sigma, b.Ell, b.Value+b.Sigma, style(b))
		}
		r.Segment(b.Ell, 0, b.Ell, (b.Value-b.Theory)/b.Sigma, style(b))
	}
	legend := []draw.Span{draw.Accent.Text("─ " + s.Manifest.Theory)}
	for i, set := range sets {
		legend = append(legend, draw.Series(1+i).Text("  │ "+set))
	}
	top.Caption(legend...)
}

// Spectra lists the kinds of spectrum that the run has.
func (s *Scene) Spectra() []string {
	if s.Spectrum == nil {
		return nil
	}
	return slices.DeleteFunc([]string{"TT", "TE", "EE", "BB"}, func(kind string) bool {
		return len(s.Spectrum.Theory[kind]) == 0 && !slices.ContainsFunc(s.Spectrum.Bands, func(b record.Band) bool { return b.Spectrum == kind })
	})
}
