package sampler

import (
	"errors"
	"time"

	"cogtui/sampler/internal/preview"
	"cogtui/sampler/internal/replay"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
)

// replaying is the guide that fits the theory, and has the real likelihoods score the fit.
type replaying struct{ *replay.Learner }

func newReplaying(e *Ensemble) guide {
	return replaying{replay.NewLearner(e.model, len(e.works), e.settings.SearchDraws)}
}

// replayed is a step's dealings with the fitted theory.
type replayed struct {
	fit  *replay.Fit // nil while there is none
	walk *replay.Walk
	took time.Duration // by the real call at the walk's end
}

// replayStep returns false, and ends the step, if the likelihood cannot replay.
func (w *walker) replayStep() (replay.Step, bool) {
	like, ok := w.like.(posterior.Replayer)
	if !ok {
		w.err = errors.New("the model has a Replay, but its likelihood is no Replayer")
	}
	return replay.Step{Ctx: w.ctx, Like: like, Rng: w.rng, At: w.at.X}, ok
}

func (g replaying) lead(c *Chain, w *walker) {
	if step, ok := w.replayStep(); ok && c.learns() {
		c.ensemble.spent.time(func() { w.replayed.fit, w.err = g.Current(step) })
	}
}

func (g replaying) latest() preview.Surrogate {
	if fit := g.Latest(); fit != nil {
		return preview.Replayed{Learner: g.Learner, Fit: fit}
	}
	return nil
}

func (g replaying) observe(c *Chain, w *walker, _ int, p proposal) func() {
	var drawn func([]float64) float64
	if walk := w.replayed.walk; walk != nil {
		drawn = func([]float64) float64 { return walk.Drawn() }
	}
	count := func() {}
	if c.learns() && w.calls != nil && !p.fastOnly {
		count = c.tryFits(w, drawn)
	}
	return func() {
		count()
		g.learn(c, w)
		if c.learns() && w.replayed.fit == nil {
			// The chain's checkpoint is past a burn-in whose end the guide's has missed.
			c.state.Burning = newClimber()
		}
	}
}

func (g replaying) learn(c *Chain, w *walker) {
	var made *replay.Call
	if w.calls != nil {
		made = &replay.Call{X: w.calls[0].X, Result: w.calls[0].Result, Took: w.replayed.took}
	}
	if excess := g.Add(c.id, made, w.replayed.walk); excess != 0 {
		c.trouble(record.Trouble{Point: made.X, Excess: excess})
	}
}

// rehearse does nothing: the exact engines were tuned on a Gaussian at the end of burn-in, and
// more of that would only hide what their real tries find.
func (replaying) rehearse(*Chain, *walker) {}

func (g replaying) describe(s *record.Status) { g.Describe(s) }
