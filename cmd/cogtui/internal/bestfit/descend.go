package bestfit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// descend returns the minimum of a cheap f near t, by quasi-Newton steps that keep to the box, and
// brings the metric up to date. f is +Inf beyond any other wall. gonum's gradient methods know
// neither kind of limit.
func (s space) descend(f func(t []float64) float64, t []float64, metric *mat.SymDense) ([]float64, float64) {
	const (
		h        = 0.01
		settled  = 1e-6
		mostRuns = 200
	)
	here := f(t)
	if !finite(here) || len(s.free()) == 0 {
		return t, here
	}
	var last, step []float64
	walled := false
	for range mostRuns {
		var g []float64
		if g, walled = s.slope(f, t, here, metric, h); last != nil {
			change := along(g, -1, last)
			if s.pin >= 0 {
				change[s.pin] = 2 * times(metric, step)[s.pin] // it has not been measured
			}
			learn(metric, step, change)
		}
		step, last = s.aim(metric, t, g), g
		gain, moved := -floats.Dot(g, step), false
		for length := 1.0; !moved && length > 1e-6 && length*gain > settled; length /= 3 {
			next := s.clamp(along(t, length, step))
			there := f(next)
			if walled = walled || !finite(there); there < here-1e-3*length*gain {
				step, t, here, moved = along(next, -1, t), next, there, true
			}
		}
		if !moved {
			break
		}
	}
	if walled {
		return s.slide(f, t, here, metric)
	}
	return t, here
}

// slope returns the gradient of f by central differences, or one-sided ones where there is no room.
func (s space) slope(f func([]float64) float64, t []float64, here float64, metric *mat.SymDense, h float64) (_ []float64, walled bool) {
	directions := s.directions(metric, t, h)
	steps, slopes := make([][]float64, len(directions)), make([]float64, len(directions))
	for k, d := range directions {
		steps[k] = d.v
		ahead := f(s.clamp(along(t, h, d.v)))
		if d.inward {
			slopes[k] = (4*f(s.clamp(along(t, h/2, d.v))) - ahead - 3*here) / h
		} else {
			slopes[k] = (ahead - f(s.clamp(along(t, -h, d.v)))) / (2 * h)
		}
		if !finite(slopes[k]) {
			slopes[k], walled = 0, true
		}
	}
	return gradient(steps, slopes), walled
}

// learn is the BFGS update, damped so that the metric stays positive (Powell 1978).
func learn(metric *mat.SymDense, step, change []float64) {
	floats.Scale(0.5, change)
	expected := times(metric, step)
	bend := floats.Dot(step, expected)
	if found := floats.Dot(step, change); found < 0.2*bend {
		change = along(expected, 0.8*bend/(bend-found), along(change, -1, expected))
	}
	// Over a very short step the change is mostly rounding.
	if bend > 1e-5 && finite(floats.Sum(change)) {
		metric.SymRankOne(metric, -1/bend, vector(expected))
		metric.SymRankOne(metric, 1/floats.Dot(step, change), vector(change))
	}
}

// aim returns the step s inside the box that minimises g·s + sᵀPs, by the method of active sets.
func (s space) aim(metric *mat.SymDense, t, g []float64) []float64 {
	step, loose := make([]float64, len(t)), s.free()
	for range 4 * len(t) {
		pull := along(times(metric, step), 0.5, g)
		way, length, blocked := solve(metric, loose, pull), 1.0, -1
		for _, i := range loose {
			limit := s.low[i]
			if way[i] < 0 {
				limit = s.high[i]
			}
			if room := (t[i] + step[i] - limit) / way[i]; way[i] != 0 && room < length {
				length, blocked = max(room, 0), i
			}
		}
		if step = along(step, -length, way); blocked >= 0 {
			loose = slices.DeleteFunc(loose, func(i int) bool { return i == blocked })
			continue
		}
		pull = along(times(metric, step), 0.5, g)
		held := s.free()
		k := slices.IndexFunc(held, func(i int) bool {
			atFloor := t[i]+step[i]-s.low[i] < s.high[i]-t[i]-step[i]
			return !slices.Contains(loose, i) && math.Abs(pull[i]) > 1e-9 && atFloor == (pull[i] < 0)
		})
		if k < 0 {
			break
		}
		loose = append(loose, held[k])
	}
	return step
}

// slide goes on along a wall that is no side of the box, where gradients are of no use.
func (s space) slide(f func([]float64) float64, t []float64, here float64, metric *mat.SymDense) ([]float64, float64) {
	for range 6 {
		from, before := t, here
		directions := s.directions(metric, t, 0)
		problem := optimize.Problem{Func: func(z []float64) float64 {
			next := slices.Clone(from)
			for k, d := range directions {
				floats.AddScaled(next, z[k], d.v)
			}
			there := f(s.clamp(next))
			if there < here {
				t, here = next, there
			}
			return there
		}}
		n := len(directions)
		settings := &optimize.Settings{FuncEvaluations: 150 * n, Converger: &optimize.FunctionConverge{Absolute: 1e-4, Iterations: 15 * n}}
		_, _ = optimize.Minimize(problem, make([]float64, n), settings, &optimize.NelderMead{SimplexSize: 0.4}) // Func keeps the best
		if before-here < 1e-3 {
			break
		}
	}
	return t, here
}
