// Package network fits ln L where no polynomial does. The fit is a sum of parts, usually one for
// each mode. A part is a Gaussian that has been bent, and given tails of its own:
//
//	ln L* = Height − h(|r|²),   r = Head·y,   y = B₃(B₂(B₁(z))),   B(y) = y + Σⱼ wⱼ (aⱼ·y) s(bⱼ·y).
//
// z is whitened by the part's frame, and each product has a constant term. s(t) is t − t³/48,
// and level past ±4, so a block bends as a quadratic does, yet grows only linearly far
// away (a gated unit: Dauphin et al. 2017). h rises in straight pieces, from the Gaussian's q/2.
// With every w at zero the part is that Gaussian, which is where training starts and what its
// penalty pulls towards.
package network

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/internal/frame"
)

const (
	// blocks is how many bends follow one another, so that a bend can itself be bent.
	blocks = 3
	// h changes its slope at so many values of q, each knotRatio times the last, from d/2.
	knots     = 14
	knotRatio = 1.5
)

// Net is a fit. It never changes once it is trained.
type Net []*Part

// Part is one term of a fit. Matrices are stored row by row, and those that act on y have a last
// column for the constant.
type Part struct {
	Frame  *frame.Frame
	Blocks [blocks]Block
	Head   []float64 // d × (d+1)
	Bends  []float64 // ln of the factor by which h's slope changes at each knot
	Height float64

	// Tail is not trained.
	Tail Tail
	// Slopes and Depths are h's slope after each knot and its value there, which follow from Bends.
	Slopes, Depths [knots]float64
}

// Block holds a row of each matrix for each unit.
type Block struct {
	Value, Gate []float64 // a and b
	Out         []float64 // w
}

// Tail makes a part err on the high side where it has seen the least: past a depth h of From, it
// falls less steeply by the share Lift. Boost raises the whole part.
type Tail struct{ From, Lift, Boost float64 }

// Raised returns how much the tail adds to ln L* at a depth.
func (t Tail) Raised(depth float64) float64 { return t.Boost + t.Lift*max(depth-t.From, 0) }

// Gaussian returns the part that is f's Gaussian, with ln L* = height at its centre.
func Gaussian(f *frame.Frame, height float64) *Part {
	d := len(f.Mean)
	p := &Part{Frame: f, Head: make([]float64, d*(d+1)), Bends: make([]float64, knots), Height: height}
	for i := range d {
		p.Head[i*(d+1)+i] = 1
	}
	p.tabulate()
	return p
}

// Clone returns a copy to train further.
func (n Net) Clone() Net {
	copied := make(Net, len(n))
	for k, p := range n {
		q := *p
		for _, tensor := range q.tensors() {
			*tensor = slices.Clone(*tensor)
		}
		copied[k] = &q
	}
	return copied
}

func (p *Part) tensors() []*[]float64 {
	all := []*[]float64{&p.Head, &p.Bends}
	for i := range p.Blocks {
		b := &p.Blocks[i]
		all = append(all, &b.Value, &b.Gate, &b.Out)
	}
	return all
}

func (p *Part) dim() int { return len(p.Frame.Mean) }

func (p *Part) units() int { return len(p.Blocks[0].Out) / p.dim() }

func (p *Part) tabulate() {
	slope, depth, before, knot := 0.5, 0.0, 0.0, float64(p.dim())/2
	for j, bend := range p.Bends {
		depth += slope * (knot - before)
		slope *= math.Exp(bend)
		p.Slopes[j], p.Depths[j], before, knot = slope, depth, knot, knot*knotRatio
	}
}

// profile returns h(q), its slope, and how many knots lie below q.
func (p *Part) profile(q float64) (depth, slope float64, passed int) {
	knot := float64(p.dim()) / 2
	if !(q > knot) {
		return q / 2, 0.5, 0
	}
	for passed = 1; passed < knots && q > knot*knotRatio; passed++ {
		knot *= knotRatio
	}
	slope = p.Slopes[passed-1]
	return p.Depths[passed-1] + slope*(q-knot), slope, passed
}

// gate returns s(t) and its slope.
func gate(t float64) (s, slope float64) {
	if t > 4 {
		t = 4
	} else if t < -4 {
		t = -4
	}
	return t - t*t*t*(1.0/48), 1 - t*t*(1.0/16)
}

// Scratch returns the space that evaluating n needs.
func (n Net) Scratch() []float64 { return make([]float64, 2*(n[0].dim()+1)) }

// Depth returns h at u.
func (p *Part) Depth(u, scratch []float64) float64 {
	d := p.dim()
	y, next := scratch[:d+1], scratch[d+1:2*d+2]
	p.Frame.Whiten(u, y[:d])
	y[d] = 1
	for i := range p.Blocks {
		b := &p.Blocks[i]
		copy(next, y)
		for j := range len(b.Out) / d {
			values, gates := b.Value[j*(d+1):][:len(y)], b.Gate[j*(d+1):][:len(y)]
			var value, t float64
			for k, v := range y {
				value, t = value+values[k]*v, t+gates[k]*v
			}
			s, _ := gate(t)
			floats.AddScaled(next[:d], value*s, b.Out[j*d:][:d])
		}
		y, next = next, y
	}
	q := 0.0
	for i := range d {
		r := floats.Dot(p.Head[i*(d+1):][:d+1], y)
		q += r * r
	}
	depth, _, _ := p.profile(q)
	return depth
}

// Value is what a fit says of a point.
type Value struct {
	Fitted float64 // ln L*, as trained
	Lifted float64 // with the tails raised
	Part   int     // the one that gives most of Fitted
	Depth  float64 // its h
}

// At evaluates the fit.
func (n Net) At(u, scratch []float64) Value {
	v, best := Value{Fitted: math.Inf(-1), Lifted: math.Inf(-1)}, math.Inf(-1)
	for k, p := range n {
		depth := p.Depth(u, scratch)
		own := p.Height - depth
		v.Fitted, v.Lifted = logAdd(v.Fitted, own), logAdd(v.Lifted, own+p.Tail.Raised(depth))
		if own > best {
			best, v.Part, v.Depth = own, k, depth
		}
	}
	return v
}

// logAdd returns ln(e^a + e^b).
func logAdd(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if !(b > a-36) { // e^−36 is lost in rounding
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}
