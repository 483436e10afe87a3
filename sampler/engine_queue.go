package sampler

import "slices"

// queueEngine is the paper's baseline, the CosmoMC sampler of 2002 (Slosar & Hobson §2). The
// parameters wait in a shuffled queue, which is shuffled again after two rounds. If the next is
// fast, all the fast ones change; if it is slow, it changes with the 0 to 2 that follow. Given a
// covariance, the queue holds its principal directions, and 1 to 3 of them change.
type queueEngine struct {
	fast       []int
	directions [][]float64 // nil without a covariance
}

func newQueueEngine(k kit) (engine, string) {
	supplied := suppliedShape(k.model)
	return queueEngine{fastParams(k.model), supplied.Directions}, ""
}

func (e queueEngine) propose(w *walker) proposal {
	n, q := len(w.at.X), &w.queue
	if q.Order == nil || q.Taken >= 2*n {
		*q = queue{Order: w.rng.Perm(n)}
	}
	changed := make([]int, min(1+w.rng.IntN(3), n))
	for k := range changed {
		changed[k] = q.Order[(q.Taken+k)%n]
	}
	q.Taken++
	switch {
	case e.directions != nil:
		return w.stepDirections(e.directions, changed, 1)
	case slices.Contains(e.fast, changed[0]):
		return w.stepAxes(e.fast)
	}
	return w.stepAxes(changed)
}
