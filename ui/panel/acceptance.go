package panel

import (
	"math"
	"slices"
	"strings"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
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
	note := "a gap: no proposals"
	tile := func(i int, tag string, e record.Engine, past track, ink draw.Ink) {
		t := in.Tile(i, cols, rows, min(in.W/cols/8, 2))
		rate := past.figure
		if past.rehearsed {
			note = "~ rehearsed on the surrogate"
		}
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
		p.Line(tuning.Number, past.rates, draw.Style{Ink: ink})
		if end+5 <= t.W {
			t.Print(end+1, 0, rate)
		} else {
			body.Print(0, 0, rate)
		}
	}
	moveInk := draw.Plain
	for i, e := range engines {
		tile(i, engineTag(e, i), e, s.track(tuning, e.Name, tuning.Engines), draw.Series(i))
		if e.Name == "degeneracy" {
			moveInk = draw.Series(i)
		}
	}
	for i, m := range moves {
		tile(len(engines)+i, "E4 ", m, s.track(tuning, m.Name, tuning.Moves), moveInk)
	}
	if next := s.nextOverhaul(c.Theme, c.W-4); s.Pending() {
		c.Caption(next)
		return
	}
	c.Caption(join(c.Theme, c.W-4, " · ",
		spans(draw.Muted, note), spans(draw.Muted, "dots: target "+figures(s.Manifest.Target, 2)),
		[]draw.Span{draw.Muted.Textf("overhauls %.0f–%.0f", x.Min, x.Max)})...)
}

// track is an engine's recent acceptance and its history. Both are of real proposals, or both of
// rehearsals on the surrogate.
type track struct {
	figure    draw.Span
	rates     []float64
	rehearsed bool
}

// track is that of an engine's or a move's real proposals, unless those have lately been too
// few for a rate and its rehearsals have not.
func (s *Scene) track(tuning feed.Tuning, name string, rates map[string][]float64) track {
	const enough = 10
	rate := func(t record.Tally) string { return fixed(float64(t.Accepted)/float64(t.Proposed), 2) }
	switch tries := tuning.Lately[name]; {
	case !slices.ContainsFunc(s.statuses(), func(c record.Chain) bool { return c.Lambda > 0 }):
		// At λ = 0 every draw from the prior passes.
	case tries.Real.Proposed < enough && tries.Rehearsed.Proposed >= enough,
		tries.Real.Proposed < tries.Rehearsed.Proposed/10:
		return track{draw.Muted.Text("~" + strings.TrimPrefix(rate(tries.Rehearsed), "0")[:3]), tuning.Rehearsed[name], true}
	case tries.Real.Proposed >= enough:
		return track{figure: draw.Plain.Text(rate(tries.Real)), rates: rates[name]}
	case tries.Real.Proposed > 0:
		return track{figure: draw.Plain.Textf("%d/%d", tries.Real.Accepted, tries.Real.Proposed), rates: rates[name]}
	}
	return track{figure: draw.Muted.Text(missing), rates: rates[name]}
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
