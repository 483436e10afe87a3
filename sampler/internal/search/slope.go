package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// slope predicts ln(d + depth) on the flanks of one peak, in d dimensions. It is the peak's Gaussian,
// corrected by a regression on the scouts: a cubic in ln(d + depth) for the tails, be they light or
// heavy, and terms in the direction for the errors of the frame. On the flank of a Gaussian it is good
// to a part in a hundred, so a scout at the very rim of another mode's slopes stands out.
type slope struct {
	terms     *mat.Dense // a row for each scout
	gaussian  []float64
	predicted []float64
}

const (
	// A slope has the terms of its cubic, and those in the direction if each has scoutsEach and they are quick to fit.
	cubic, scoutsEach, mostTerms = 4, 4, 250
	// It is fitted so many times, without the scouts that lie over clip scatters from the last fit.
	refits, clip = 6, 3
	// A scout is odd if its excess is past the slope's own error and oddScatters, and oddDepth in ln posterior.
	leastOdd, oddScatters, oddDepth = 0.02, 8, 4
)

func (s *Search) newSlope(p Peak) *slope {
	d, n := len(p.Frame.Mean), len(s.Scouts)
	columns := cubic + d + d*(d+1)/2
	if columns > min(n/scoutsEach, mostTerms) {
		columns = cubic
	}
	m := &slope{terms: mat.NewDense(n, columns, nil), gaussian: make([]float64, n)}
	z := make([]float64, d)
	for i, scout := range s.Scouts {
		size := float64(d) + s.top() - p.Level + p.Frame.Whiten(scout.U, z)/2
		g := math.Log(size / float64(d))
		row := append(m.terms.RawRowView(i)[:0], 1, g, g*g/4, g*g*g/16)
		for a := 0; columns > cubic && a < d; a++ {
			row = append(row, z[a]/size)
			for b := range a + 1 {
				row = append(row, z[a]*z[b]/size)
			}
		}
		m.gaussian[i] = math.Log(size)
	}
	m.predicted = slices.Clone(m.gaussian)
	return m
}

// fit regresses on the scouts that use is true for.
func (m *slope) fit(actual []float64, use func(i int) bool) {
	_, columns := m.terms.Dims()
	gram, moments := mat.NewSymDense(columns, nil), mat.NewVecDense(columns, nil)
	for k := range columns {
		const ridge = 0.01 // with few scouts, the Gaussian stands
		gram.SetSym(k, k, ridge)
	}
	for i, y := range actual {
		if use(i) {
			gram.SymRankOne(gram, 1, m.terms.RowView(i))
			moments.AddScaledVec(moments, y-m.gaussian[i], m.terms.RowView(i))
		}
	}
	var chol mat.Cholesky
	var coefficients mat.VecDense
	if chol.Factorize(gram) && chol.SolveVecTo(&coefficients, moments) == nil {
		mat.NewVecDense(len(actual), m.predicted).MulVec(m.terms, &coefficients)
		floats.Add(m.predicted, m.gaussian)
	}
}

// explain returns, for each scout, the peak on whose slope it seems to stand, and by how much it stands
// higher than that predicts, in ln(d + depth). scatter is the usual size of that.
func (s *Search) explain(actual []float64) (peaks []int, excess []float64, scatter float64) {
	var slopes []*slope
	for _, p := range s.Peaks {
		slopes = append(slopes, s.newSlope(p))
	}
	peaks, excess = make([]int, len(actual)), make([]float64, len(actual))
	for round := 0; ; round++ {
		sizes := make([]float64, len(actual))
		for i, y := range actual {
			for k, m := range slopes {
				if m.predicted[i] < slopes[peaks[i]].predicted[i] {
					peaks[i] = k
				}
			}
			excess[i] = slopes[peaks[i]].predicted[i] - y
			sizes[i] = math.Abs(excess[i])
		}
		slices.Sort(sizes)
		// A Gaussian's σ is 1.48 times its median size.
		if scatter = 1.48 * stat.Quantile(0.5, stat.Empirical, sizes, nil); round == refits {
			return peaks, excess, scatter
		}
		for k, m := range slopes {
			m.fit(actual, func(i int) bool { return peaks[i] == k && (round == 0 || math.Abs(excess[i]) <= clip*scatter) })
		}
	}
}

// drawLines begins lines from the scouts that stand highest above the slopes of the known peaks,
// and takes those scouts off the list.
func (s *Search) drawLines(most int) {
	if len(s.Scouts) == 0 {
		return
	}
	d := float64(len(s.Scouts[0].U))
	actual, order := make([]float64, len(s.Scouts)), make([]int, len(s.Scouts))
	for i, p := range s.Scouts {
		actual[i] = math.Log(d + max(s.top()-p.Level, 0))
	}
	peaks, excess, scatter := s.explain(actual)
	floats.ArgsortStable(slices.Clone(excess), order)
	for _, i := range slices.Backward(order) {
		if p := &s.Scouts[i]; len(s.Lines) < most && !s.Peaks[peaks[i]].holds(*p) {
			odd := excess[i] > leastOdd+oddScatters*scatter && math.Exp(actual[i])*math.Expm1(excess[i]) > oddDepth
			s.Lines = append(s.Lines, &line{Peak: peaks[i], Stops: []stop{{0, *p}}, Odd: odd})
			p.Level = math.Inf(-1)
		}
	}
	s.Scouts = slices.DeleteFunc(s.Scouts, Point.forbidden)
}
