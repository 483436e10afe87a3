package sampler

// burnIn is a kind of step that is not a sample, with its own state, which a checkpoint holds
// under the name that its file registers. That name never changes. A burn-in ends by putting
// another in the chain's Burning, or with beginSampling.
type burnIn interface {
	step(c *Chain, w *walker) (finish func() (moved bool))
}

// leader is a burn-in that goes in rounds. It overhauls the chain and sets its covariance itself.
type leader interface{ leads() }

func (s *chainState) led() bool {
	_, ok := s.Burning.(leader)
	return ok
}

// beginSampling ends any burn-in. points are near enough to the posterior to start a covariance.
func (c *Chain) beginSampling(points [][]float64) {
	s := &c.state
	s.Burning, s.Lambda = nil, 1
	c.ensemble.method.adaptation.beginSampling(c, points)
	c.event("annealing", "annealing ended after %d slow calls", s.Counts.SlowCalls)
}
