// Package frame holds the ellipsoid that describes a cloud of points, and mixtures of them.
package frame

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Frame whitens coordinates by a cloud's mean and covariance: u = Mean + L·z, with L lower
// triangular once the coordinates are put in Order. The slow ones come first, so a change in the
// fast entries of z leaves every slow coordinate alone. A frame never changes.
type Frame struct {
	Order  []int
	Mean   []float64
	Lower  [][]float64 // the rows of L, up to the diagonal
	LogDet float64
}

// New returns false if the cloud has collapsed.
func New(cloud [][]float64, order []int) (*Frame, bool) {
	d := len(order)
	if len(cloud) <= d {
		return nil, false
	}
	points, mean := mat.NewDense(len(cloud), d, nil), make([]float64, d)
	for n, u := range cloud {
		for j, i := range order {
			points.Set(n, j, u[i])
			mean[j] += u[i] / float64(len(cloud))
		}
	}
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, points, nil)
	return Unit(order).Reshaped(mean, &covariance)
}

// Unit returns the frame that only puts the coordinates in order.
func Unit(order []int) *Frame {
	f := &Frame{Order: order, Mean: make([]float64, len(order))}
	for j := range order {
		f.Lower = append(f.Lower, append(make([]float64, j), 1))
	}
	return f
}

// Reshaped returns the frame whose mean and covariance, as f whitens them, are the given ones.
// It returns false if the covariance is singular.
func (f *Frame) Reshaped(mean []float64, covariance mat.Symmetric) (*Frame, bool) {
	var chol mat.Cholesky
	if !chol.Factorize(covariance) {
		return nil, false
	}
	upper := chol.RawU()
	g := &Frame{Order: f.Order, Mean: slices.Clone(f.Mean), LogDet: f.LogDet + chol.LogDet()/2}
	for j, row := range f.Lower {
		g.Mean[j] += floats.Dot(row, mean[:j+1])
		product := make([]float64, j+1)
		for k, v := range row {
			for i := range k + 1 {
				product[i] += v * upper.At(i, k)
			}
		}
		g.Lower = append(g.Lower, product)
	}
	return g, !math.IsNaN(g.LogDet) && !math.IsInf(g.LogDet, 0)
}

// Moved returns f centred on u, and wider by the given factor.
func (f *Frame) Moved(u []float64, factor float64) *Frame {
	g := &Frame{Order: f.Order, LogDet: f.LogDet + float64(len(u))*math.Log(factor)}
	for j, row := range f.Lower {
		g.Mean, g.Lower = append(g.Mean, u[f.Order[j]]), append(g.Lower, floats.ScaleTo(make([]float64, j+1), factor, row))
	}
	return g
}

// Centre returns the mean, with the coordinates in their own order.
func (f *Frame) Centre() []float64 {
	u := make([]float64, len(f.Mean))
	for j, i := range f.Order {
		u[i] = f.Mean[j]
	}
	return u
}

// Widths returns the standard deviation of each coordinate, in their own order.
func (f *Frame) Widths() []float64 {
	widths := make([]float64, len(f.Mean))
	for j, i := range f.Order {
		widths[i] = floats.Norm(f.Lower[j], 2)
	}
	return widths
}

// Whiten fills z and returns |z|².
func (f *Frame) Whiten(u, z []float64) float64 {
	for j, row := range f.Lower {
		z[j] = (u[f.Order[j]] - f.Mean[j] - floats.Dot(row[:j], z[:j])) / row[j]
	}
	return floats.Dot(z, z)
}

// Distance returns |z|².
func (f *Frame) Distance(u []float64) float64 { return f.Whiten(u, make([]float64, len(u))) }

// Colour undoes Whiten.
func (f *Frame) Colour(z, u []float64) {
	for j, row := range f.Lower {
		u[f.Order[j]] = f.Mean[j] + floats.Dot(row, z[:j+1])
	}
}

// Normal returns a draw from the frame's Gaussian, widened by the given factor.
func (f *Frame) Normal(factor float64, rng *rand.Rand) []float64 {
	u := make([]float64, len(f.Mean))
	f.normal(u, make([]float64, len(u)), factor, rng)
	return u
}

func (f *Frame) normal(u, z []float64, factor float64, rng *rand.Rand) {
	for j := range z {
		z[j] = factor * rng.NormFloat64()
	}
	f.Colour(z, u)
}

// Tails is the degrees of freedom of the Student distribution that covers a cloud. More
// dimensions need more, or its draws would mostly have the wrong radius.
func (f *Frame) Tails() int {
	const least = 4 // above which its fourth moments are finite
	return least + len(f.Mean)
}

// Quantile returns the least of the values that a share p of them do not pass, or 0 if there are none.
func Quantile(values []float64, p float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}
