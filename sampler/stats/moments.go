package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// moments accumulates a weighted mean and variance, leaving out values that are not finite. Sums
// are taken about the first value, so that a constant column has a variance of exactly zero.
type moments struct{ origin, weight, sum, squares float64 }

func (m *moments) add(values, weights []float64) {
	origin, weight, sum, squares := m.origin, m.weight, m.sum, m.squares
	for i, x := range values {
		if !finite(x) {
			continue
		}
		if weight == 0 {
			origin = x
		}
		w, d := weights[i], x-origin
		weight += w
		sum += w * d
		squares += w * d * d
	}
	*m = moments{origin, weight, sum, squares}
}

func (m moments) mean() float64 { return m.origin + m.sum/m.weight }

// sd divides by the total weight, as GetDist does.
func (m moments) sd() float64 {
	shift := m.sum / m.weight
	return math.Sqrt(max(m.squares/m.weight-shift*shift, 0))
}

func momentsOf(values, weights []float64) moments {
	var m moments
	m.add(values, weights)
	return m
}

func pooledMoments(chains []Draws, column int) moments {
	var m moments
	for _, c := range chains {
		m.add(c.Columns[column], c.Weights)
	}
	return m
}

// median returns the upper median, or NaN of nothing.
func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// covariance returns the weighted means of all columns, and their covariance.
func covariance(chains ...Draws) ([]float64, *mat.SymDense) {
	const block = 1024 // rows; a block of every column stays in the cache
	n := len(chains[0].Columns)
	means, total := make([]float64, n), 0.0
	for j := range means {
		means[j] = pooledMoments(chains, j).mean()
	}
	cov := mat.NewSymDense(n, nil)
	centred, roots := make([]float64, n*block), make([]float64, block)
	for _, c := range chains {
		total += floats.Sum(c.Weights)
		for from := 0; from < len(c.Weights); from += block {
			rows := min(block, len(c.Weights)-from)
			for r, w := range c.Weights[from : from+rows] {
				roots[r] = math.Sqrt(w)
			}
			for i := range n {
				x := centred[i*block:][:rows]
				for r, v := range c.Columns[i][from : from+rows] {
					x[r] = roots[r] * (v - means[i])
				}
				for j := range i + 1 {
					cov.SetSym(i, j, cov.At(i, j)+floats.Dot(x, centred[j*block:][:rows]))
				}
			}
		}
	}
	cov.ScaleSym(1/total, cov)
	return means, cov
}

// rMinus1 is the largest eigenvalue of the covariance of the chains' means, in units of their mean
// covariance (Brooks & Gelman 1998, in GetDist's form). Every column must vary. Chains of one row
// are left out, and so are directions in which no chain moves.
func rMinus1(chains []Draws) float64 {
	chains = slices.DeleteFunc(slices.Clone(chains), func(c Draws) bool { return len(c.Weights) < 2 })
	if len(chains) < 2 || len(chains[0].Columns) == 0 {
		return math.NaN()
	}
	n, m := len(chains[0].Columns), float64(len(chains))
	centre, scale := make([]float64, n), make([]float64, n)
	for j := range n {
		pooled := pooledMoments(chains, j)
		centre[j], scale[j] = pooled.mean(), pooled.sd()
	}
	within, offsets := mat.NewSymDense(n, nil), mat.NewDense(len(chains), n, nil)
	for k, c := range chains {
		means, cov := covariance(c)
		for i := range n {
			offsets.Set(k, i, (means[i]-centre[i])/scale[i])
			for j := range i + 1 {
				within.SetSym(i, j, within.At(i, j)+cov.At(i, j)/(m*scale[i]*scale[j]))
			}
		}
	}
	var eigen mat.EigenSym
	if !finite(mat.Sum(within)) || !eigen.Factorize(within, true) {
		return math.NaN()
	}
	values := eigen.Values(nil)
	if values[n-1] <= 0 {
		return math.NaN()
	}
	var whiten, white mat.Dense
	eigen.VectorsTo(&whiten)
	whiten.Apply(func(_, j int, v float64) float64 {
		if values[j] < 1e-13*values[n-1] {
			return 0
		}
		return v / math.Sqrt(values[j])
	}, &whiten)
	white.Mul(offsets, &whiten)
	var svd mat.SVD
	if !svd.Factorize(&white, mat.SVDNone) {
		return math.NaN()
	}
	largest := svd.Values(nil)[0]
	return largest * largest / (m - 1)
}
