package panel

import (
	"fmt"
	"math"
	"slices"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
	"cogtui/ui/draw"
)

// Chains is the table of chains.
func Chains(c draw.Canvas, s *Scene) {
	in := c.Box("Chains", "")
	columns := []draw.Column{
		{Head: "#"}, {Head: "state", Left: true}, {Head: "steps"}, {Head: "acc. now"}, {Head: "overall", Spare: 4}, {Head: "unmoved"},
		{Head: "last step", Spare: 1}, {Head: "burn-in"}, {Head: "samples", Spare: 3}, {Head: "mean ln P", Spare: 2},
	}
	if s.Status != nil {
		columns = append(columns, []draw.Column{
			{Head: "calls", Spare: 2}, {Head: "failed", Spare: 1}, {Head: "λ", Spare: 4},
			{Head: "overhauls", Spare: 5}, {Head: "s/step", Spare: 5},
		}...)
	} else {
		columns = append(columns, draw.Column{Head: "from", Left: true, Spare: 4}, draw.Column{Head: "file", Left: true, Spare: 5})
	}
	var rows [][]draw.Span
	order := s.ChainOrder()
	for _, id := range order {
		ch, last := *s.Report.Chain(id), missing
		if st := s.ChainStatus(id); st != nil {
			ch.Steps, ch.Acceptance = st.Steps, float64(st.Accepted)/float64(st.Steps) // the report may be older
		}
		if idle := s.sinceStep(id); finite(idle) {
			last = duration(idle) + " ago"
		}
		cells := []string{
			count(float64(ch.Steps)), fixed(s.recentAcceptance(ch.ID), 2), fixed(ch.Acceptance, 2), count(float64(s.unmoved(ch.ID))),
			last, fmt.Sprint(ch.BurnIn), count(ch.Samples), fixed(ch.LogPost, 1),
		}
		if !s.Ordered() {
			cells[2], cells[3], cells[5] = missing, missing, missing
		}
		if st := s.ChainStatus(ch.ID); st != nil {
			cells = append(cells, count(float64(st.SlowCalls)), count(float64(st.Failures)), lambda(st.Lambda),
				fmt.Sprint(st.Overhauls), figures(st.StepSeconds, 2))
		} else if files := s.Snapshot.Chain(ch.ID); files != nil && s.Status == nil {
			cells = append(cells, string(ch.Source), files.File)
		}
		row := make([]draw.Span, len(columns))
		row[0], row[1] = chainInk(ch.ID).Bold(fmt.Sprint(ch.ID)), s.chainState(ch)
		for j, text := range cells {
			row[j+2] = draw.Plain.Text(text)
			if ch.Excluded {
				row[j+2] = draw.Muted.Text(text)
			}
		}
		rows = append(rows, row)
	}
	if len(rows) == 0 {
		in.Notice("no chain has been written yet")
		return
	}
	first, _ := in.Table(s.chainRankings().marked(columns, s.ChainSorts), rows, slices.Index(order, s.Chain))
	for y, id := range order[first:min(first+max(in.H-1, 0), len(rows))] {
		s.offerChain(in.Row(y+1), id)
	}
	c.Caption(draw.Muted.Text(page(first, in.H-1, len(rows))))
}

func (s *Scene) chainRankings() rankings {
	return rankings{
		{"acc. now", s.recentAcceptance},
		{"unmoved", func(id int) float64 { return -float64(s.unmoved(id)) }},
		{"last step", func(id int) float64 { return -math.Floor(s.sinceStep(id)) }},
		{"samples", func(id int) float64 { return s.Report.Chain(id).Samples }},
		{"mean ln P", func(id int) float64 { return s.Report.Chain(id).LogPost }},
	}
}

// ChainOrder lists the chains as their table does.
func (s *Scene) ChainOrder() []int {
	var ids []int
	for _, c := range s.Report.Chains {
		ids = append(ids, c.ID)
	}
	return s.chainRankings().sorted(ids, s.ChainSorts)
}

// sinceStep is the seconds since a chain last ended a step, or for another sampler since it wrote one. It
// is NaN for a chain that is not meant to be stepping.
func (s *Scene) sinceStep(id int) float64 {
	if st := s.ChainStatus(id); st != nil && s.Live() && (st.Idle > 0 || !st.Paused && !st.Done) {
		return st.Idle
	}
	if files := s.Snapshot.Chain(id); files != nil && s.Foreign() && !s.Written.IsZero() {
		return max(s.Now.Sub(s.Written).Seconds(), 0) + files.Quiet
	}
	return math.NaN()
}

// chainState is the one word that matters most about a chain.
func (s *Scene) chainState(ch stats.Chain) draw.Span {
	alarm := slices.IndexFunc(s.Report.Findings, func(f stats.Finding) bool { return f.Alarm && f.Chain == ch.ID })
	st := s.ChainStatus(ch.ID)
	switch {
	case ch.Excluded:
		return draw.Muted.Text("excluded")
	case alarm >= 0:
		return draw.Bad.Bold("! " + string(s.Report.Findings[alarm].Kind))
	case st == nil:
		return draw.Good.Text("ok")
	case st.Done:
		return draw.Good.Text("done")
	case !s.Live():
		return draw.Muted.Text(string(s.State))
	case st.Paused || s.State == record.Paused:
		return draw.Warn.Text("paused")
	case st.Annealing:
		return draw.Warn.Text("annealing")
	}
	return draw.Good.Text("sampling")
}
