package figure

import (
	"math"
	"slices"
)

// spot is a place in a panel, as fractions of its two axes.
type spot struct{ u, v float64 }

// contours returns the closed outlines of where z[j][i] is at least level, by marching squares.
// Each runs anticlockwise round its region, so clockwise round a hole. A region that reaches the
// grid's edge, as at a prior's limit, is closed along that edge. gonum's contours are only lines,
// which cannot be filled there.
func contours(z [][]float64, level float64) [][]spot {
	type node struct{ i, j int }
	type crossing struct{ in, out node }
	ny, nx := len(z), len(z[0])
	onGrid := func(n node) bool { return n.i >= 0 && n.i < nx && n.j >= 0 && n.j < ny }
	inside := func(n node) bool { return onGrid(n) && z[n.j][n.i] >= level }

	// Going anticlockwise round a cell, the outline leads from the side on which one leaves the
	// region to the next side on which one enters it.
	next := map[crossing]crossing{}
	var starts []crossing
	for j := -1; j < ny; j++ {
		for i := -1; i < nx; i++ {
			corners := [4]node{{i, j}, {i + 1, j}, {i + 1, j + 1}, {i, j + 1}}
			for k, corner := range corners {
				if !inside(corner) || inside(corners[(k+1)%4]) {
					continue
				}
				m := k + 1
				for !inside(corners[(m+1)%4]) {
					m++
				}
				from := crossing{corner, corners[(k+1)%4]}
				next[from], starts = crossing{corners[(m+1)%4], corners[m%4]}, append(starts, from)
			}
		}
	}

	place := func(c crossing) spot {
		t := 0.0
		if onGrid(c.out) {
			t = (z[c.in.j][c.in.i] - level) / (z[c.in.j][c.in.i] - z[c.out.j][c.out.i])
		}
		return spot{
			(float64(c.in.i) + t*float64(c.out.i-c.in.i)) / float64(nx-1),
			(float64(c.in.j) + t*float64(c.out.j-c.in.j)) / float64(ny-1),
		}
	}
	var outlines [][]spot
	for _, at := range starts {
		var outline []spot
		for to, ok := next[at]; ok; to, ok = next[at] {
			outline = append(outline, place(at))
			delete(next, at)
			at = to
		}
		if len(outline) > 0 {
			outlines = append(outlines, outline)
		}
	}
	return outlines
}

// area is what an outline encloses, and negative for a hole.
func area(outline []spot) float64 {
	sum := 0.0
	for i, a := range outline {
		b := outline[(i+1)%len(outline)]
		sum += (a.u*b.v - b.u*a.v) / 2
	}
	return sum
}

// withoutSpecks drops the islands and holes that a stray sample makes.
func withoutSpecks(outlines [][]spot) [][]spot {
	const speck = 0.003 // of the region's area
	total := 0.0
	for _, outline := range outlines {
		total += area(outline)
	}
	return slices.DeleteFunc(outlines, func(outline []spot) bool { return math.Abs(area(outline)) < speck*total })
}
