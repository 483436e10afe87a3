package panel

import (
	"math"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
)

// Acceptance plots each engine and each degeneracy move against overhaul number and the target.
func Acceptance(c draw.Canvas, s *Scene) {
	in := c.Box("Acceptance by overhaul", s.Scope())
	tuning, _ := s.Tuning(s.Chain)
	engines, moves := s.Engines(), s.moves()
	n := len(engines) + len(moves)
	if n == 0 {
		in.Notice("waiting for the sampler")
		return
	}
	x := draw.Axis{Whole: true}
	x.Cover(tuning.Number...)
	cols, rows := grid(in, n, 10, 3, 4)
	tile := func(i int, tag string, e record.Engine, rates []float64, ink draw.Ink) {
		t := in.Tile(i, cols, rows, min(in.W/cols/8, 2))
		rate := acceptance(e, rates)
		if in.W/cols < 24 {
			tag = ""
		}
		end := t.Print(0, 0, ink.Bold(tag+e.Name))
		_, body := t.Above(1)
		if e.Off != "" {
			body.Notice("off: " + e.Off)
			return
		}
		p := body.Plot(x, draw.Between(0, 1))
		if body.W >= 22 && body.H >= 4 {
			p = body.Chart(x, draw.Between(0, 1), 0)
		}
		p.Level(s.Manifest.Target)
		p.Line(tuning.Number, rates, draw.Style{Ink: ink})
		if end+5 <= t.W {
			t.Print(end+1, 0, rate)
		} else {
			body.Print(0, 0, rate)
		}
	}
	moveInk := draw.Plain
	for i, e := range engines {
		tile(i, engineTag(e, i), e, tuning.Engines[e.Name], draw.Series(i))
		if e.Name == "degeneracy" {
			moveInk = draw.Series(i)
		}
	}
	for i, m := range moves {
		tile(len(engines)+i, "E4 ", m, tuning.Moves[m.Name], moveInk)
	}
	if next := s.nextOverhaul(c.Theme, c.W-4); s.Pending() {
		c.Caption(next)
		return
	}
	c.Caption(join(c.Theme, c.W-4, " · ",
		[]draw.Span{draw.Muted.Textf("overhauls %.0f–%.0f", x.Min, x.Max)},
		[]draw.Span{draw.Muted.Text("dots: target " + figures(s.Manifest.Target, 2))},
		[]draw.Span{draw.Muted.Text("a gap: no proposals")})...)
}

// grid chooses columns and rows for n tiles of at least w by h cells, as near as it can to the
// given ratio of width to height. If they do not all fit, it is the fullest grid that does.
func grid(c draw.Canvas, n, w, h int, ratio float64) (cols, rows int) {
	most := max((c.W+1)/(w+1), 1)
	cols, rows = most, max(c.H/h, 1)
	best := 0.0
	for k := 1; k <= min(most, n); k++ {
		r := (n + k - 1) / k
		size := math.Min(float64(c.W/k)/ratio, float64(c.H/r))
		if c.H/r >= h && size > best {
			cols, rows, best = k, r, size
		}
	}
	return cols, rows
}
