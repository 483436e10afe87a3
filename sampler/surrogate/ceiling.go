package surrogate

import "math"

// ceiling bounds ln L* from above at each distance from the centre. Where no call holds it down,
// a polynomial can rise to a false peak, which would draw every proposal. So ln L* may stand only a
// little above the best real call at that distance or beyond, and must fall outwards from the
// nearer ones at half a Gaussian's rate.
//
// Entry i holds for |z|² from i to i+1.
type ceiling []float64

func newCeiling(calls []*call, f *frame, miss float64) ceiling {
	d := len(f.Mean)
	c, z := make(ceiling, int(trusted(d))+1), make([]float64, d)
	for i := range c {
		c[i] = math.Inf(-1)
	}
	for _, call := range calls {
		for _, s := range call.Samples {
			r2, top := f.whiten(s.U, z), -s.Chi2/2+2+miss
			for i := range c {
				// In many dimensions no call comes near the peak, so inwards it may rise.
				c[i] = max(c[i], top+max(min(r2, float64(2*d))-float64(i), 0)-max(float64(i)-r2, 0)/4)
			}
		}
	}
	return c
}
