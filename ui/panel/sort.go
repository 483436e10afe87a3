package panel

import (
	"cmp"
	"math"
	"slices"

	"cogtui/ui/draw"
)

// ranking sorts a table by the column with the given head. The least key comes first, and a key is
// chosen so that this is the row that needs looking at. A row with no figure comes last.
type ranking struct {
	head string
	key  func(item int) float64
}

// rankings are the orders of one table, after its own.
type rankings []ranking

// after is the one that so many presses of the key lead to, or false for the table's own order.
func (r rankings) after(presses int) (ranking, bool) {
	if n := presses % (len(r) + 1); n > 0 {
		return r[n-1], true
	}
	return ranking{}, false
}

func (r rankings) sorted(items []int, presses int) []int {
	by, ok := r.after(presses)
	if !ok {
		return items
	}
	keys := map[int]float64{}
	for _, item := range items {
		if keys[item] = by.key(item); math.IsNaN(keys[item]) {
			keys[item] = math.Inf(1)
		}
	}
	return slices.SortedStableFunc(slices.Values(items), func(a, b int) int { return cmp.Compare(keys[a], keys[b]) })
}

// marked points out the column that the table is sorted by, and keeps it on a narrow screen.
func (r rankings) marked(columns []draw.Column, presses int) []draw.Column {
	by, ok := r.after(presses)
	if i := slices.IndexFunc(columns, func(c draw.Column) bool { return c.Head == by.head }); ok && i >= 0 {
		columns[i].Head, columns[i].Spare = "↓"+by.head, 0
	}
	return columns
}

// upTo lists the places of n items.
func upTo(n int) []int {
	places := make([]int, n)
	for i := range places {
		places[i] = i
	}
	return places
}
