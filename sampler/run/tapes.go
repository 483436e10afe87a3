package run

import (
	"errors"
	"fmt"

	"cogtui/sampler/internal/tapefile"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/run/internal/legacy"
)

// openTapes has the run keep its real calls, if its theory is fitted. It returns the function that ends that.
func (r *Run) openTapes() (done func()) {
	m := r.plan.Model
	if m.Replay == nil || r.plan.Tapes == 0 {
		return func() {}
	}
	var err error
	if r.tapes, err = tapefile.Open(r.dir.Dir(), legacy.Header(m, r.dir.Dir(), r.plan.From), r.plan.Tapes); err != nil {
		r.loseTapes(1, err)
		return func() {}
	}
	return r.tapes.Close
}

func (c *chain) keep(calls []posterior.KeptCall) {
	for i := 0; i < len(calls) && c.run.tapes != nil; i++ {
		if err := c.run.tapes.Add(calls[i]); err != nil {
			c.run.loseTapes(c.id, err)
		}
	}
}

// loseTapes says that no more calls are kept. The run itself has no need of them.
func (r *Run) loseTapes(chain int, cause error) {
	if errors.Is(cause, tapefile.ErrFull) {
		cause = fmt.Errorf("%w of %d MB, which the key tapes sets", cause, r.plan.Tapes>>20)
	}
	// A lasting fault ends the run at its next write.
	_ = r.dir.Log(record.Event{Kind: "note", Chain: chain, Message: fmt.Sprintf("no more calls are kept for later runs: %v", cause)})
}
