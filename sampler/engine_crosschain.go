package sampler

import (
	"math"
	"slices"
)

// crosschainEngine is E5, the paper's future work: a step by the difference of two past states of
// any chains (ter Braak & Vrugt 2008). It reads only the past, so it waits for no chain. One step
// in ten takes the whole difference, which can carry a chain from one mode to another.
type crosschainEngine struct {
	past *archive
}

func newCrosschainEngine(k kit) (engine, string) { return crosschainEngine{k.past}, "" }

func (e crosschainEngine) ready(*walker) bool { return e.past.ready() }

func (e crosschainEngine) propose(w *walker) proposal {
	const wholeEvery, noise = 10, 0.01 // the noise is in proposal widths, and too small to cost acceptance
	a, b := e.past.pair(w.rng)
	// 2.38/√(2d) is the best factor on a Gaussian.
	gamma := w.tuning.Crosschain.Scale * 2.38 / math.Sqrt(2*float64(len(a)))
	if w.rng.IntN(wholeEvery) == 0 {
		gamma = 1
	}
	x := slices.Clone(w.at.X)
	for i := range x {
		// The noise lets the chain leave the span of the archive.
		x[i] += gamma*(a[i]-b[i]) + noise*w.width(i)*w.rng.NormFloat64()
	}
	p := w.symmetric(x)
	p.width = &w.tuning.Crosschain
	return p
}
