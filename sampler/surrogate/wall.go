package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"cogtui/sampler/internal/frame"
)

// wall keeps proposals away from where the likelihood is zero or the theory fails. It is a product
// of soft half-spaces, Π σ(a·u + b), which is never zero. Each plane is a, and then b.
type wall [][]float64

const (
	mostPlanes = 6
	// leeway moves each plane outwards, in units of its softness, so that little of the allowed side
	// is underrated.
	leeway = 1.5
)

// softplus returns ln(1 + e^t).
func softplus(t float64) float64 {
	if t < -30 {
		return 0
	}
	return max(t, 0) + math.Log1p(math.Exp(-math.Abs(t)))
}

func side(plane, u []float64) float64 { return floats.Dot(plane[:len(u)], u) + plane[len(u)] }

// logPass returns ln of the factor on L* at u.
func (w wall) logPass(u []float64) (sum float64) {
	for _, plane := range w {
		sum -= softplus(-side(plane, u))
	}
	return sum
}

// newWall fits planes to the latest calls near a cloud, one after another for as long as each
// explains more than it costs. Failures that come at random get none.
func newWall(notes []note, near *frame.Frame) wall {
	d := len(near.Mean)
	var p wallProblem
	for _, n := range slices.Backward(notes) {
		if z := make([]float64, d); len(p.z) < 3000 && near.Whiten(n.U, z) < 2*core(d) {
			p.z, p.forbidden = append(p.z, z), append(p.forbidden, n.forbidden())
		}
	}
	if !slices.Contains(p.forbidden, true) || !slices.Contains(p.forbidden, false) {
		return nil
	}
	// The first plane stays flat, and stands for failures at random.
	best, least := p.solve(make([]float64, d+1))
	for len(best) < (mostPlanes+1)*(d+1) {
		planes, loss := p.solve(append(slices.Clone(best), p.nextPlane(best)...))
		if !(loss < least-float64(d)/2-3) {
			break
		}
		best, least = planes, loss
	}
	var w wall
	for plane := range slices.Chunk(best[d+1:], d+1) {
		w = append(w, unwhitened(plane, near))
	}
	return w
}

// unwhitened returns a plane in f's z as one in u, with the leeway.
func unwhitened(plane []float64, f *frame.Frame) []float64 {
	d := len(f.Mean)
	result, z, centre := make([]float64, d+1), make([]float64, d), f.Centre()
	for j, i := range f.Order {
		u := slices.Clone(centre)
		u[i] += f.Lower[j][j]
		f.Whiten(u, z)
		result[i] = floats.Dot(plane[:d], z) / f.Lower[j][j]
	}
	result[d] = plane[d] + leeway - floats.Dot(result[:d], centre)
	return result
}

type wallProblem struct {
	z         [][]float64
	forbidden []bool
}

// nextPlane faces the forbidden calls that the planes so far leave open.
func (p wallProblem) nextPlane(planes []float64) []float64 {
	d := len(p.z[0])
	known, direction := wall(slices.Collect(slices.Chunk(planes[d+1:], d+1))), make([]float64, d)
	for i, z := range p.z {
		if open := math.Exp(known.logPass(z)); p.forbidden[i] {
			floats.AddScaled(direction, -open, z)
		}
	}
	floats.Scale(1/max(floats.Norm(direction, 2), 1e-9), direction)
	return append(direction, 1)
}

// solve returns the planes that minimise the logistic loss, and that loss.
func (p wallProblem) solve(start []float64) ([]float64, float64) {
	problem := optimize.Problem{
		Func: func(x []float64) float64 { return p.loss(x, nil) },
		Grad: func(gradient, x []float64) { p.loss(x, gradient) },
	}
	// A line search that gives up near the minimum still leaves a good point.
	result, _ := optimize.Minimize(problem, start, &optimize.Settings{MajorIterations: 60, GradientThreshold: 1e-2}, &optimize.LBFGS{})
	if result == nil {
		return start, math.Inf(1)
	}
	return result.X, result.F
}

func (p wallProblem) loss(planes, gradient []float64) (sum float64) {
	// Without this penalty a plane that parts the calls would be sharper than they can tell.
	const penalty = 0.02
	d := len(p.z[0])
	w := wall(slices.Collect(slices.Chunk(planes, d+1)))
	sum = penalty * floats.Dot(planes, planes) / 2
	if gradient != nil {
		floats.ScaleTo(gradient, penalty, planes)
	}
	for i, z := range p.z {
		pass := min(w.logPass(z), -1e-12)
		loss, slope := -pass, -1.0
		if p.forbidden[i] {
			loss, slope = -math.Log(-math.Expm1(pass)), 1/math.Expm1(-pass)
		}
		sum += loss
		for k := 0; gradient != nil && k < len(w); k++ {
			by := slope / (1 + math.Exp(side(w[k], z)))
			if gradient[k*(d+1)+d] += by; k > 0 {
				floats.AddScaled(gradient[k*(d+1):][:d], by, z)
			}
		}
	}
	return sum
}
