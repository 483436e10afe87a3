package panel

import (
	"math"
	"slices"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
	"cogtui/ui/internal/quantity"
)

// naming is how a run's columns are called and ordered on the screen.
type naming struct {
	columns []record.Column
	labels  []string
	order   []int
	spelt   []string // the labels as the theme prints them, once one has been too long
}

func (s *Scene) naming() *naming {
	columns := s.Manifest.Columns
	if s.named == nil || len(columns) != len(s.named.columns) || len(columns) > 0 && &columns[0] != &s.named.columns[0] {
		written := make([]record.Column, len(columns))
		for j, c := range columns {
			written[j] = quantity.AsWritten(c, s.Scales[c.Name])
		}
		s.named = &naming{columns: columns, labels: quantity.Labels(written), order: quantity.Order(columns)}
	}
	return s.named
}

// Order lists the columns as the screen does, with the cosmological parameters first.
func (s *Scene) Order() []int { return s.naming().order }

// Column is the one of that name in the files, or −1.
func (s *Scene) Column(name string) int {
	return slices.IndexFunc(s.Manifest.Columns, func(c record.Column) bool { return c.Name == name })
}

// place is where a column stands in that order.
func (s *Scene) place(j int) int { return slices.Index(s.Order(), j) }

// name is the j-th parameter as the screen shows it.
func (s *Scene) name(j int) string {
	switch {
	case j == feed.LogPost:
		return "ln posterior"
	case j >= len(s.Manifest.Columns):
		return "?"
	}
	return s.naming().labels[j]
}

// short is that name in at most w cells, and still unlike the others.
func (s *Scene) short(t *draw.Theme, j, w int) string {
	if j < 0 || j >= len(s.Manifest.Columns) || t.Width(s.name(j)) <= w {
		return s.name(j)
	}
	n := s.naming()
	for _, label := range n.labels[len(n.spelt):] {
		n.spelt = append(n.spelt, t.Wrap(label, math.MaxInt)[0])
	}
	return quantity.Shorten(n.spelt, j, w, t.Width)
}

// confusable says whether two of the parameters would have the same name in w cells.
func (s *Scene) confusable(t *draw.Theme, params []int, w int) bool {
	names := map[string]bool{}
	for _, j := range params {
		names[s.short(t, j, w)] = true
	}
	return len(names) < len(params)
}
