package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The nodes along each axis of the grids on which densities are estimated.
const (
	marginalNodes = 257
	densityNodes  = 101
)

// Marginal returns the density of a column at so many points, from one chain, or for 0 from all
// that count. Every chain's has the same X.
func (r *Report) Marginal(column, chain, points int) Marginal {
	chains, x := r.draws(chain), r.axis(column)
	if len(chains) == 0 || !x.usable() || points < 2 {
		return Marginal{}
	}
	g := grid{marginalNodes, 1}
	width := r.bandwidth(chains, column) * pooledMoments(chains, column).sd()
	f := smoothFolds(g, histogram(g, chains, x, x), kernel{sx: width / x.cell(g.nx)})
	m := Marginal{X: x.nodes(points), Density: make([]float64, points)}
	for i := range m.Density {
		m.Density[i] = g.at(f, float64(i)/float64(points-1), 0)
	}
	peak := floats.Max(m.Density)
	if !(peak > 0) {
		return Marginal{}
	}
	for i := range m.Density {
		m.Density[i] /= peak
	}
	return m
}

// Density returns the joint density of two columns at so many points along each axis, from one
// chain, or for 0 from all that count. Its axes span the same ranges as the marginals.
func (r *Report) Density(columnX, columnY, chain, points int) Density {
	chains, x, y := r.draws(chain), r.axis(columnX), r.axis(columnY)
	if len(chains) == 0 || !x.usable() || !y.usable() || points < 2 {
		return Density{}
	}
	g := grid{densityNodes, densityNodes}
	sx, sy := pooledMoments(chains, columnX).sd(), pooledMoments(chains, columnY).sd()
	_, cov := covariance(pickAll(chains, columnX, columnY)...)
	rho := cov.At(0, 1) / (sx * sy)
	if !finite(rho) {
		rho = 0
	}
	h := 1.15 * max(r.bandwidth(chains, columnX), r.bandwidth(chains, columnY))
	k := kernel{h * sx / x.cell(g.nx), h * sy / y.cell(g.ny), min(max(rho, -0.99), 0.99)}
	f := smoothFolds(g, histogram(g, chains, x, y), k)
	peak := floats.Max(f)
	if !(peak > 0) {
		return Density{}
	}
	for n := range f {
		f[n] /= peak
	}
	d := Density{X: x.nodes(points), Y: y.nodes(points), Z: make([][]float64, points)}
	for j := range d.Z {
		d.Z[j] = make([]float64, points)
		for i := range d.Z[j] {
			d.Z[j][i] = g.at(f, float64(i)/float64(points-1), float64(j)/float64(points-1))
		}
	}
	d.Level68, d.Level95 = level(g, f, 0.68), level(g, f, 0.95)
	return d
}

// bandwidth is the kernel's width for a Gaussian, in standard deviations.
func (r *Report) bandwidth(chains []Draws, column int) float64 {
	n := float64(countRows(chains))
	if ess := r.Params[column].ESS; ess > 0 {
		// The shape of a density decorrelates sooner than its mean.
		n = min(n, 2*ess*n/float64(countRows(r.draws(0))))
	}
	return math.Pow(max(n, 10), -1.0/7)
}

// level returns the height above which a share of the mass lies.
func level(g grid, f []float64, share float64) float64 {
	areas, sorted, order := g.areas(), slices.Clone(f), make([]int, len(f))
	floats.Argsort(sorted, order)
	below := (1 - share) * floats.Dot(f, areas)
	for k, n := range order {
		if below -= f[n] * areas[n]; below <= 0 {
			return sorted[k]
		}
	}
	return sorted[len(sorted)-1]
}

// histogram bins the draws linearly, into two folds of alternating stretches of each chain. The
// stretches are long, so that the folds are nearly independent.
func histogram(g grid, chains []Draws, x, y axis) [2][]float64 {
	const stretches = 8
	folds := [2][]float64{make([]float64, g.nx*g.ny), make([]float64, g.nx*g.ny)}
	for _, c := range chains {
		xs, ys := c.Columns[x.column], c.Columns[y.column]
		for i, w := range c.Weights {
			if u, v := x.fraction(xs[i]), y.fraction(ys[i]); u >= 0 && u <= 1 && v >= 0 && v <= 1 {
				fold := folds[i*stretches/len(c.Weights)%2]
				g.around(u, v, func(node int, share float64) { fold[node] += share * w })
			}
		}
	}
	return folds
}

// axis is the range over which a column's density is drawn.
type axis struct {
	column int
	lo, hi float64
}

// axis reaches into both tails, and ends at a prior's limit if that comes first. Other samplers
// often do not say where their limits are, so draws that end abruptly mark one too.
func (r *Report) axis(column int) axis {
	p := r.Params[column]
	if !(p.SD > 0) {
		return axis{}
	}
	least, most := math.Inf(1), math.Inf(-1)
	chains := r.draws(0)
	for _, c := range chains {
		for _, v := range c.Columns[column] {
			if v < least {
				least = v
			}
			if v > most {
				most = v
			}
		}
	}
	a := axis{column, p.Q025 - max(1.8*(p.Q16-p.Q025), p.SD), p.Q975 + max(1.8*(p.Q975-p.Q84), p.SD)}
	// A Gaussian's extreme draws lie about a standard deviation beyond these quantiles.
	many, abrupt := countRows(chains) >= 500 && p.ESS >= 50, 0.2*p.SD
	if p.Min != nil && *p.Min <= least {
		a.lo = max(a.lo, *p.Min)
	} else if many && p.Q025-least < abrupt {
		a.lo = least
	}
	if p.Max != nil && *p.Max >= most {
		a.hi = min(a.hi, *p.Max)
	} else if many && most-p.Q975 < abrupt {
		a.hi = most
	}
	return a
}

func (a axis) usable() bool               { return a.hi > a.lo && finite(a.hi-a.lo) }
func (a axis) cell(nodes int) float64     { return (a.hi - a.lo) / float64(nodes-1) }
func (a axis) fraction(x float64) float64 { return (x - a.lo) / (a.hi - a.lo) }

func (a axis) nodes(n int) []float64 {
	x := floats.Span(make([]float64, n), a.lo, a.hi)
	x[n-1] = a.hi
	return x
}
