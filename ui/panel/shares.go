package panel

import (
	"errors"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
)

// Preview is each engine's probability once the given ones are set: those and the pinned ones are
// exact, and the others share the rest as they do now. It fails if there is no such division.
func Preview(engines []record.Engine, set map[string]float64) ([]float64, error) {
	shares, free := make([]float64, len(engines)), make([]bool, len(engines))
	var taken, loose float64
	for i, e := range engines {
		p, ok := set[e.Name]
		switch {
		case e.Off != "":
		case ok:
			shares[i] = p
		case e.Pending != nil:
			shares[i] = *e.Pending
		case e.Pinned:
			shares[i] = e.Probability
		default:
			free[i], loose = true, loose+e.Probability
		}
		taken += shares[i]
	}
	if taken+loose == 0 {
		return shares, errors.New("at least one engine needs a share")
	}
	for i, e := range engines {
		if free[i] && loose > 0 {
			shares[i] = max(1-taken, 0) * e.Probability / loose
		}
	}
	if taken > 1+1e-9 {
		return shares, errors.New("the set shares add up to " + percent(taken))
	}
	return shares, nil
}

// Shares is the dialog that sets engines' probabilities, with the chosen row marked.
func Shares(c draw.Canvas, s *Scene, chosen int, set map[string]float64) {
	engines := s.Engines()
	in := Dialog(c, "Engine probabilities of "+s.Scope(), 58, len(engines)+6)
	shares, err := Preview(engines, set)
	rows := make([][]draw.Span, len(engines))
	for i, e := range engines {
		next, note := draw.Muted.Text(percent(shares[i])), ""
		switch _, ok := set[e.Name]; {
		case e.Off != "":
			next.Text, note = missing, "off"
		case ok:
			next, note = draw.Accent.Bold(next.Text), "set"
		case e.Pending != nil:
			note = "pending"
		case e.Pinned:
			note = "pinned"
		}
		rows[i] = []draw.Span{draw.Series(i).Text(engineTag(e, i) + e.Name), draw.Plain.Text(percent(e.Probability)), next, draw.Muted.Text(note)}
	}
	_, width := in.Table([]draw.Column{{Head: "engine", Left: true}, {Head: "  now"}, {Head: " next"}, {Head: "       ", Left: true}}, rows, chosen)
	for i, e := range engines {
		if e.Off == "" {
			in.Sub(width+1, i+1, in.W, 1).Gauge(shares[i], draw.Series(i))
		}
	}
	for i := range engines {
		s.offer(in.Row(i+1), func(f *Focus) { f.Engine = i })
	}
	if err == nil && (len(set) > 0 || s.Pending()) {
		in.Print(0, in.H-2, draw.Muted.Text("Expect: "), s.expected(set))
	} else if advice := s.Advice(); err == nil && advice.Text != nil {
		in.Print(0, in.H-2, append(spans(draw.Muted, "Advice: "), advice.Text...)...)
	}
	note := draw.Muted.Text("It applies at the next overhaul.")
	switch {
	case err != nil:
		note = draw.Bad.Bold("! " + err.Error())
	case chosen < len(engines) && engines[chosen].Off != "":
		note.Text = "Off: " + engines[chosen].Off
	case s.Pending():
		note = s.nextOverhaul(c.Theme, in.W)
	case s.SelfTuning():
		note.Text = "It applies at the next overhaul, pinned till released."
	}
	in.Print(0, in.H-1, note)
}

// Dialog clears a box of w by h cells in the middle of c, and returns its inside.
func Dialog(c draw.Canvas, title string, w, h int) draw.Canvas {
	// A sliver of the view beside a dialog would only look like a second border.
	if c.W-w < 6 {
		w = c.W
	}
	if c.H-h < 3 {
		h = c.H
	}
	box := c.Sub((c.W-w)/2, (c.H-h)/2, w, h)
	box.Clear()
	return box.InkedBox(draw.Accent, title, "")
}
