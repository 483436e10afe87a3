package bestfit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/posterior"
	"cogtui/sampler/surrogate"
)

// space is the prior's box, in coordinates t = (x − centre)/scale in which the samples have σ = 1.
// A metric P on it stands for χ² ≈ sᵀPs, so a step of unit length is one of 1 σ.
type space struct {
	model         *posterior.Model
	centre, scale []float64
	low, high     []float64 // infinite for a periodic parameter
	pin           int       // the coordinate that a profile holds, or −1

	// white returns coordinates in which the samples' valleys are straight, and they are uncorrelated.
	white func(t []float64) []float64
}

// newSpace returns the space of some samples, centred on a point. It returns false if they
// span too few directions.
func newSpace(m *posterior.Model, centre []float64, samples []surrogate.Sample) (s space, ok bool) {
	d, n := len(centre), len(samples)
	if n < d+5 {
		return s, false
	}
	s = space{model: m, centre: centre, pin: -1}
	points := mat.NewDense(n, d, nil)
	for j, p := range m.Params {
		column, low, high := make([]float64, n), p.Min, p.Max
		for i, sample := range samples {
			if column[i] = sample.X[j] - centre[j]; p.Periodic {
				column[i], low, high = math.Remainder(column[i], p.Max-p.Min), math.Inf(-1), math.Inf(1)
			}
		}
		scale := stat.StdDev(column, nil)
		s.scale, s.low, s.high = append(s.scale, scale), append(s.low, (low-centre[j])/scale), append(s.high, (high-centre[j])/scale)
		floats.Scale(1/scale, column)
		points.SetCol(j, column)
	}
	straighten := surrogate.Straighten(m)
	if s.white, ok = whitener(points, func(t []float64) []float64 { return straighten(s.unwrapped(t)) }); !ok {
		if s.white, ok = whitener(points, slices.Clone); !ok {
			return s, false
		}
	}
	return s, true
}

// metricAt returns the metric of the whitened coordinates at t.
func (s space) metricAt(t []float64) *mat.SymDense {
	const h = 1e-5
	slopes, origin := mat.NewDense(len(t), len(t), nil), s.white(t)
	for j := range t {
		next := slices.Clone(t)
		next[j] += h
		slopes.SetRow(j, along(s.white(next), -1, origin))
	}
	metric := new(mat.SymDense)
	metric.SymOuterK(1/(h*h), slopes)
	return metric
}

// whitener returns f, followed by the linear map that leaves its values at the points uncorrelated.
func whitener(points *mat.Dense, f func(t []float64) []float64) (func(t []float64) []float64, bool) {
	n, d := points.Dims()
	values := mat.NewDense(n, d, nil)
	for i := range n {
		values.SetRow(i, f(points.RawRowView(i)))
	}
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, values, nil)
	var chol mat.Cholesky
	if !finite(mat.Sum(&covariance)) || !chol.Factorize(&covariance) {
		return nil, false
	}
	var upper mat.TriDense
	chol.UTo(&upper)
	origin := f(make([]float64, d))
	return func(t []float64) []float64 {
		z := vector(along(f(t), -1, origin))
		blas64.Trsv(blas.Trans, upper.RawTriangular(), z.RawVector())
		return z.RawVector().Data
	}, true
}

func (s space) unwrapped(t []float64) []float64 {
	x := floats.MulTo(make([]float64, len(t)), t, s.scale)
	floats.Add(x, s.centre)
	return x
}

func (s space) coordinates(x []float64) []float64 {
	t := floats.SubTo(make([]float64, len(x)), x, s.centre)
	floats.Div(t, s.scale)
	return s.clamp(t)
}

func (s space) params(t []float64) []float64 {
	x := s.unwrapped(t)
	for i, p := range s.model.Params {
		switch {
		case p.Periodic:
		case t[i] <= s.low[i] || x[i] < p.Min:
			x[i] = p.Min
		case t[i] >= s.high[i] || x[i] > p.Max:
			x[i] = p.Max
		}
	}
	s.model.Wrap(x)
	return x
}

func (s space) clamp(t []float64) []float64 {
	for i := range t {
		t[i] = min(max(t[i], s.low[i]), s.high[i])
	}
	return t
}

// free returns the coordinates that a search may change, the slow ones first.
func (s space) free() (free []int) {
	for _, fast := range []bool{false, true} {
		for i, p := range s.model.Params {
			if i != s.pin && p.Fast == fast {
				free = append(free, i)
			}
		}
	}
	return free
}

// direction is a step of 1 σ in one coordinate, which some of the others follow along the valley.
type direction struct {
	v      []float64
	inward bool // the coordinate is near a limit, and there may be no room the other way
}

// directions returns one for each free coordinate, along which a step of h from t stays in the box. Those
// near a limit follow no other. No slow coordinate follows a fast one that is clear of its limits, so
// such a step takes no slow call.
func (s space) directions(metric *mat.SymDense, t []float64, h float64) []direction {
	// However flat χ² is, a step is never longer than three of the samples' σ.
	p := mat.NewSymDense(len(t), nil)
	p.CopySym(metric)
	for i := range t {
		p.SetSym(i, i, p.At(i, i)+0.1)
	}
	all := make([]int, len(t))
	for i := range all {
		all[i] = i
	}
	var near, inner []int
	for _, i := range s.free() {
		reach := h * lead(p, i, slices.Delete(slices.Clone(all), i, i+1))[i]
		if t[i]-reach < s.low[i] || t[i]+reach > s.high[i] {
			near = append(near, i)
		} else {
			inner = append(inner, i)
		}
	}
	var directions []direction
	for _, i := range near {
		v := lead(p, i, inner)
		floats.Scale(float64(cmp.Compare(s.high[i]-t[i], t[i]-s.low[i])|1), v)
		directions = append(directions, direction{v: v, inward: true})
	}
	for k, i := range inner {
		directions = append(directions, direction{v: lead(p, i, inner[k+1:])})
	}
	return directions
}

// lead returns the step of unit length that takes coordinate i farthest, if only the followers may
// move with it.
func lead(metric *mat.SymDense, i int, followers []int) []float64 {
	v := solve(metric, followers, mat.Row(nil, i, metric))
	floats.Scale(-1, v)
	v[i] = 1
	floats.Scale(1/math.Sqrt(form(metric, v)), v)
	return v
}

// solve returns the v that is zero but in the chosen coordinates, and has Pv = b in those. It is all
// zero if P is singular.
func solve(metric *mat.SymDense, chosen []int, b []float64) []float64 {
	v := make([]float64, len(b))
	if len(chosen) == 0 {
		return v
	}
	var part mat.SymDense
	part.SubsetSym(metric, chosen)
	right := mat.NewVecDense(len(chosen), nil)
	for k, i := range chosen {
		right.SetVec(k, b[i])
	}
	var chol mat.Cholesky
	if chol.Factorize(&part) {
		_ = chol.SolveVecTo(right, right) // it only warns of a narrow valley
		for k, i := range chosen {
			v[i] = right.AtVec(k)
		}
	}
	return v
}

// gradient returns the shortest vector that rises so much over each of some independent steps.
func gradient(steps [][]float64, rises []float64) []float64 {
	g := mat.NewVecDense(len(steps[0]), nil)
	_ = g.SolveVec(mat.NewDense(len(steps), g.Len(), slices.Concat(steps...)), vector(rises)) // it only warns of a narrow valley
	return g.RawVector().Data
}

func vector(v []float64) *mat.VecDense { return mat.NewVecDense(len(v), v) }

// form returns vᵀPv.
func form(p mat.Matrix, v []float64) float64 { return mat.Inner(vector(v), p, vector(v)) }

func times(p mat.Matrix, v []float64) []float64 {
	var product mat.VecDense
	product.MulVec(p, vector(v))
	return product.RawVector().Data
}

// along returns t + length·v.
func along(t []float64, length float64, v []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(t)), t, length, v)
}

func finite(v float64) bool { return v-v == 0 }

func square(v float64) float64 { return v * v }
