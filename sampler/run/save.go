package run

import (
	"context"
	"fmt"
	"time"

	"cogtui/sampler/rundir"
)

// checkpointEvery bounds the work that a kill can cost, but for a longer call.
const checkpointEvery = 20 * time.Second

// cadence spaces checkpoints. They start close together and double up to checkpointEvery, so that
// a job that is killed again and again soon after it starts still gets on.
type cadence struct {
	last time.Time
	gap  time.Duration
}

func newCadence() cadence { return cadence{time.Now(), 25 * time.Millisecond} }

// due says whether to save now, given how long the next chance to do so may be in coming.
func (c *cadence) due(next time.Duration) bool { return time.Since(c.last)+next >= c.gap }

func (c *cadence) saved() { c.last, c.gap = time.Now(), min(2*c.gap, checkpointEvery) }

// save writes the chain's checkpoint, if it has changed.
func (c *chain) save() error {
	if !c.unsaved {
		return nil
	}
	state, err := c.sampler.MarshalBinary()
	if err != nil {
		return fmt.Errorf("chain %d: checkpoint: %w", c.id, err)
	}
	if err := c.files.Save(rundir.Checkpoint{State: state, Order: c.order}); err != nil {
		return err
	}
	c.unsaved = false
	c.saves.saved()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.savedOrder = c.order
	return nil
}

func (r *Run) saveEnsemble() error {
	r.saving.Lock()
	defer r.saving.Unlock()
	state, err := r.ensemble.MarshalBinary()
	if err != nil {
		return fmt.Errorf("checkpoint: %w", err)
	}
	return r.dir.SaveEnsemble(state)
}

func (r *Run) saveEnsembleOften(ctx context.Context) error {
	saved := r.slowCalls.Load()
	for saves := newCadence(); ; saves.saved() {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(saves.gap):
		}
		if calls := r.slowCalls.Load(); calls != saved {
			saved = calls
			if err := r.saveEnsemble(); err != nil {
				return err
			}
		}
	}
}
