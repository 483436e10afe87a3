package panel

import (
	"fmt"
	"slices"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
)

// Engines shows each engine's probability and acceptance, and any pending change. Beneath them come the
// limits of a run on a fitted theory and, if there is room, the degeneracy moves.
func Engines(c draw.Canvas, s *Scene) {
	in := c.Box("Engines", s.Scope())
	var engines, folded []listed
	for i, e := range s.Engines() {
		engines = append(engines, listed{e, i})
	}
	if engines == nil {
		in.Notice("waiting for the sampler")
		return
	}
	tuning, _ := s.Tuning(s.Chain)
	shareEnd, moves, limits := 19, s.moves(), s.limitRows()
	if s.Pending() {
		shareEnd += 4
	}
	if limits > 0 && len(engines)+limits+2 > in.H {
		engines, folded = fold(engines)
	}
	y, rows := 0, len(engines)+min(len(folded), 1)+limits
	if in.H > rows {
		in.Right(shareEnd, 0, draw.Muted.Text("share"))
		target := fixed(s.Manifest.Target, 1)
		in.Print(shareEnd+2, 0, draw.Muted.Text(in.First(in.W-shareEnd-2,
			"acceptance by overhaul, target "+target, "acceptance, aim "+target, "acceptance", "acc.")))
		y++
	}
	if folded != nil {
		foldedRow(in.Row(y), folded, shareEnd)
		y++
	}
	ink := draw.Plain
	for _, e := range engines {
		ink = draw.Series(e.place)
		in.Print(0, y, ink.Bold(engineTag(e.Engine, e.place)), draw.Plain.Text(e.Name))
		engineRow(in.Row(y), e.Engine, s.track(tuning, e.Name, tuning.Engines), ink, shareEnd)
		y++
		if e.Name == "degeneracy" && e.Off == "" && in.H > rows+len(moves)+min(limits, 1) {
			for _, m := range moves {
				in.Print(3, y, draw.Muted.Text(m.Name))
				engineRow(in.Row(y), m, s.track(tuning, m.Name, tuning.Moves), ink, shareEnd)
				y++
			}
		}
	}
	s.limits(in.Sub(0, y, in.W, limits), shareEnd+6, ink)
	y += limits
	caption := s.nextOverhaul(c.Theme, c.W-4)
	if s.Chain != 0 && y >= in.H && !s.Pending() {
		caption = s.movement(c.Theme, c.W-4)
	}
	c.Caption(caption)
	if s.Chain != 0 && y < in.H {
		in.Print(0, in.H-1, s.movement(c.Theme, in.W))
	} else if y < in.H {
		in.Print(0, in.H-1, s.fitLine(c.Theme, in.W)...)
	}
}

// engineTag is the paper's name for the i-th engine, with a space. The baseline's has none.
func engineTag(e record.Engine, i int) string {
	if e.Name == "queue" {
		return ""
	}
	return fmt.Sprintf("E%d ", i+1)
}

func engineRow(c draw.Canvas, e record.Engine, past track, ink draw.Ink, shareEnd int) {
	if e.Off != "" && e.Pending == nil {
		c.Print(shareEnd-3, 0, draw.Muted.Text("off: "+e.Off))
		return
	}
	if e.Pending != nil {
		c.Right(shareEnd, 0, draw.Muted.Text(hundredths(e.Probability)), draw.Warn.Bold("→"+percent(*e.Pending)))
	} else {
		c.Right(shareEnd, 0, draw.Plain.Text(percent(e.Probability)))
	}
	if e.Pinned {
		c.Print(shareEnd, 0, draw.Accent.Bold("*"))
	}
	c.Right(shareEnd+6, 0, past.figure)
	c.Sub(shareEnd+7, 0, c.W, 1).Spark(past.rates, ink)
}

// nextOverhaul says when a pending change applies, or else when the next overhaul comes.
func (s *Scene) nextOverhaul(t *draw.Theme, w int) draw.Span {
	var all, pending []int
	for _, c := range s.statuses() {
		all = append(all, c.NextOverhaul)
		if slices.ContainsFunc(c.Engines, func(e record.Engine) bool { return e.Pending != nil }) {
			pending = append(pending, c.NextOverhaul)
		}
	}
	switch {
	case len(pending) > 0:
		return draw.Warn.Text(t.First(w, "pending: applies at the overhaul "+stepsLeft(pending),
			"pending: overhaul "+stepsLeft(pending), "pending "+stepsLeft(pending)))
	case s.Pending():
		return draw.Warn.Text("pending: sent to the sampler")
	case !s.Live() || len(all) == 0:
		return draw.Span{}
	case slices.ContainsFunc(s.Engines(), func(e record.Engine) bool { return e.Pinned }):
		return draw.Muted.Text(t.First(w, "* pinned · overhaul "+stepsLeft(all), "* pinned"))
	}
	return draw.Muted.Text("overhaul " + stepsLeft(all))
}

func stepsLeft(steps []int) string {
	switch lo, hi := slices.Min(steps), slices.Max(steps); {
	case hi == 0:
		return "at a rejection"
	case lo == hi:
		return "in " + counted(int64(lo), "step")
	default:
		return fmt.Sprintf("in %d–%d steps", lo, hi)
	}
}

// Engines is the state of the chosen chains' engines taken together, with the changes that have
// been sent to them.
func (s *Scene) Engines() []record.Engine {
	return s.withWaiting(pooled(s.statuses(), func(c record.Chain) []record.Engine { return c.Engines }), s.Chain)
}

// withWaiting marks as pending the changes that have been sent to a chain, and not yet taken.
func (s *Scene) withWaiting(engines []record.Engine, chain int) []record.Engine {
	for _, cmd := range s.Waiting {
		if cmd.Verb != record.SetEngines || cmd.Chain != 0 && chain != 0 && cmd.Chain != chain {
			continue
		}
		for i, e := range engines {
			if p, ok := cmd.Engines[e.Name]; ok {
				engines[i].Pending = &p
			}
		}
	}
	return engines
}

// Pending says whether a change of engines waits for an overhaul of the chosen chains.
func (s *Scene) Pending() bool {
	return slices.ContainsFunc(s.Engines(), func(e record.Engine) bool { return e.Pending != nil })
}

func (s *Scene) moves() []record.Engine {
	return pooled(s.statuses(), func(c record.Chain) []record.Engine { return c.Moves })
}

// pooled averages probabilities and sums tallies over chains. An engine is off if it is so in all.
func pooled(chains []record.Chain, of func(record.Chain) []record.Engine) []record.Engine {
	var sums []record.Engine
	for _, c := range chains {
		for i, e := range of(c) {
			if i == len(sums) {
				sums = append(sums, record.Engine{Name: e.Name, Off: e.Off})
			}
			sum := &sums[i]
			sum.Probability += e.Probability / float64(len(chains))
			sum.Proposed += e.Proposed
			sum.Accepted += e.Accepted
			sum.Pinned = sum.Pinned || e.Pinned
			if e.Pending != nil {
				sum.Pending = e.Pending
			}
			if e.Off == "" {
				sum.Off = ""
			}
		}
	}
	return sums
}
