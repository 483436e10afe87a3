package panel

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
)

// Modes is the separate peaks that the sampler has found, if it has looked for them.
func (s *Scene) Modes() []record.Mode {
	if s.Status == nil {
		return nil
	}
	return s.Status.Modes
}

// ModeTable lists the modes with their weights, and their places in the parameters that part them most.
func ModeTable(c draw.Canvas, s *Scene) {
	modes := s.Modes()
	in := c.Box("Modes", "")
	columns := []draw.Column{{Head: "#"}, {Head: "weight"}}
	params := parting(modes)
	params = params[:min(len(params), 12)]
	for i, j := range params {
		columns = append(columns, draw.Column{Head: s.short(c.Theme, j, 12), Spare: i + 1})
	}
	rows := make([][]draw.Span, len(modes))
	for i, m := range modes {
		rows[i] = []draw.Span{draw.Muted.Text(fmt.Sprint(i + 1)), draw.Plain.Bold(percent(m.Weight) + " ± " + percent(m.Error))}
		for _, j := range params {
			rows[i] = append(rows[i], draw.Plain.Text(terse(m.Centre[j], m.Width[j])))
		}
	}
	table, bars := in.Beside(in.W - in.W/8)
	_, width := table.Table(columns, rows, -1)
	for i, m := range modes {
		in.Sub(width+1, i+1, max(bars.W-1, min(in.W-width-1, 30)), 1).Gauge(m.Weight, draw.Accent)
	}
	c.Caption(join(c.Theme, c.W-4, " · ", spans(draw.Muted, page(0, in.H-1, len(rows))), spans(draw.Muted, s.reach()))...)
}

// parting lists the sampled parameters by how many widths lie between the modes.
func parting(modes []record.Mode) []int {
	if len(modes) == 0 {
		return nil
	}
	n := math.MaxInt
	for _, m := range modes {
		n = min(n, len(m.Centre), len(m.Width))
	}
	params, apart := make([]int, n), make([]float64, n)
	for j := range params {
		params[j] = j
		for _, m := range modes[1:] {
			apart[j] = max(apart[j], math.Abs(m.Centre[j]-modes[0].Centre[j])/math.Hypot(m.Width[j], modes[0].Width[j]))
		}
	}
	slices.SortStableFunc(params, func(a, b int) int { return cmp.Compare(apart[b], apart[a]) })
	return params
}

// reach says how hard modes were looked for.
func (s *Scene) reach() string {
	if s.Status == nil || s.Status.Search == nil {
		return ""
	}
	text := "sought with " + counted(int64(s.Status.Search.Draws), "draw")
	if climbs := s.Status.Search.Climbs; climbs > 0 {
		text += " and " + counted(int64(climbs), "climb")
	}
	return text
}

// Peaks says in a few words what the search for modes has found, or nothing before there has been one.
func (s *Scene) Peaks() string {
	modes := s.Modes()
	switch {
	case len(modes) > 1:
		weights := make([]string, len(modes))
		for i, m := range modes {
			weights[i] = percent(m.Weight)
		}
		return fmt.Sprintf("%d modes, of %s", len(modes), strings.Join(weights, ", "))
	case s.reach() == "" || s.activity() != nil:
		return ""
	}
	return "one mode, " + s.reach()
}
