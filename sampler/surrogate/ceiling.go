package surrogate

import (
	"math"

	"cogtui/sampler/internal/frame"
)

// ceiling bounds ln L* from above at each distance from the centre. Where no call holds it down,
// a polynomial can rise to a false peak, which would draw every proposal. So ln L* may stand only a
// little above the best real call at that distance or beyond, and must fall outwards from the
// nearer ones as a Student distribution does. Under that bound the fit can be used twice as far
// out as it was judged, and so follows the long, bent tails that it has seen no call in yet.
//
// Entry i holds for |z|² from i to i+1. Past the last, the fit is not trusted.
type ceiling []float64

func newCeiling(calls []*call, f *frame.Frame, miss float64) ceiling {
	const reach, slack = 4, 1 // |z|² at twice the core's radius; the ln L by which a peak may top its calls
	d, nu := len(f.Mean), float64(f.Tails())
	fall := func(r2 float64) float64 { return nu / 2 * math.Log1p(r2/nu) }
	c, z := make(ceiling, int(reach*core(d))), make([]float64, d)
	falls := make([]float64, len(c))
	for i := range c {
		c[i], falls[i] = math.Inf(-1), fall(float64(i))
	}
	for _, call := range calls {
		for _, s := range call.Samples {
			r2, top := f.Whiten(s.U, z), -s.Chi2/2+slack+miss
			fallen := fall(r2)
			for i := range c {
				// In many dimensions no call comes near the peak, so inwards it may rise.
				c[i] = max(c[i], top+max(min(r2, float64(2*d))-float64(i), 0)-max(falls[i]-fallen, 0))
			}
		}
	}
	return c
}
