// Package panel holds the monitor's panels, one to a file. A panel is a function that draws a
// Scene on a canvas of any size; it does no slow work.
package panel

import (
	"fmt"
	"time"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
)

// Scene is what the panels draw: an analysed frame of the run, and the user's choices.
type Scene struct {
	*feed.Sheet
	Focus
	Now    time.Time
	*Field // nil unless the run is one of a race

	pageSize int // how many marginals were last drawn
	advised  *advised
	named    *naming
	pointing *pointing
}

// Focus is what the user has chosen to look at. Parameters are columns of the manifest.
type Focus struct {
	Chain   int // 0 for all
	Param   int
	Tile    int // a place on the page of marginals, in the scene's order
	Traced  int // a parameter, or feed.LogPost
	X, Y    int // the density's pair
	Window  feed.Window
	Finding int
	Samples Samples
	Course  bool // the widths are shown from the first overhaul, even once they have settled
	Engine  int  // the row of the dialog on shares
	Part    int  // a likelihood
	Kind    int  // of spectrum
	Workers bool // their logs are shown, not the events
	Back    int  // lines that the log is scrolled up by
	Chosen  bool // the user has picked Param, so the marginals point it out
	// How often each table has been sorted anew.
	ChainSorts, ParamSorts, PartSorts int
}

// Live says whether our sampler is at work on the run, or paused in it.
func (s *Scene) Live() bool { return s.State == record.Running || s.State == record.Paused }

// Foreign says whether the chains are another sampler's.
func (s *Scene) Foreign() bool { return s.State == record.Foreign }

// Ordered says whether the samples are Markov chains. Nested samples have no steps, burn-in or R-hat.
func (s *Scene) Ordered() bool { return s.Snapshot.Kind == "" }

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

// captionChains writes the key to overlaid chains into the border of the box on c, in at most w
// cells, with a remark after it. A click on a chain's number chooses it.
func (s *Scene) captionChains(c draw.Canvas, w int, remark ...draw.Span) {
	edge := c.Sub(2, c.H-1, c.W-4, 1)
	if s.Chain != 0 {
		key := []draw.Span{chainInk(s.Chain).Bold(s.Scope()), draw.Muted.Text(" over the others")}
		s.offerChain(edge.Sub(0, 0, c.Measure(key...), 1), s.Chain)
		c.Caption(join(c.Theme, c.W-4, " · ", key, remark)...)
		return
	}
	key := []draw.Span{draw.Muted.Text("chains")}
	for _, id := range s.overlaid() {
		x, number := c.Measure(key...), fmt.Sprint(" ", id)
		if w-x-len(number) < 6 {
			key = append(key, draw.Muted.Text(" …"))
			break
		}
		s.offerChain(edge.Sub(x, 0, len(number), 1), id)
		key = append(key, chainInk(id).Bold(number))
	}
	c.Caption(join(c.Theme, c.W-4, " · ", key, remark)...)
}

// page says which of n items are shown, if not all are.
func page(first, shown, n int) string {
	if shown >= n {
		return ""
	}
	return fmt.Sprintf("%d–%d of %d", first+1, min(first+shown, n), n)
}
