package run

import (
	"context"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"
)

// restore reads the checkpoints and tries each against its likelihood. It writes nothing.
func (r *Run) restore(ctx context.Context) (err error) {
	if r.status, err = r.dir.Status(); err != nil {
		return err
	}
	r.yields.resume(r.status.Yields, r.plan.Model)
	if r.marks, err = r.dir.Marks(); err != nil {
		return err
	}
	if r.orders, err = r.dir.Orders(); err != nil {
		return err
	}
	shared, err := r.dir.Ensemble()
	if err != nil {
		return err
	}
	if len(shared) > 0 {
		if err := r.ensemble.UnmarshalBinary(shared); err != nil {
			return fmt.Errorf("cannot resume %s: the chains' shared checkpoint: %w", r.dir.Dir(), err)
		}
	}
	r.ensemble.AimPreview(r.plan.Goal.Preview, r.status.Preview)
	for id := 1; id <= r.plan.Chains; id++ {
		c, err := r.loadChain(id)
		if err != nil {
			return err
		}
		r.chains = append(r.chains, c)
	}

	// No chain adds a row until all agree that the likelihood is the same.
	checks, ctx := errgroup.WithContext(ctx)
	for _, c := range r.chains {
		if c.status.Steps > 0 {
			checks.Go(func() error { return guard(func() error { return c.verify(ctx) }) })
		}
	}
	if err := checks.Wait(); err != nil {
		return fmt.Errorf("cannot resume %s: %w", r.dir.Dir(), err)
	}

	var samples int64
	for _, c := range r.chains {
		r.slowCalls.Add(c.status.SlowCalls)
		samples += c.status.Steps - c.status.BurnIn.Steps
	}
	r.checks = newSchedule(r.plan.Goal, samples, r.plan.Chains)
	return nil
}

func (r *Run) loadChain(id int) (*chain, error) {
	files, checkpoint, err := r.dir.Chain(id)
	if err != nil {
		return nil, err
	}
	c := &chain{run: r, id: id, files: files, order: checkpoint.Order, wake: make(chan struct{}, 1)}
	c.sampler = r.ensemble.Chain(id, &c.like)
	if len(checkpoint.State) > 0 {
		if err := c.sampler.UnmarshalBinary(checkpoint.State); err != nil {
			return nil, fmt.Errorf("cannot resume %s: the checkpoint of chain %d: %w", r.dir.Dir(), id, err)
		}
	}
	c.status, c.savedOrder = c.sampler.Status(), c.order
	c.mark = r.marks.BurnIn[id]
	for _, order := range r.orders.Waiting {
		if order.Number > c.order && c.isFor(order.Command) {
			c.inbox = append(c.inbox, order)
		}
	}
	return c, nil
}

func (c *chain) verify(ctx context.Context) error {
	if err := c.start(ctx); err != nil {
		return err
	}
	if err := c.sampler.Verify(ctx); err != nil {
		return err
	}
	c.status = c.sampler.Status() // the call counts
	return nil
}

// begun says whether any chain has taken a step. It is for use while the chains are at rest.
func (r *Run) begun() bool {
	return slices.ContainsFunc(r.chains, func(c *chain) bool { return c.status.Steps > 0 })
}
