// Package surrogate learns a cheap posterior p* from the slow calls that the chains have made,
// for engine E6. It knows nothing of the theory but what those calls returned.
package surrogate

import (
	"math"
	"math/rand/v2"

	"cogtui/sampler/internal/frame"
	"cogtui/sampler/internal/network"
	"cogtui/sampler/internal/replay"
	"cogtui/sampler/internal/walk"
	"cogtui/sampler/posterior"
)

// Fit is one surrogate, p* = prior × L*^λ. L* is a polynomial inside a trusted ellipsoid and 0
// outside, a network, or a fitted theory under the real likelihoods. A fit never changes once it is
// handed out, so any number of chains can use it.
type Fit struct {
	model *posterior.Model
	chart chart
	fitState

	// These are nil unless the theory is fitted.
	replayed *replayed
	trail    *trail
	caller   *replay.Caller // see via
}

// fitState is the part of a Fit that a checkpoint holds.
type fitState struct {
	Frame      *ellipsoid // of the polynomial's variables, and of the trusted region
	Polynomial polynomial
	Ceiling    ceiling     // nil for a rough fit, which may have to lead far from its calls
	Rough      bool        // see regression
	Net        network.Net // in the place of the four above, if it is not nil
	NetError   float64     // the typical |χ² − χ²*| of the network or the theory before this one, on fresh calls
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
	if f.replayed != nil {
		return f.replayed.theory.LikelyError(x) < 1
	}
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
	y, _ := f.Propose(x, lambda, rng)
	return y
}

// Propose is Walk, and also says whether its end is a draw from p*, as that of a short walk is not.
func (f *Fit) Propose(x []float64, lambda float64, rng *rand.Rand) (y []float64, draw bool) {
	u, p := f.chart.locate(x), f.newProbe()
	if p.lambda = lambda; u == nil {
		return nil, false
	}
	move, whole := p.way(rng)
	if math.IsInf(move(u, p.next, rng), -1) {
		return nil, false
	}
	f.chart.inverse(p.next, p.x)
	return p.x, whole
}

// walkSteps is the length of a walk on a polynomial or a network, where steps cost next to nothing:
// several autocorrelation times even if no fresh draw is accepted.
func walkSteps(d int) int { return 40 + 20*d }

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

// probe evaluates a fit without allocating. It is the fit as a level, in the chart's coordinates.
type probe struct {
	*Fit
	x, z, next []float64
	phi        []float64 // scratch space of the polynomial or the network
	lambda     float64
	derived    []float64 // of the last replayed call
}

func (f *Fit) newProbe() *probe {
	d := len(f.model.Params)
	space := make([]float64, 3*d+len(f.Polynomial.Basis))
	p := &probe{f, space[:d:d], space[d : 2*d], space[2*d : 3*d], space[3*d:], 1, nil}
	if f.Net != nil {
		p.phi = f.Net.Scratch()
	}
	return p
}

// value returns what the fit says at u, without the wall.
func (p *probe) value(u []float64) network.Value {
	if p.replayed != nil {
		like := p.wary(u)
		return network.Value{Fitted: like, Lifted: like}
	}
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

// LogDensity implements walk.Level.
func (p *probe) LogDensity(u []float64) float64 { return p.logDensity(u, p.lambda) }

// walker returns the walker on p. The cloud is sorted by piece, as its differences need.
func (p *probe) walker() walk.Walker {
	if p.replayed != nil {
		return walk.Walker{Level: p, Moves: p.replayedMoves()}
	}
	return walk.Walker{Level: p, Moves: []walk.Move{walk.NewGaussians(p.Mixture).Draw, walk.Difference(p.Cloud)}}
}
