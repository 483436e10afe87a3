package run

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"cogtui/sampler"
	"cogtui/sampler/internal/preview"
	"cogtui/sampler/record"
)

// previewShare is the part of a chain's time that may go to a preview which is not about to end the run.
const previewShare = 0.1

// checkPreview refuses a rule that could never be met.
func checkPreview(plan Plan, e *sampler.Ensemble) error {
	share, set := plan.Settings.Engines["surrogate"]
	switch {
	case plan.Goal.Preview == 0:
	case e.Previewer() == nil:
		return &sampler.SettingError{Key: "method", Cause: fmt.Sprintf("%q has no surrogate for this model, and stop.preview needs one", plan.Settings.Method)}
	case set && share == 0:
		return &sampler.SettingError{Key: "engines.surrogate", Cause: "is 0, and stop.preview needs the surrogate"}
	}
	return nil
}

// previewed returns how the run ends if its preview meets the rule, or else nil.
func (r *Run) previewed() *ending {
	goal := r.plan.Goal.Preview
	// A chain that still anneals may be on its way to another mode.
	if goal == 0 || !r.ensemble.Previewer().Near() || r.annealing() {
		return nil
	}
	s := record.Status{Goal: r.plan.Goal}
	if r.ensemble.Describe(&s); !s.MetPreview() {
		return nil
	}
	earlier := ""
	if s.Preview.Earlier > 0 {
		// Earlier calls can bound a preview before there are enough fresh ones for ln Z, which a table needs too.
		const longestWait = 30 // fresh calls; a bound of 0.1 takes as many without earlier ones
		if s.Evidence == nil && s.Preview.Calls < longestWait {
			return nil
		}
		earlier = fmt.Sprintf(" and %d of earlier runs", s.Preview.Earlier)
	}
	return &ending{record.Finished, fmt.Sprintf("the preview is within %.3f σ, by %d fresh real calls%s (stop.preview = %v)",
		math.Ceil(1000*s.Preview.Bound)/1000, s.Preview.Calls, earlier, goal)}
}

// owesPreview says whether the chain should draw for the preview, in place of its next step.
func (c *chain) owesPreview() bool {
	p := c.run.ensemble.Previewer()
	if p == nil || c.status.Annealing {
		return false
	}
	need := p.Need()
	return need == preview.Pressing || need == preview.Some && c.previewing.Seconds() < previewShare*time.Since(c.run.began).Seconds()
}

func (c *chain) drawPreview(calling context.Context) error {
	began := time.Now()
	caller := preview.Caller{Ctx: calling, Like: &c.like, Chain: c.id}
	err := c.run.ensemble.Previewer().Draw(caller, c.status.Point, c.run.dir.WritePreview)
	if c.previewing += time.Since(began); err != nil && !errors.Is(err, calling.Err()) {
		return fmt.Errorf("chain %d: the preview: %w", c.id, err)
	}
	return nil
}

// finishPreview completes the preview of a run that has met its goal. One that needs the likelihoods
// has only the grace of the calls under way.
func (c *chain) finishPreview(running, calling context.Context) (err error) {
	p := c.run.ensemble.Previewer()
	end, _ := errors.AsType[ending](context.Cause(running))
	if p == nil || end.state != record.Finished || c.status.Annealing || c.like.Likelihood == nil {
		return nil
	}
	for err == nil && p.Need() != preview.None && (calling.Err() == nil || c.run.plan.Model.Replay == nil) {
		err = c.drawPreview(calling)
	}
	return err
}
