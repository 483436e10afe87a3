package replay

import (
	"crypto/sha256"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/posterior"
)

// Fit is a fitted theory: a Gaussian process with an unknown mean. Its prediction is a weighted sum
// of the tapes, whatever they hold. It never changes once it is handed out.
//
// Its errors are distances between the fitted theory and the real one, in σ of the data.
type Fit struct {
	Axes   axes
	Kernel kernel
	Size   int     // how many calls it is made from
	Top    float64 // the best ln L among them
	Scale  float64 // turns the process's standard deviation into an error
	Usual  float64 // the error at most calls that are left out in turn
	Salt   float64 // see nudge

	calls   []*call
	sites   []site
	process *process
	upper   blas64.Triangular // UᵀU is the sites' covariance K
	mean    []float64         // K⁻¹·1
	reel    *posterior.Reel
}

// solve makes f ready for its calls, and returns their contrasts, or nil if they do not fix a fit.
func (f *Fit) solve(calls []*call) *mat.SymDense {
	f.calls, f.Size, f.sites = calls, len(calls), make([]site, len(calls))
	for i, c := range calls {
		// The calls of the posterior's bulk lie up to some d below the best, and are all alike.
		f.sites[i] = f.Axes.site(c.X, max(f.Top-c.LogLike-float64(len(c.X)), 0))
	}
	f.process = f.Kernel.process(f.Axes)
	chol, ok := f.process.factorise(f.sites)
	if !ok {
		return nil
	}
	var upper mat.TriDense
	chol.UTo(&upper)
	q, mean := contrasts(chol)
	f.upper, f.mean = upper.RawTriangular(), mean
	f.wind(q)
	return q
}

// weights returns those of the tapes at x, and the likely error there.
func (f *Fit) weights(x []float64) (weights []float64, likelyError float64) {
	p, here, weights := f.process, f.Axes.site(x, 0), make([]float64, len(f.sites))
	for i, s := range f.sites {
		weights[i] = p.between(here, s)
	}
	vector := blas64.Vector{N: len(weights), Inc: 1, Data: weights}
	blas64.Trsv(blas.Trans, f.upper, vector)
	variance := p.between(here, here) - floats.Dot(weights, weights)
	blas64.Trsv(blas.NoTrans, f.upper, vector)
	rest, whole := 1-floats.Sum(weights), floats.Sum(f.mean)
	floats.AddScaled(weights, rest/whole, f.mean)
	return weights, f.Scale * math.Sqrt(max(variance+rest*rest/whole, 0))
}

// LikelyError returns the error that f is likely to have at x. It makes no call.
func (f *Fit) LikelyError(x []float64) float64 {
	_, e := f.weights(x)
	return e
}

// without returns the weights at call i of the fit to the other calls (Dubrule 1983).
func without(q *mat.SymDense, i int) []float64 {
	w := mat.Row(nil, i, q)
	floats.Scale(-1/w[i], w)
	w[i] = 0
	return w
}

const (
	// tested is how many calls are left out in turn, to choose the tapes' forms and to gauge the errors.
	tested = 32
	// shallow is a depth within which a call's ln L still tells how well the posterior is fitted.
	shallow = 30
)

// tests returns the latest calls that lie near the posterior, or as near as any do.
func (f *Fit) tests() (tests []int) {
	for deepest := float64(shallow); len(tests) < min(len(f.sites), tested)/2; deepest *= 4 {
		tests = nil
		for i := len(f.sites) - 1; i >= 0 && len(tests) < tested; i-- {
			if f.sites[i].depth < deepest {
				tests = append(tests, i)
			}
		}
	}
	return tests
}

// wind makes the reel.
func (f *Fit) wind(q *mat.SymDense) {
	f.reel = new(posterior.Reel)
	sum := sha256.New()
	for _, c := range f.calls {
		f.reel.Tapes = append(f.reel.Tapes, c.Tape)
		sum.Write([]byte(c.Tape.Name))
	}
	for _, i := range f.tests() {
		check := without(q, i)
		check[i] = -1
		f.reel.Checks = append(f.reel.Checks, check)
	}
	f.reel.Name = fmt.Sprintf("%.10x-%x", sum.Sum(nil), math.Float64bits(f.Salt))
}

// most is the share of the calls whose errors Scale and Usual cover.
const most = 0.7

// gauge sets Scale and Usual, by replaying calls that are left out in turn. An error e shifts ln L by
// about e·r + e²/2, where r is the part of the data's misfit that lies along it.
func (f *Fit) gauge(c *Caller, q *mat.SymDense) {
	const wild = 1e3 // stands for the error of a replay that fails
	tests := f.tests()
	errs, scales := make([]float64, len(tests)), make([]float64, len(tests))
	c.Each(len(tests), func(by *Caller, j int) {
		i := tests[j]
		// The same point is soon replayed under the fit itself, and a cache must not answer for that.
		other := Fit{Salt: f.Salt / 2, reel: f.reel}
		shift := math.Abs(by.replay(&other, without(q, i), f.calls[i].scoredAt()).LogLike - f.calls[i].LogLike)
		r := 1 + math.Sqrt(f.sites[i].depth/2)
		errs[j] = min(math.Sqrt(r*r+2*shift)-r, wild)
		scales[j] = errs[j] * math.Sqrt(max(q.At(i, i), 0))
	})
	f.Scale, f.Usual = frame.Quantile(scales, most), frame.Quantile(errs, most)
}

// Degree is that of the polynomial which so many calls would fix.
func (f *Fit) Degree() int {
	degree, k := 0, len(f.Axes.Inputs)
	for terms := k + 1; terms <= f.Size; terms = terms * (k + degree + 1) / (degree + 1) {
		degree++
	}
	return degree
}
