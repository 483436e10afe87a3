package stats

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// grid is the shape of a histogram whose nodes include both ends of each axis. Values lie row by
// row. One of a single parameter has one row.
type grid struct{ nx, ny int }

// areas returns the share of each node's cell that lies within the grid.
func (g grid) areas() []float64 {
	a := make([]float64, g.nx*g.ny)
	for k := range a {
		a[k] = 1
		if i := k % g.nx; i == 0 || i == g.nx-1 {
			a[k] /= 2
		}
		if j := k / g.nx; g.ny > 1 && (j == 0 || j == g.ny-1) {
			a[k] /= 2
		}
	}
	return a
}

// kernel is a Gaussian with widths in cells, and a correlation.
type kernel struct{ sx, sy, rho float64 }

// smoother turns histograms into densities that are right at the grid's edges. It fits a plane
// under the kernel at each node, which takes out the first-order bias at a prior's limit (Jones
// 1993), and then corrects the broadening by multiplying with the smoothed ratio of the histogram
// to that first estimate (Jones, Linton & Nielsen 1995). GetDist makes the same two corrections.
type smoother struct {
	grid
	taps    []tap
	covered []float64    // the kernel's mass within the grid, at each node
	plane   [][3]float64 // at each node, the fit's value from the histogram's moments 1, x and y
}

type tap struct {
	dx, dy int
	weight float64
}

func newSmoother(g grid, k kernel) *smoother {
	const reach = 3.5 // standard deviations
	s := &smoother{grid: g}
	rx, ry := min(int(reach*k.sx), g.nx-1), min(int(reach*k.sy), g.ny-1)
	for dy := -ry; dy <= ry; dy++ {
		for dx := -rx; dx <= rx; dx++ {
			u, v := float64(dx)/k.sx, float64(dy)/k.sy
			if q := (u*u - 2*k.rho*u*v + v*v) / (1 - k.rho*k.rho); q < reach*reach {
				s.taps = append(s.taps, tap{dx, dy, math.Exp(-q / 2)})
			}
		}
	}
	areas := g.areas()
	s.covered = s.moment(areas, 0, 0)
	x, y := s.moment(areas, 1, 0), s.moment(areas, 0, 1)
	xx, xy, yy := s.moment(areas, 2, 0), s.moment(areas, 1, 1), s.moment(areas, 0, 2)
	s.plane = make([][3]float64, len(areas))
	for n, m := range s.covered {
		// The ridge keeps the fit defined along an axis that the kernel does not span.
		a, b := xx[n]+1e-6*m, yy[n]+1e-6*m
		c0, c1, c2 := a*b-xy[n]*xy[n], y[n]*xy[n]-x[n]*b, x[n]*xy[n]-y[n]*a
		det := m*c0 + x[n]*c1 + y[n]*c2
		s.plane[n] = [3]float64{c0 / det, c1 / det, c2 / det}
	}
	return s
}

// moment returns Σ K(dx, dy) dx^px dy^py values(x+dx, y+dy) at each node.
func (s *smoother) moment(values []float64, px, py int) []float64 {
	out := make([]float64, len(values))
	for _, t := range s.taps {
		w := t.weight
		for range px {
			w *= float64(t.dx)
		}
		for range py {
			w *= float64(t.dy)
		}
		from, to := max(0, -t.dx), min(s.nx, s.nx-t.dx)
		for j := max(0, -t.dy); w != 0 && j < min(s.ny, s.ny-t.dy); j++ {
			source := values[(j+t.dy)*s.nx:]
			floats.AddScaled(out[j*s.nx:][from:to], w, source[from+t.dx:to+t.dx])
		}
	}
	return out
}

// density returns the smoothed histogram, in the same units.
func (s *smoother) density(histogram []float64) []float64 {
	f, x, y := s.moment(histogram, 0, 0), s.moment(histogram, 1, 0), s.moment(histogram, 0, 1)
	ratio := make([]float64, len(f))
	for n, p := range s.plane {
		if flat := f[n] / s.covered[n]; flat > 0 {
			// This form of the fit is never negative (Jones & Foster 1996).
			fit := p[0]*f[n] + p[1]*x[n] + p[2]*y[n]
			f[n] = flat * math.Exp(min(max(fit/flat-1, -3), 3))
			ratio[n] = histogram[n] / f[n]
		}
	}
	floats.Mul(f, s.moment(ratio, 0, 0))
	floats.Div(f, s.covered)
	return f
}

// smoothFolds returns the density of two folds of a histogram together. The given kernel suits a
// Gaussian. It is narrowed for as long as that lets each fold predict the other clearly better,
// which keeps a curved ridge thin and two peaks apart.
func smoothFolds(g grid, folds [2][]float64, k kernel, draws float64) []float64 {
	const (
		narrower = 0.7
		thinnest = 0.7 // cells
	)
	clearly := min(0.001+12/draws, 0.03) // of the score, whose noise falls with the independent draws
	areas := g.areas()
	var best *smoother
	var bestScore float64
	for range 6 {
		s := newSmoother(g, kernel{max(k.sx, thinnest), max(k.sy, thinnest), k.rho})
		// 2∫fp − ∫f² is, up to a constant, minus the squared error of f.
		score := 0.0
		for i, fold := range folds {
			f, other := s.density(fold), folds[1-i]
			floats.Scale(1/floats.Dot(f, areas), f)
			score += 2 * floats.Dot(f, other) / floats.Sum(other)
			floats.Mul(f, f)
			score -= floats.Dot(f, areas)
		}
		if best != nil && !(score > bestScore+clearly*math.Abs(bestScore)) {
			break
		}
		best, bestScore = s, score
		k.sx, k.sy = narrower*k.sx, narrower*k.sy
	}
	return best.density(floats.AddTo(make([]float64, len(areas)), folds[0], folds[1]))
}

// resample interpolates values onto another grid over the same ranges.
func (g grid) resample(values []float64, to grid) []float64 {
	out := make([]float64, to.nx*to.ny)
	for n := range out {
		u, v := float64(n%to.nx)/float64(to.nx-1), float64(n/to.nx)/float64(max(to.ny-1, 1))
		g.around(u, v, func(node int, share float64) { out[n] += share * values[node] })
	}
	return out
}

// around visits the nodes next to a point, with their shares in a linear interpolation.
func (g grid) around(u, v float64, visit func(node int, share float64)) {
	x := u * float64(g.nx-1)
	i := min(int(x), g.nx-2)
	x -= float64(i)
	if g.ny == 1 {
		visit(i, 1-x)
		visit(i+1, x)
		return
	}
	y := v * float64(g.ny-1)
	j := min(int(y), g.ny-2)
	y -= float64(j)
	n := j*g.nx + i
	visit(n, (1-x)*(1-y))
	visit(n+1, x*(1-y))
	visit(n+g.nx, (1-x)*y)
	visit(n+g.nx+1, x*y)
}
