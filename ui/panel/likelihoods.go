package panel

import (
	"math"
	"slices"
	"strings"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/internal/quantity"
)

// part is one likelihood, as the sampler reports it or the chains hold its χ², or both.
type part struct {
	name   string
	column int // or −1
	status *record.Part
}

func (s *Scene) parts() []part {
	var parts []part
	if s.Status != nil {
		for i, p := range s.Status.Parts {
			parts = append(parts, part{p.Name, -1, &s.Status.Parts[i]})
		}
	}
	reported := len(parts) > 0
	for j, c := range s.Manifest.Columns {
		// CosmoMC writes one underscore and Cobaya two. Cobaya also adds sums by kind of data.
		name, ok := strings.CutPrefix(c.Name, "chi2_")
		name = strings.TrimPrefix(name, "_")
		if i := slices.IndexFunc(parts, func(p part) bool { return p.name == name }); ok && i >= 0 {
			parts[i].column = j
		} else if ok && !reported {
			parts = append(parts, part{name, j, nil})
		}
	}
	return parts
}

// Parts is the number of likelihoods whose χ² is known apart.
func (s *Scene) Parts() int { return len(s.parts()) }

// Likelihoods is the table of each likelihood's χ², the error of its fit, and its cost.
func Likelihoods(c draw.Canvas, s *Scene) {
	in := c.Box("χ² by likelihood", s.Scope())
	parts := s.parts()
	columns := []draw.Column{{Head: "likelihood", Left: true}, {Head: "mean"}, {Head: "sd", Spare: 4}}
	nameWidth := max(in.W-36, 22)
	if len(parts) > 0 && parts[0].status != nil {
		nameWidth = max(in.W-56, 22)
		columns[1].Spare = 1
		columns = append(columns, []draw.Column{{Head: "lately"}, {Head: "fit's error"}, {Head: "fitted", Left: true, Spare: 2}, {Head: s.partTime(), Spare: 3}}...)
	} else {
		columns = append(columns, draw.Column{Head: "2.5%", Spare: 5}, draw.Column{Head: "97.5%", Spare: 5})
	}
	names := make([]string, len(parts))
	for i, p := range parts {
		names[i] = p.name
	}
	rows := make([][]draw.Span, len(parts))
	for i, p := range parts {
		cells := []string{missing, missing, missing, missing}
		if p.column >= 0 {
			if e, ready := s.Estimate(p.column, s.Chain); ready {
				cells = []string{fixed(e.Mean, 1), fixed(e.SD, 1), fixed(e.Q025, 1), fixed(e.Q975, 1)}
			}
		}
		name := quantity.Shorten(names, i, nameWidth, c.Width)
		rows[i] = []draw.Span{draw.Series(i).Text(name), draw.Plain.Text(cells[0]), draw.Muted.Text(cells[1])}
		if p.status == nil {
			rows[i] = append(rows[i], draw.Muted.Text(cells[2]), draw.Muted.Text(cells[3]))
			continue
		}
		how := draw.Warn.Text("ln L")
		if p.status.Replayed {
			how = draw.Muted.Text("theory")
		}
		rows[i] = append(rows[i], draw.Plain.Text(fixed(p.status.Chi2, 1)), fitError(p.status.FitError), how, draw.Plain.Text(brief(p.status.Seconds)))
	}
	chosen := -1
	if len(rows) >= in.H {
		chosen = min(s.Part, len(rows)-1)
	}
	ranks := s.partRankings(parts)
	var sorted [][]draw.Span
	for _, i := range ranks.sorted(upTo(len(rows)), s.PartSorts) {
		sorted = append(sorted, rows[i])
	}
	first, _ := in.Table(ranks.marked(columns, s.PartSorts), sorted, chosen)
	c.Caption(draw.Muted.Text(page(first, in.H-1, len(rows))))
}

// partTime heads the likelihoods' times.
func (s *Scene) partTime() string {
	if s.Status.Declared {
		return "declared"
	}
	return "a call"
}

func (s *Scene) partRankings(parts []part) rankings {
	ranks := rankings{{"mean", func(i int) float64 {
		if parts[i].column < 0 {
			return math.NaN()
		}
		return -s.Report.Params[parts[i].column].Mean
	}}}
	if !s.TheoryFitted() {
		return ranks
	}
	return append(ranks,
		ranking{"fit's error", func(i int) float64 { return -parts[i].status.FitError }},
		ranking{s.partTime(), func(i int) float64 { return -parts[i].status.Seconds }})
}

// fitError warns from 1 in χ², where a good part of the surrogate's proposals begins to fail.
func fitError(v float64) draw.Span {
	switch {
	case v == 0:
		return draw.Muted.Text(missing)
	case v > 1:
		return draw.Warn.Bold(figures(v, 2))
	}
	return draw.Plain.Text(figures(v, 2))
}

// PartMarginals shows the density of each likelihood's χ².
func PartMarginals(c draw.Canvas, s *Scene) {
	var columns []int
	for _, p := range s.parts() {
		if p.column >= 0 {
			columns = append(columns, p.column)
		}
	}
	exact := *s
	exact.Samples = ExactSamples // as in the table
	in := c.Box("Marginals of χ²", s.Scope())
	if why := s.whyEmpty(); why != "" || len(columns) == 0 {
		in.Notice(why)
		return
	}
	cols, rows := grid(in, len(columns), 18, 3, 3.5)
	for i, j := range columns[:min(len(columns), cols*rows)] {
		exact.marginal(in.Tile(i, cols, rows, 2), j)
	}
	c.Caption(draw.Muted.Text(page(0, cols*rows, len(columns))))
}
