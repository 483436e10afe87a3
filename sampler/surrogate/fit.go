// Package surrogate learns a cheap posterior p* from the slow calls that the chains have made,
// for engine E6. It knows nothing of the theory but what those calls returned.
package surrogate

import (
	"math"
	"math/rand/v2"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/network"
	"cogtui/sampler/posterior"
)

// Fit is one surrogate, p* = prior × L*^λ. L* is a polynomial inside a trusted ellipsoid and 0
// outside, or else a network. A fit never changes once it is handed out, so any number of chains
// can use it.
type Fit struct {
	model *posterior.Model
	chart chart
	fitState
}

// fitState is the part of a Fit that a checkpoint holds.
type fitState struct {
	Frame      *ellipsoid // of the polynomial's variables, and of the trusted region
	Polynomial polynomial
	Ceiling    ceiling     // nil for a rough fit, which may have to lead far from its calls
	Rough      bool        // see regression
	Net        network.Net // in the place of the four above, if it is not nil
	NetError   float64     // the typical |χ² − χ²*| of the network before this one, on fresh calls
	Grown      bool        // Net has a new part, which no call has checked yet
	Wall       wall

	Cloud     [][]float64   // draws from p*, in the chart's coordinates
	Cover     *ellipsoid    // of Cloud
	Mixture   frame.Mixture // follows Cloud more closely
	Modes     []mode
	ModeOf    []int     // each piece of Mixture
	Low       float64   // see low
	LogZ      float64   // ln ∫ p* at λ = 1
	LogZError float64   // 0 until LogZ is known
	PartMass  []float64 // the share of each part of Net, as it was trained
}

// core returns |z|² at the edge of the region that a fit must describe: about 6 σ for seven
// parameters. A rough fit is trusted no farther.
func core(d int) float64 {
	r := math.Sqrt(float64(d)) + 4
	return r * r
}

// Miss returns the typical |χ² − χ²*|.
func (f *Fit) Miss() float64 { return max(f.Polynomial.Error, f.NetError) }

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
	if u == nil || f.Net == nil {
		return u != nil && f.Frame.frame().Distance(u) < core(len(u))/2
	}
	v := f.Net.At(u, f.Net.Scratch())
	return v.Lifted == v.Fitted
}

// Walk takes many steps from x that are reversible with respect to p* at λ, and returns where
// they end. It returns nil if x is not trusted, or if no step was accepted.
func (f *Fit) Walk(x []float64, lambda float64, rng *rand.Rand) []float64 {
	u := f.chart.locate(x)
	if u == nil {
		return nil
	}
	p := f.newProbe()
	if math.IsInf(p.logDensity(u, lambda), -1) || !p.walk(u, lambda, 40+20*len(x), rng) {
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
	x, z, next []float64
	phi        []float64 // scratch space of the polynomial or the network
}

func (f *Fit) newProbe() *probe {
	d := len(f.model.Params)
	space := make([]float64, 3*d+len(f.Polynomial.Basis))
	p := &probe{f, space[:d:d], space[d : 2*d], space[2*d : 3*d], space[3*d:]}
	if f.Net != nil {
		p.phi = f.Net.Scratch()
	}
	return p
}

// value returns what the polynomial or the network says at u, without the wall.
func (p *probe) value(u []float64) network.Value {
	if p.Net != nil {
		return p.Net.At(u, p.phi)
	}
	like := math.Inf(-1)
	switch r2 := p.Frame.frame().Whiten(u, p.z); {
	case p.Rough && r2 <= core(len(u)):
		like = -p.Polynomial.chi2(p.z, p.phi) / 2
	case r2 < float64(len(p.Ceiling)):
		like = min(-p.Polynomial.chi2(p.z, p.phi)/2, p.Ceiling[int(r2)])
	}
	return network.Value{Fitted: like, Lifted: like}
}

// logLike returns the ln L* that proposals follow.
func (p *probe) logLike(u []float64) float64 { return p.value(u).Lifted + p.Wall.logPass(u) }

// logPrior returns ln of the prior's density in the chart's coordinates. x is scratch space.
func (c chart) logPrior(m *posterior.Model, u, x []float64) float64 {
	jacobian := c.inverse(u, x)
	if math.IsNaN(jacobian) {
		return math.Inf(-1)
	}
	return jacobian + m.LogPrior(x)
}

// logDensity returns ln p* in the chart's coordinates.
func (p *probe) logDensity(u []float64, lambda float64) float64 {
	like := p.logLike(u)
	if !(like > math.Inf(-1)) {
		return math.Inf(-1)
	}
	return lambda*like + p.chart.logPrior(p.model, u, p.x)
}

// walk moves u in place and says whether it moved. Each step is drawn at random from two kinds
// of Metropolis step, which makes the whole walk reversible: a fresh draw from the mixture, and a
// jump by the difference of two points of the cloud (ter Braak & Vrugt 2008). The cloud is sorted
// by piece, so two points that are close in the list mostly belong to one mode.
func (p *probe) walk(u []float64, lambda float64, steps int, rng *rand.Rand) bool {
	here, covered, moved := p.logDensity(u, lambda), math.NaN(), false
	gamma, n := 2.38/math.Sqrt(2*float64(len(u))), len(p.Cloud)
	for range steps {
		logRatio, nextCovered := 0.0, math.NaN()
		if rng.IntN(2) == 0 {
			if math.IsNaN(covered) {
				covered, _ = p.Mixture.LogDensity(u, p.z)
			}
			p.Mixture.Draw(p.next, p.z, rng)
			nextCovered, _ = p.Mixture.LogDensity(p.next, p.z)
			logRatio = covered - nextCovered
		} else {
			first := rng.IntN(n)
			a, b := p.Cloud[first], p.Cloud[(first+1+rng.IntN(1+n/16))%n]
			scale := math.Copysign(gamma*math.Exp(-2*rng.Float64()), rng.Float64()-0.5)
			for i := range u {
				p.next[i] = u[i] + scale*(a[i]-b[i])
			}
		}
		there := p.logDensity(p.next, lambda)
		if logRatio+there-here > -rng.ExpFloat64() {
			copy(u, p.next)
			here, covered, moved = there, nextCovered, true
		}
	}
	return moved
}
