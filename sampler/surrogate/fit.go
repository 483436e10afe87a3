// Package surrogate learns a cheap posterior p* from the slow calls that the chains have made,
// for engine E6. It knows nothing of the theory but what those calls returned.
package surrogate

import (
	"math"
	"math/rand/v2"

	"cogtui/sampler/posterior"
)

// Fit is one surrogate: p* = prior × L*^λ inside a trusted ellipsoid, and 0 outside. It never
// changes once it is handed out, so any number of chains can use it.
type Fit struct {
	model *posterior.Model
	chart chart
	fitState
}

// fitState is the part of a Fit that a checkpoint holds.
type fitState struct {
	Frame      *frame // of the polynomial's variables, and of the trusted region
	Polynomial polynomial
	Ceiling    ceiling     // nil for a rough fit, which may have to lead far from its calls
	Rough      bool        // see regression
	Cloud      [][]float64 // draws from p*, in the chart's coordinates
	Cover      *frame      // of Cloud
	LogZ       float64     // ln ∫ p* at λ = 1
	LogZError  float64     // 0 until LogZ is known
}

// core returns |z|² at the edge of the region that a fit must describe: about 6 σ for seven
// parameters. A rough fit is trusted no farther.
func core(d int) float64 {
	r := math.Sqrt(float64(d)) + 4
	return r * r
}

// Miss returns the typical |χ² − χ²*|.
func (f *Fit) Miss() float64 { return f.Polynomial.Error }

// LogLike returns ln L* at x, or −Inf where the fit is not trusted.
func (f *Fit) LogLike(x []float64) float64 {
	u := f.chart.locate(x)
	if u == nil {
		return math.Inf(-1)
	}
	return f.newProbe().logLike(u)
}

// Sure says whether x lies well inside the region where the fit was checked.
func (f *Fit) Sure(x []float64) bool {
	u := f.chart.locate(x)
	return u != nil && f.Frame.whiten(u, make([]float64, len(u))) < core(len(u))/2
}

// Walk takes many steps from x that are reversible with respect to p* at λ, and returns where
// they end. It returns nil if x is not trusted, or if no step was accepted.
func (f *Fit) Walk(x []float64, lambda float64, rng *rand.Rand) []float64 {
	u := f.chart.locate(x)
	if u == nil {
		return nil
	}
	p := f.newProbe()
	if math.IsInf(p.logDensity(u, lambda), -1) || !p.walk(u, lambda, 40+20*len(x), f.Cloud, f.Cover, rng) {
		return nil
	}
	f.chart.inverse(u, p.x)
	return p.x
}

// Points returns draws from p*, as parameters.
func (f *Fit) Points() [][]float64 { return f.chart.points(f.Cloud) }

func (c chart) points(cloud [][]float64) [][]float64 {
	points := make([][]float64, len(cloud))
	for i, u := range cloud {
		points[i] = make([]float64, len(u))
		c.inverse(u, points[i])
	}
	return points
}

// probe evaluates a fit without allocating.
type probe struct {
	*Fit
	x, z, next, phi []float64
}

func (f *Fit) newProbe() *probe {
	d := len(f.model.Params)
	space := make([]float64, 3*d+len(f.Polynomial.Basis))
	return &probe{f, space[:d:d], space[d : 2*d], space[2*d : 3*d], space[3*d:]}
}

func (p *probe) logLike(u []float64) float64 {
	r2 := p.Frame.whiten(u, p.z)
	switch {
	case p.Rough && r2 <= core(len(u)):
		return -p.Polynomial.chi2(p.z, p.phi) / 2
	case r2 < float64(len(p.Ceiling)):
		return min(-p.Polynomial.chi2(p.z, p.phi)/2, p.Ceiling[int(r2)])
	}
	return math.Inf(-1)
}

// logDensity returns ln p* in the chart's coordinates.
func (p *probe) logDensity(u []float64, lambda float64) float64 {
	like := p.logLike(u)
	if math.IsInf(like, -1) {
		return like
	}
	jacobian := p.chart.inverse(u, p.x)
	if math.IsNaN(jacobian) {
		return math.Inf(-1)
	}
	return lambda*like + jacobian + p.model.LogPrior(p.x)
}

// walk moves u in place and says whether it moved. Each step is drawn at random from two kinds
// of Metropolis step, which makes the whole walk reversible: a fresh draw from the cover, and a
// jump by the difference of two points of the cloud (ter Braak & Vrugt 2008).
func (p *probe) walk(u []float64, lambda float64, steps int, cloud [][]float64, cover *frame, rng *rand.Rand) bool {
	here, moved := p.logDensity(u, lambda), false
	gamma := 2.38 / math.Sqrt(2*float64(len(u)))
	for range steps {
		logRatio := 0.0
		if rng.IntN(2) == 0 {
			cover.draw(p.next, p.z, rng)
			logRatio = cover.logShape(u, p.z) - cover.logShape(p.next, p.z)
		} else {
			a, b := cloud[rng.IntN(len(cloud))], cloud[rng.IntN(len(cloud))]
			scale := gamma * math.Exp(-2*rng.Float64())
			for i := range u {
				p.next[i] = u[i] + scale*(a[i]-b[i])
			}
		}
		there := p.logDensity(p.next, lambda)
		if logRatio+there-here > -rng.ExpFloat64() {
			copy(u, p.next)
			here, moved = there, true
		}
	}
	return moved
}
