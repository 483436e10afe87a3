package replay

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cogtui/sampler/record"
)

const (
	// searchCost is what the search for other peaks may take, in real calls.
	searchCost = 15
	// leastWeight is the mass, against the known peak's, below which another does not matter.
	leastWeight = 0.01
)

// search climbs p₁ from draws of the parameters that the theory does not take, for which it is
// good over their whole prior. It returns another peak if it finds one that matters, or else nil.
func (c *caller) search(f *Fit, known *summit) (other []float64, effort record.Search) {
	m, d := c.model, len(known.X)
	home := known.local(m.Params, 1)
	if d == len(m.Replay.Inputs) || home == nil {
		return nil, effort
	}
	// A climb takes about two curvatures and ten slopes.
	for range min(int(searchCost*c.ratio())/(d*d+20*d), 12) {
		starts := make([][]float64, 4)
		for n := range starts {
			starts[n] = slices.Clone(known.X)
			for i, p := range m.Params {
				if !slices.Contains(m.Replay.Inputs, i) {
					starts[n][i] = p.Draw(c.rng)
				}
			}
		}
		values := c.survey(f.Theory, starts)
		effort.Draws += len(starts)
		if !possible(floats.Max(values)) {
			continue
		}
		top := &summit{X: starts[floats.MaxIdx(values)], Curvature: known.Curvature, Lambda: 1, LogP: math.Inf(-1)}
		c.climb(f.Theory, top, f.Reach)
		effort.Climbs++
		there := top.local(m.Params, 1)
		if there == nil || top.LogP+there.logVolume() < known.LogP+home.logVolume()+math.Log(leastWeight) {
			continue
		}
		if f.Cover.radius(top.X) > math.Sqrt(float64(d))+4 && c.parted(f.Theory, *top, known, home) {
			return top.X, effort
		}
	}
	return nil, effort
}

// parted says whether a valley lies between two tops. It follows the ridge from one to the other: at
// each waypoint it climbs only across the line between them, so a bent arm is no valley.
func (c *caller) parted(t *theory, top summit, known *summit, home *gaussian) bool {
	const waypoints, depth = 16, 5
	params, floor := c.model.Params, min(top.LogP, known.LogP)-depth
	normal := times(home.precision(), along(known.X, -1, top.X))
	for left := waypoints; left > 1; left-- {
		top.X, top.Lambda = along(top.X, 1/float64(left), along(known.X, -1, top.X)), 1
		for try := 0; c.visit(t, top.X).LogP < floor+depth/2.0; try++ {
			if try == 6 || !c.measure(t, &top, true) {
				if c.visit(t, top.X).LogP < floor {
					return true
				}
				break
			}
			if local := top.local(params, 1); local != nil {
				step, fixed := times(local.cov(), top.Slope), times(local.cov(), normal)
				floats.AddScaled(step, -floats.Dot(normal, step)/floats.Dot(normal, fixed), fixed)
				for length := 1.0; length > 0.01; length /= 2 {
					if x := along(top.X, length, step); c.visit(t, x).LogP > top.LogP {
						top.X = x
						break
					}
				}
			}
		}
	}
	return false
}
