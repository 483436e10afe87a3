package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Marginal returns the density of a column at so many points, from one chain, or for 0 from all
// that count. Every chain's has the same X.
func (r *Report) Marginal(column, chain, points int) Marginal {
	chains, x := r.draws(chain), r.axis(column)
	if len(chains) == 0 || !x.usable() || points < 2 {
		return Marginal{}
	}
	g := grid{257, 1}
	n := r.independent(chains, column)
	width := bandwidth(n) * x.spread(pooledMoments(chains, column).sd())
	f := smoothFolds(g, r.histogram(g, chains, x, x), kernel{sx: width * float64(g.nx-1)}, n)
	m := Marginal{X: x.nodes(points), Density: g.resample(f, grid{points, 1})}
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
	sx, sy := pooledMoments(chains, columnX).sd(), pooledMoments(chains, columnY).sd()
	_, cov := covariance(pickAll(chains, columnX, columnY)...)
	rho := min(max(cov.At(0, 1)/(sx*sy), -0.99), 0.99)
	if !finite(rho) {
		rho = 0
	}
	n := min(r.independent(chains, columnX), r.independent(chains, columnY))
	h := 1.25 * bandwidth(n)
	hx, hy := h*x.spread(sx), h*y.spread(sy)
	// The cost goes as the fourth power of the nodes, so there are just enough to resolve the kernel.
	nodes := func(h float64) int { return int(min(max(3.5/(h*math.Sqrt(1-rho*rho)), 41), 121)) }
	g := grid{nodes(hx), nodes(hy)}
	folds := r.histogram(g, chains, x, y)
	f := smoothFolds(g, folds, kernel{hx * float64(g.nx-1), hy * float64(g.ny-1), rho}, n)
	peak := floats.Max(f)
	if !(peak > 0) {
		return Density{}
	}
	for i := range f {
		f[i] /= peak
	}
	d := Density{X: x.nodes(points), Y: y.nodes(points), Z: slices.Collect(slices.Chunk(g.resample(f, grid{points, points}), points))}
	// The far tails lie off the grid, and count among what the contours leave out.
	onGrid := (floats.Sum(folds[0]) + floats.Sum(folds[1])) / min(pooledMoments(chains, columnX).weight, pooledMoments(chains, columnY).weight)
	fine := grid{129, 129}
	levels := levelsOf(fine, g.resample(f, fine), 0.68/onGrid, 0.95/onGrid)
	d.Level68, d.Level95 = levels[0], levels[1]
	return d
}

// bandwidth is the kernel's width for a Gaussian, in standard deviations.
func bandwidth(draws float64) float64 { return math.Pow(draws, -1.0/7) }

// independent is roughly how many independent draws the chains give of a column's density.
func (r *Report) independent(chains []Draws, column int) float64 {
	n := float64(countRows(chains))
	if ess := r.Params[column].ESS; ess > 0 {
		// The shape of a density decorrelates sooner than its mean.
		n = min(n, 2*ess*n/float64(countRows(r.draws(0))))
	}
	return max(n, 10)
}

// levelsOf returns the heights above which the given shares of the mass lie.
func levelsOf(g grid, f []float64, shares ...float64) []float64 {
	areas, sorted, order := g.areas(), slices.Clone(f), make([]int, len(f))
	floats.Argsort(sorted, order)
	mass := make([]float64, len(f))
	for k, n := range order {
		mass[k] = f[n] * areas[n]
	}
	floats.CumSum(mass, mass)
	levels := make([]float64, len(shares))
	for i, share := range shares {
		k, _ := slices.BinarySearch(mass, (1-min(share, 0.995))*mass[len(mass)-1])
		levels[i] = sorted[k]
	}
	return levels
}

// histogram bins the draws linearly, into two folds of alternating stretches of each chain. The
// stretches are long, so that the folds are nearly independent.
func (r *Report) histogram(g grid, chains []Draws, x, y axis) [2][]float64 {
	folds := [2][]float64{make([]float64, g.nx*g.ny), make([]float64, g.nx*g.ny)}
	for _, c := range chains {
		stretches := 8
		if r.unordered {
			stretches = len(c.Weights)
		}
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
	many, abrupt := countRows(chains) >= 500 && p.ESS >= 100, 0.35*p.SD
	if length := period(p.Column); length > 0 {
		middle := (least + most) / 2
		return axis{column, max(a.lo, middle-length/2), min(a.hi, middle+length/2)}
	}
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
func (a axis) fraction(x float64) float64 { return (x - a.lo) / (a.hi - a.lo) }

func (a axis) nodes(n int) []float64 {
	x := floats.Span(make([]float64, n), a.lo, a.hi)
	x[n-1] = a.hi
	return x
}

// spread is the scale on which a density varies, as a fraction of the axis. It is the standard
// deviation, unless that is so near a uniform's 0.29 that the limits set it and the density is flat.
func (a axis) spread(sd float64) float64 {
	s := sd / (a.hi - a.lo)
	return s * (1 + min(max((s-0.2)/0.08, 0), 1))
}
