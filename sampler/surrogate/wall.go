package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"cogtui/sampler/internal/frame"
)

// wall keeps proposals away from where the likelihood is zero or the theory fails. It is a product
// of soft sides, Π σ(a·φ), which is never zero. φ is linear in the whitened coordinates, or quadratic
// where a curved wall or a hole makes that worth its terms. The zero value is no wall.
type wall struct {
	Frame *frame.Frame
	Basis basis
	Sides []float64 // each a, one after another
}

const (
	// mostSides is enough for a box in three parameters.
	mostSides = 6
	// A wall is fitted anew with each surrogate, so its calls and a quadratic's terms are bounded for time.
	mostWallCalls, mostWallTerms = 3000, 100
	// leeway moves each side outwards, in units of its softness, so that little of what is allowed
	// is underrated.
	leeway = 1.5
)

// softplus returns ln(1 + e^t).
func softplus(t float64) float64 {
	if t < -30 { // e^t is next to nothing
		return 0
	}
	return max(t, 0) + math.Log1p(math.Exp(-math.Abs(t)))
}

// logPass returns ln of the factor on L* at u.
func (w wall) logPass(u []float64) float64 { return w.shifted(u, leeway) }

func (w wall) shifted(u []float64, shift float64) float64 {
	if w.Sides == nil {
		return 0
	}
	return logPass(w.Sides, w.terms(u), shift)
}

func (w wall) terms(u []float64) []float64 {
	space := make([]float64, len(u)+len(w.Basis))
	w.Frame.Whiten(u, space[:len(u)])
	w.Basis.evaluate(space[:len(u)], space[len(u):])
	return space[len(u):]
}

func logPass(sides, phi []float64, shift float64) (sum float64) {
	for a := range slices.Chunk(sides, len(phi)) {
		sum -= softplus(-floats.Dot(a, phi) - shift)
	}
	return sum
}

// newWall fits the latest calls near a cloud.
func newWall(notes []note, near *frame.Frame) (best wall) {
	d := len(near.Mean)
	var calls []note
	for _, n := range slices.Backward(notes) {
		if len(calls) < mostWallCalls && near.Distance(n.U) < core(d) {
			calls = append(calls, n)
		}
	}
	if !slices.ContainsFunc(calls, note.forbidden) {
		return best
	}
	least := math.Inf(1)
	for degree := 1; degree <= 2 && (degree == 1 || terms(d, degree) < mostWallTerms); degree++ {
		w, p := wall{Frame: near, Basis: newBasis(d, degree)}, wallProblem{calls: calls}
		for _, n := range calls {
			p.phi = append(p.phi, w.terms(n.U))
		}
		if sides, cost := p.sides(); cost < least && len(sides) > 0 {
			w.Sides = sides
			best, least = w, cost
		}
	}
	return best
}

// wallProblem is a logistic regression. Its unknowns are the sides, and last a constant that stands
// for failures at random, which get no side.
type wallProblem struct {
	calls []note
	phi   [][]float64
}

// sides adds one side after another, for as long as each explains more than it costs.
func (p wallProblem) sides() (sides []float64, cost float64) {
	// A new side starts with one failure in twenty left to chance. Its terms gain a half each from noise
	// alone, and it must gain price more.
	const seldom, price = 3, 3
	size := len(p.phi[0])
	best, least := p.solve([]float64{0})
	for len(best) <= mostSides*size {
		known := best[:len(best)-1]
		next, loss := p.solve(slices.Concat(known, p.facing(known), []float64{seldom}))
		if loss += float64(len(next)/size) * (float64(size)/2 + price); !(loss < least) {
			break
		}
		best, least = next, loss
	}
	return best[:len(best)-1], least
}

// facing returns a side between the allowed calls and the forbidden ones that known leaves open.
func (p wallProblem) facing(known []float64) []float64 {
	allowed, open := make([]float64, len(p.phi[0])), make([]float64, len(p.phi[0]))
	for i, phi := range p.phi {
		if p.calls[i].forbidden() {
			floats.AddScaled(open, math.Exp(logPass(known, phi, 0)), phi)
		} else {
			floats.Add(allowed, phi)
		}
	}
	// The first term is 1, so these become means.
	floats.Scale(1/max(allowed[0], 1), allowed)
	floats.AddScaled(allowed, -1/max(open[0], 1e-9), open)
	floats.Scale(1/max(floats.Norm(allowed, 2), 1e-9), allowed)
	allowed[0] = 1
	return allowed
}

// solve returns the unknowns that minimise the loss, and that loss.
func (p wallProblem) solve(start []float64) ([]float64, float64) {
	const iterations, level = 50, 1e-2 // a soft side need not be placed exactly
	problem := optimize.Problem{
		Func: func(x []float64) float64 { return p.loss(x, make([]float64, len(x))) },
		Grad: func(gradient, x []float64) { p.loss(x, gradient) },
	}
	// A line search that gives up near the minimum still leaves a good point.
	result, _ := optimize.Minimize(problem, start, &optimize.Settings{MajorIterations: iterations, GradientThreshold: level}, &optimize.LBFGS{})
	if result == nil {
		return start, math.Inf(1)
	}
	return result.X, result.F
}

func (p wallProblem) loss(x, gradient []float64) float64 {
	// Without this penalty a side that parts the calls would be sharper than they can tell.
	const penalty = 0.03
	last, size := len(x)-1, len(p.phi[0])
	sum, random := penalty*floats.Dot(x, x)/2, softplus(-x[last])
	floats.ScaleTo(gradient, penalty, x)
	for i, phi := range p.phi {
		pass := min(logPass(x[:last], phi, 0)-random, -1e-12)
		loss, slope := -pass, -1.0
		if p.calls[i].forbidden() {
			loss, slope = -math.Log(-math.Expm1(pass)), 1/math.Expm1(-pass)
		}
		sum += loss
		gradient[last] -= slope * math.Expm1(-random)
		for k := 0; k < last; k += size {
			floats.AddScaled(gradient[k:][:size], slope/(1+math.Exp(floats.Dot(x[k:][:size], phi))), phi)
		}
	}
	return sum
}
