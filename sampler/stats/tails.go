package stats

import "math"

// measureTails fills in the tail ESS and the ESS of the width of each sampled parameter.
//
// The first is that of Vehtari et al. (2021): the lesser ESS of x ≤ q₅ and of x ≤ q₉₅. The second is
// the number n of independent draws that would give a Gaussian's width the same relative error,
// 1/√(2n). With u = (x − m)², that error is sd(u) / (2 mean(u) √ESS(u)), so a heavy tail lowers n
// even where the draws are independent.
func measureTails(chains []Draws, params []Param, leastESS float64) {
	var s *schedule
	if leastESS > 0 {
		// Draws much closer than the autocorrelation time add nothing but work.
		s = newSchedule(chains, max(50_000, int(8*leastESS)))
	}
	var values, mapped, series []float64
	for j := range params {
		p := &params[j]
		if s == nil || s.draws == 0 || p.Derived || math.IsNaN(p.ESS) {
			continue
		}
		if values = s.gather(values[:0], j); series == nil {
			mapped, series = make([]float64, len(values)), make([]float64, s.draws)
		}
		// essOf gives +Inf for a function that is constant, as beyond a quantile that is tied.
		essOf := func(f func(float64) float64) (ess, variance float64) {
			for i, x := range values {
				mapped[i] = f(x)
			}
			halves := s.repeat(series, mapped)
			if v := centre(halves); v.total > 1e-12 {
				return v.ess(halves), v.total
			}
			return math.Inf(1), 0
		}
		below := func(q float64) float64 {
			ess, _ := essOf(func(x float64) float64 {
				if x <= q {
					return 1
				}
				return 0
			})
			return ess
		}
		if p.TailESS = min(below(p.Q05), below(p.Q95)); !finite(p.TailESS) {
			p.TailESS = p.ESS
		}
		ess, variance := essOf(func(x float64) float64 { return (x - p.Mean) / p.SD * (x - p.Mean) / p.SD })
		if p.WidthESS = 2 * ess / variance; !finite(p.WidthESS) {
			p.WidthESS = p.ESS
		}
	}
}

// least returns the sampled parameter with the least of some figure, which is NaN if none has it.
func least(params []Param, figure func(Param) float64) (name string, value float64) {
	value = math.NaN()
	for _, p := range params {
		if v := figure(p); !p.Derived && !math.IsNaN(v) && !(v >= value) {
			name, value = p.Name, v
		}
	}
	return name, value
}

func tailESS(p Param) float64  { return p.TailESS }
func widthESS(p Param) float64 { return p.WidthESS }

// widthError is the relative error of a width with a given ESS.
func widthError(ess float64) float64 { return 1 / math.Sqrt(2*ess) }
