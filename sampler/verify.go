package sampler

import (
	"context"
	"fmt"
	"math"
)

// Verify checks that ln L at a restored chain's point is still what was saved, but for rounding.
// Its call counts as the chain's.
func (c *Chain) Verify(ctx context.Context) error {
	s := &c.state
	if s.At.X == nil {
		return nil
	}
	w := &walker{ctx: ctx, model: c.ensemble.model, like: c.like}
	r := w.call(s.At.X)
	switch {
	case w.err != nil:
		return w.err
	case r.Failure != "":
		return fmt.Errorf("chain %d: ln L at its saved point was %.10g, and now the theory fails there: %s", c.id, s.At.LogLike, r.Failure)
	case !(math.Abs(r.LogLike-s.At.LogLike) <= 1e-4+1e-6*math.Abs(s.At.LogLike)):
		return fmt.Errorf("chain %d: ln L at its saved point was %.10g and is now %.10g", c.id, s.At.LogLike, r.LogLike)
	}
	s.Counts.SlowCalls += w.slowCalls
	return nil
}
