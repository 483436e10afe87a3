package sampler

import (
	"math"
	"slices"
)

// axesEngine is E1 over the fast parameters (Slosar & Hobson §3.1), and E2 over all (§3.2). Each
// parameter changes with the chance p_i. If N do, each takes a Gaussian step of width σ_i/√N.
type axesEngine struct {
	params []int
	chance float64
}

func newFastEngine(k kit) (engine, string) {
	fast := fastParams(k.model)
	if fast == nil {
		return nil, "no parameter is fast"
	}
	return axesEngine{fast, k.settings.FastChance}, ""
}

func newAllEngine(k kit) (engine, string) {
	all := make([]int, len(k.model.Params))
	for i := range all {
		all[i] = i
	}
	return axesEngine{all, k.settings.AllChance}, ""
}

func (e axesEngine) propose(w *walker) proposal {
	changed := w.subset(len(e.params), e.chance)
	for n, j := range changed {
		changed[n] = e.params[j]
	}
	p := w.stepAxes(changed)
	p.changed = changed
	return p
}

func (w *walker) stepAxes(changed []int) proposal {
	x, fastOnly := slices.Clone(w.at.X), true
	for _, i := range changed {
		x[i] += w.width(i) / math.Sqrt(float64(len(changed))) * w.rng.NormFloat64()
		fastOnly = fastOnly && w.model.Params[i].Fast
	}
	p := w.symmetric(x)
	p.fastOnly = fastOnly
	return p
}
