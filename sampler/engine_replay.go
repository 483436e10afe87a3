package sampler

import (
	"time"

	"cogtui/sampler/internal/replay"
)

// replayEngine is E6 for a model whose theory is fitted. Steps that are reversible for the replayed
// posterior p₁ lead from x to y, and one real call at y decides, with
// min(1, [p(y)/p₁(y)] / [p(x)/p₁(x)]) (Lykkegaard et al. 2023). A wrong fit costs speed and never
// correctness.
type replayEngine struct{ ensemble *Ensemble }

func newReplayEngine(e *Ensemble) (engine, string) { return replayEngine{e}, "" }

func (replayEngine) ready(w *walker) bool { return w.replayed.fit != nil }

func (e replayEngine) propose(w *walker) proposal {
	step, ok := w.replayStep()
	if !ok {
		return proposal{outcome: rejected}
	}
	var walk *replay.Walk
	e.ensemble.spent.time(func() { walk, w.err = e.ensemble.guide.(replaying).Walk(w.replayed.fit, step) })
	p := w.follow(walk)
	p.logRatio = w.logTarget(p.to) - w.logTarget(w.at) + walk.LogRatio
	return p
}

// follow makes the real call at the end of a walk.
func (w *walker) follow(walk *replay.Walk) proposal {
	if w.err != nil {
		return proposal{outcome: rejected}
	}
	w.replayed.walk = walk
	if w.fastCalls += walk.Calls; walk.X == nil {
		return proposal{outcome: rejected}
	}
	began := time.Now()
	to, outcome := w.evaluate(walk.X)
	w.replayed.took = time.Since(began)
	return proposal{to: to, outcome: outcome}
}
