// Package panel holds the monitor's panels, one to a file. A panel is a function that draws a
// Scene on a canvas of any size; it does no slow work.
package panel

import (
	"fmt"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
)

// Scene is what the panels draw: an analysed frame of the run, and the user's choices.
type Scene struct {
	*feed.Sheet
	Focus

	pageSize int // how many marginals were last drawn
}

// Focus is what the user has chosen to look at. Parameters are columns of the manifest.
type Focus struct {
	Chain   int // 0 for all
	Param   int
	Tile    int // a parameter on the page of marginals
	Traced  int // a parameter, or feed.LogPost
	X, Y    int // the density's pair
	Window  feed.Window
	Finding int
	Kind    int  // of spectrum
	Workers bool // their logs are shown, not the events
	Back    int  // lines that the log is scrolled up by
}

// Live says whether our sampler is at work on the run, or paused in it.
func (s *Scene) Live() bool { return s.State == record.Running || s.State == record.Paused }

// Foreign says whether the chains are another sampler's.
func (s *Scene) Foreign() bool { return s.State == record.Foreign }

// Scope names the chosen chains.
func (f Focus) Scope() string {
	if f.Chain == 0 {
		return "all chains"
	}
	return fmt.Sprintf("chain %d", f.Chain)
}

// statuses is the sampler's word on the chosen chains.
func (s *Scene) statuses() []record.Chain {
	if s.Status == nil {
		return nil
	}
	if c := s.ChainStatus(s.Chain); c != nil {
		return []record.Chain{*c}
	}
	return s.Status.Chains
}

// name is the j-th parameter as the screen shows it.
func (s *Scene) name(j int) string {
	switch {
	case j == feed.LogPost:
		return "ln posterior"
	case j >= len(s.Manifest.Columns):
		return "?"
	}
	return symbol(s.Manifest.Columns[j].Name)
}

func chainInk(id int) draw.Ink { return draw.Series(id - 1) }

// overlaid lists the chains in the order to draw them, the chosen one last.
func (s *Scene) overlaid() []int {
	var ids []int
	for _, c := range s.Chains {
		if c.ID != s.Chain && !s.Marks.Excluded[c.ID] {
			ids = append(ids, c.ID)
		}
	}
	if s.Chain != 0 {
		ids = append(ids, s.Chain)
	}
	return ids
}

// chainStyle brings out the chosen chain among the others, with or without colours.
func (s *Scene) chainStyle(id int) draw.Style {
	if s.Chain != 0 && id != s.Chain {
		return draw.Style{Ink: draw.Rule}
	}
	return draw.Style{Ink: chainInk(id), Bold: id == s.Chain}
}

// chainLegend is the key to overlaid chains, in at most w cells.
func (s *Scene) chainLegend(w int) []draw.Span {
	if s.Chain != 0 {
		return []draw.Span{chainInk(s.Chain).Bold(s.Scope()), draw.Muted.Text(" over the others")}
	}
	spans := []draw.Span{draw.Muted.Text("chains")}
	for _, id := range s.overlaid() {
		if w -= len(fmt.Sprint(id)) + 1; w < 12 {
			return append(spans, draw.Muted.Text(" …"))
		}
		spans = append(spans, chainInk(id).Bold(fmt.Sprint(" ", id)))
	}
	return spans
}

// page says which of n items are shown, if not all are.
func page(first, shown, n int) string {
	if shown >= n {
		return ""
	}
	return fmt.Sprintf("%d–%d of %d", first+1, min(first+shown, n), n)
}
