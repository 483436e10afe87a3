package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// A derived parameter's fit may miss the calls that it has not seen by so many of its σ, rms.
const (
	derivedTolerance = 0.1
	derivedFine      = 0.005 // no richer fit is tried
	// A form needs a quarter more sites than terms and spareSites beyond, or leaving one out tells nothing.
	spareSites = 4
)

// formula is a least-squares fit of one derived parameter, or of its logarithm.
type formula struct {
	form         *form
	coefficients []float64
	log          bool
	miss         float64
}

// form is a polynomial in the first few whitened coordinates, plus the parameters themselves and ln L*,
// from which a χ² follows.
type form struct {
	basis  basis
	degree int
}

// site is a point as the forms see it.
type site struct{ z, plain []float64 }

func (m *form) size(s site) int { return len(m.basis) + len(s.plain) }

func (m *form) fill(s site, row []float64) {
	m.basis.evaluate(s.z, row)
	copy(row[len(m.basis):], s.plain)
}

// Derive fits the derived parameters to real calls, and returns a function that gives them at x,
// where Fitted is logLike. One that cross-validation finds off by a tenth of its σ is NaN. It returns
// nil for a fitted theory, which has them already.
func (f *Fit) Derive(calls []Sample) func(x []float64, logLike float64) []float64 {
	if f.replayed != nil {
		return nil
	}
	siteAt := f.sites()
	var sites []site
	var values [][]float64
	for _, c := range calls {
		s, ok := siteAt(c.X, f.Fitted(c.X))
		if ok && len(c.Derived) == len(f.model.Derived) && floats.Dot(s.z, s.z) < 2*core(len(s.z)) && c.like() > math.Inf(-1) {
			sites, values = append(sites, s), append(values, c.Derived)
		}
	}
	formulas := f.chooseFormulas(sites, values)
	return func(x []float64, logLike float64) []float64 {
		derived := slices.Repeat([]float64{math.NaN()}, len(formulas))
		s, ok := siteAt(x, logLike)
		var filled *form
		var row []float64
		for j, g := range formulas {
			if !ok || !(g.miss < derivedTolerance) {
				continue
			}
			if g.form != filled {
				filled, row = g.form, make([]float64, len(g.coefficients))
				filled.fill(s, row)
			}
			if derived[j] = floats.Dot(row, g.coefficients); g.log {
				derived[j] = math.Exp(derived[j])
			}
		}
		return derived
	}
}

// sites returns a function that places a point, with everything scaled to about 1 over the cloud.
func (f *Fit) sites() func(x []float64, logLike float64) (site, bool) {
	const deepest = 1e3 // stands for the −Inf of a point that the fit does not trust
	d := len(f.model.Params)
	cloud, p := mat.NewDense(len(f.Cloud), d+1, nil), f.newProbe()
	for i, x := range f.Points() {
		cloud.SetRow(i, append(x, max(p.fitted(f.Cloud[i]), f.Low-deepest)))
	}
	centre, width := make([]float64, d+1), make([]float64, d+1)
	for j := range centre {
		centre[j], width[j] = stat.MeanStdDev(mat.Col(nil, j, cloud), nil)
	}
	return func(x []float64, logLike float64) (site, bool) {
		u, s := make([]float64, d), site{make([]float64, d), append(slices.Clone(x), logLike)}
		if math.IsNaN(f.chart.forward(x, u)) || math.IsInf(logLike, 0) {
			return s, false
		}
		f.Cover.frame().Whiten(u, s.z)
		for j := range s.plain {
			s.plain[j] = (s.plain[j] - centre[j]) / max(width[j], math.SmallestNonzeroFloat64)
		}
		return s, true
	}
}

// chooseFormulas tries ever richer forms, in the slow parameters and in all.
func (f *Fit) chooseFormulas(sites []site, values [][]float64) []formula {
	best := slices.Repeat([]formula{{miss: math.Inf(1)}}, len(f.model.Derived))
	d, slow := len(f.model.Params), 0
	for _, p := range f.model.Params {
		if !p.Fast {
			slow++
		}
	}
	for degree := 1; degree <= maxDegree; degree++ {
		for _, variables := range slices.Compact([]int{slow, d}) {
			size := terms(variables, degree) + d + 1
			if size > maxTerms || 4*len(sites) < 5*size+4*spareSites || !slices.ContainsFunc(best, func(g formula) bool { return g.miss > derivedFine }) {
				continue
			}
			solve := (&form{newBasis(variables, degree), degree}).solver(sites)
			for j := 0; solve != nil && j < len(best); j++ {
				column := make([]float64, len(sites))
				for i := range column {
					column[i] = values[i][j]
				}
				for _, log := range []bool{false, true} {
					if g := solve(column, log); g.miss < best[j].miss {
						best[j] = g
					}
				}
			}
		}
	}
	return best
}

// solver returns a function that fits values at the sites, or nil. A far site counts for less, as
// in robustFit. The miss is NaN if a value has no logarithm, or is not a number.
func (m *form) solver(sites []site) func(values []float64, log bool) formula {
	const edge, sharpness = 3, 8 // misses count out to this |z|²/d, which holds nearly all of the cloud
	n, size := len(sites), m.size(sites[0])
	q, nearness, counts := mat.NewDense(n, size, nil), make([]float64, n), make([]float64, n)
	for i, s := range sites {
		r2 := floats.Dot(s.z, s.z) / float64(len(s.z))
		nearness[i], counts[i] = nearnessAt(r2, m.degree), 1/(1+math.Pow(r2/edge, sharpness))
		m.fill(s, q.RawRowView(i))
		floats.Scale(nearness[i], q.RawRowView(i))
	}
	var gram mat.SymDense
	gram.SymOuterK(1, q.T())
	for k := range size {
		gram.SetSym(k, k, gram.At(k, k)+1e-8) // a parameter may be one of the coordinates
	}
	var chol mat.Cholesky
	if !chol.Factorize(&gram) {
		return nil
	}
	var upper mat.TriDense
	chol.UTo(&upper)
	blas64.Trsm(blas.Right, blas.NoTrans, 1, upper.RawTriangular(), q.RawMatrix())

	return func(values []float64, log bool) formula {
		b := slices.Clone(values)
		for i := 0; log && i < n; i++ {
			b[i] = math.Log(b[i])
		}
		mean, sd := stat.PopMeanStdDev(b, counts)
		floats.AddConst(-mean, b)
		floats.Mul(b, nearness)
		var c mat.VecDense
		c.MulVec(q.T(), mat.NewVecDense(n, b))
		g := formula{form: m, coefficients: c.RawVector().Data, log: log}
		for i := range n {
			row := q.RawRowView(i)
			left := (b[i] - floats.Dot(row, g.coefficients)) / (1 - floats.Dot(row, row)) / nearness[i]
			g.miss += counts[i] * left * left
		}
		// A constant has no σ but its rounding.
		g.miss = math.Sqrt(g.miss/floats.Sum(counts)) / max(sd, 1e-12*math.Abs(mean), math.SmallestNonzeroFloat64)
		blas64.Trsv(blas.NoTrans, upper.RawTriangular(), c.RawVector())
		g.coefficients[0] += mean
		return g
	}
}
