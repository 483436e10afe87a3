package surrogate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// frame whitens coordinates by a cloud's mean and covariance: u = Mean + L·z, with L lower
// triangular once the coordinates are put in Order. The slow ones come first, so a change in the
// fast entries of z leaves every slow coordinate alone.
type frame struct {
	Order  []int
	Mean   []float64
	Lower  [][]float64 // the rows of L, up to the diagonal
	LogDet float64
}

// newFrame returns false if the cloud has collapsed.
func newFrame(cloud [][]float64, order []int) (*frame, bool) {
	d := len(order)
	if len(cloud) <= d {
		return nil, false
	}
	points := mat.NewDense(len(cloud), d, nil)
	f := &frame{Order: order, Mean: make([]float64, d)}
	for n, u := range cloud {
		for j, i := range order {
			points.Set(n, j, u[i])
			f.Mean[j] += u[i] / float64(len(cloud))
		}
	}
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, points, nil)
	var chol mat.Cholesky
	if !chol.Factorize(&covariance) {
		return nil, false
	}
	var l mat.TriDense
	chol.LTo(&l)
	for j := range d {
		f.Lower = append(f.Lower, mat.Row(nil, j, &l)[:j+1])
	}
	f.LogDet = chol.LogDet() / 2
	return f, true
}

// whiten fills z and returns |z|².
func (f *frame) whiten(u, z []float64) float64 {
	for j, row := range f.Lower {
		z[j] = (u[f.Order[j]] - f.Mean[j] - floats.Dot(row[:j], z[:j])) / row[j]
	}
	return floats.Dot(z, z)
}

func (f *frame) colour(z, u []float64) {
	for j, row := range f.Lower {
		u[f.Order[j]] = f.Mean[j] + floats.Dot(row, z[:j+1])
	}
}

// tails is the degrees of freedom of the Student distribution that covers a cloud. More
// dimensions need more, or its draws would mostly have the wrong radius.
func (f *frame) tails() int { return 4 + len(f.Mean) }

// draw fills u from that distribution; z is scratch space.
func (f *frame) draw(u, z []float64, rng *rand.Rand) {
	chi2 := 0.0
	for range f.tails() {
		g := rng.NormFloat64()
		chi2 += g * g
	}
	scale := math.Sqrt(float64(f.tails()) / chi2)
	for j := range z {
		z[j] = scale * rng.NormFloat64()
	}
	f.colour(z, u)
}

// logShape is the log density of draw at u, without logNorm.
func (f *frame) logShape(u, z []float64) float64 {
	nu := float64(f.tails())
	return -(nu + float64(len(z))) / 2 * math.Log1p(f.whiten(u, z)/nu)
}

func (f *frame) logNorm() float64 {
	nu, d := float64(f.tails()), float64(len(f.Mean))
	top, _ := math.Lgamma((nu + d) / 2)
	bottom, _ := math.Lgamma(nu / 2)
	return top - bottom - d/2*math.Log(nu*math.Pi) - f.LogDet
}
