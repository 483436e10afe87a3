package panel

import (
	"math"
	"slices"
	"sort"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
	"cogtui/ui/draw"
	"cogtui/ui/feed"
	"cogtui/ui/internal/quantity"
)

// Density shows the regions that hold 68% and 95% of the chosen pair of parameters.
func Density(c draw.Canvas, s *Scene) {
	title, remark, chain := s.short(c.Theme, s.Y, c.W/2-7)+" against "+s.short(c.Theme, s.X, c.W/2-7), s.Scope(), s.Chain
	if s.previews(s.X, s.Y) {
		remark, chain = s.previewRemark(c.Theme, c.W-c.Width(title)-8, "dots are exact samples"), feed.PreviewChain
	}
	in := c.Box(title, remark)
	d, ready := s.Density(s.X, s.Y, chain)
	switch {
	case s.whyEmpty() != "" && chain != feed.PreviewChain:
		in.Notice(s.whyEmpty())
		return
	case s.X == s.Y:
		in.Notice("a density needs two different parameters")
		return
	case !ready:
		in.Notice(working)
		return
	case len(d.X) < 2 || len(d.Y) < 2:
		in.Notice("one of the pair has no spread")
		return
	}
	var x, y draw.Axis
	for j, row := range d.Z {
		for i, z := range row {
			if z > d.Level95/4 {
				x.Cover(d.X[i])
				y.Cover(d.Y[j])
			}
		}
	}
	p := in.Chart(x, y, 0)
	inks := [...]draw.Ink{draw.Plain, draw.Outer, draw.Accent, draw.Core}
	shades := [...]rune{' ', '░', '▓', '█'}
	// level is the highest region in half a cell, so that a ridge thinner than that stays whole.
	level := func(col, row float64) int {
		z := 0.0
		for _, at := range [][2]float64{{0, 0}, {-0.4, -0.2}, {0.4, -0.2}, {-0.4, 0.2}, {0.4, 0.2}} {
			u, v := (col+at[0])/float64(p.W), (row+at[1])/float64(p.H)
			z = max(z, height(d, p.X.Min+u*(p.X.Max-p.X.Min), p.Y.Max-v*(p.Y.Max-p.Y.Min)))
		}
		return sort.SearchFloat64s([]float64{d.Level95, d.Level68, (1 + d.Level68) / 2}, z)
	}
	// With many colours a cell shows two points, one in each half. Without, shades stand in.
	halves := c.Colours == draw.Colours256 && !c.ASCII
	for row := range p.H {
		for col := range p.W {
			cx, cy := float64(col)+0.5, float64(row)
			switch top, bottom := level(cx, cy+0.25), level(cx, cy+0.75); {
			case !halves:
				p.Set(col, row, shades[max(top, bottom)], draw.Style{Ink: inks[max(top, bottom)]})
			case top == bottom && top > 0:
				p.Set(col, row, '█', draw.Style{Ink: inks[top]})
			case top > 0:
				p.Set(col, row, '▀', draw.Style{Ink: inks[top], Paper: inks[bottom]})
			case bottom > 0:
				p.Set(col, row, '▄', draw.Style{Ink: inks[bottom]})
			}
		}
	}
	tag := ""
	if chain == feed.PreviewChain {
		s.scatter(p)
		tag = " of the preview"
	}
	if halves {
		shades[1], shades[2] = '█', '█'
	}
	c.Caption(inks[3].Text(string(shades[3])), inks[2].Text(string(shades[2])), draw.Muted.Text(" 68%  "),
		inks[1].Text(string(shades[1])), draw.Muted.Text(" 95%"+tag))
}

// height interpolates a density between its grid points.
func height(d stats.Density, x, y float64) float64 {
	place := func(grid []float64, v float64) (int, float64) {
		f := (v - grid[0]) / (grid[len(grid)-1] - grid[0]) * float64(len(grid)-1)
		i := min(max(int(math.Floor(f)), 0), len(grid)-2)
		return i, f - float64(i)
	}
	i, u := place(d.X, x)
	j, v := place(d.Y, y)
	return (1-v)*((1-u)*d.Z[j][i]+u*d.Z[j][i+1]) + v*((1-u)*d.Z[j+1][i]+u*d.Z[j+1][i+1])
}

// Pair lists the parameters, and marks the two of the density.
func Pair(c draw.Canvas, s *Scene) {
	in := c.Box("Pair", "")
	order := s.Order()
	first := draw.Scroll(s.place(s.Y), len(order), in.H)
	for y, j := range order[first:min(first+in.H, len(order))] {
		// The one before moves to x, so two clicks choose any pair.
		s.offer(in.Row(y), func(f *Focus) {
			if j != f.Y {
				f.X, f.Y = f.Y, j
			}
		})
		axis, name := "", draw.Muted.Text(s.short(c.Theme, j, in.W-2))
		if j == s.X {
			axis, name = "x", draw.Plain.Bold(name.Text)
		}
		if j == s.Y {
			axis, name = axis+"y", draw.Plain.Bold(name.Text)
		}
		in.Print(0, y, draw.Accent.Bold(axis))
		in.Print(2, y, name)
	}
}

// DefaultPair is Ω_k and H0, the geometrical degeneracy, or failing them the first two columns.
func DefaultPair(columns []record.Column) (x, y int) {
	find := func(names ...string) int {
		return slices.IndexFunc(columns, func(c record.Column) bool { return slices.Contains(names, c.Name) })
	}
	if x, y = find("Omega_k", "omk", "omegak"), find("H0"); x >= 0 && y >= 0 && !columns[x].Derived {
		return x, y
	}
	if order := quantity.Order(columns); len(order) > 1 {
		return order[0], order[1]
	}
	return 0, 1
}
