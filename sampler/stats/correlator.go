package stats

import "gonum.org/v1/gonum/floats"

// correlator gives the autocovariance of centred half-chains at rising lags.
//
// Lags within a window are summed exactly. Past it, the draws are averaged in pairs each time that
// the lag doubles, and the lags in between are interpolated: a multiple-tau correlator. Chains
// that are still correlated there vary little from one lag to the next, and all lags together cost
// twice the window, which is less than an FFT.
type correlator struct {
	halves [][]float64
	draws  int
	window int
	block  int             // draws that each value of halves now stands for
	known  map[int]float64 // by lag in blocks
}

func newCorrelator(halves [][]float64, draws int) *correlator {
	const products = 1 << 25 // spent on exact lags, at most
	return &correlator{halves: halves, draws: draws, window: max(16, products/draws), block: 1, known: map[int]float64{}}
}

func (c *correlator) at(lag int) float64 {
	for lag >= c.window*c.block {
		c.coarsen()
	}
	k, past := lag/c.block, lag%c.block
	if past == 0 {
		return c.inBlocks(k)
	}
	f := float64(past) / float64(c.block)
	return (1-f)*c.inBlocks(k) + f*c.inBlocks(k+1)
}

func (c *correlator) inBlocks(lag int) float64 {
	sum, ok := c.known[lag]
	if !ok {
		for _, h := range c.halves {
			if lag < len(h) {
				sum += floats.Dot(h[lag:], h[:len(h)-lag])
			}
		}
		c.known[lag] = sum
	}
	return sum * float64(c.block) / float64(c.draws)
}

func (c *correlator) coarsen() {
	for k, h := range c.halves {
		n := len(h) / 2
		for i := range n {
			h[i] = (h[2*i] + h[2*i+1]) / 2
		}
		if len(h)%2 == 1 {
			h[n] = h[len(h)-1] / 2
			n++
		}
		c.halves[k] = h[:n]
	}
	c.block *= 2
	clear(c.known)
}
