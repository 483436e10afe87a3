package run

import (
	"fmt"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// takeOrders carries out the chain's queued commands, and saves it if there were any.
func (c *chain) takeOrders() error {
	for took := false; ; took = true {
		c.mu.Lock()
		inbox := c.inbox
		c.mu.Unlock()
		if len(inbox) == 0 {
			if !took {
				return nil
			}
			signal(c.run.nudge)
			return c.save()
		}
		err := c.take(inbox[0])
		c.order, c.unsaved = inbox[0].Number, true
		status := c.sampler.Status()
		c.mu.Lock()
		c.inbox, c.status = c.inbox[1:], status
		c.mu.Unlock()
		if err != nil {
			return err
		}
	}
}

func (c *chain) take(order rundir.Order) error {
	command := order.Command
	command.Chain = c.id
	event := record.Event{Kind: "applied", Chain: c.id, Step: c.status.Steps, Message: rundir.Describe(command), Command: &command}
	var refusal error
	if command.Verb == record.Restart {
		event.Message = fmt.Sprintf("restarted from chain %d, with a new burn-in", order.Donor)
		refusal = c.restart(order.Donor)
	} else {
		refusal = c.sampler.Command(command)
	}
	switch {
	case refusal != nil:
		event.Kind, event.Message = "refused", fmt.Sprintf("%s: %v", rundir.Describe(order.Command), refusal)
	case command.Verb == record.SetEngines || command.Verb == record.Release:
		return nil // the chain reports these itself, at the overhaul
	case command.Verb == record.Restart || command.Verb == record.Reheat:
		// The old mark would let the samples from before the remedy go on counting.
		if _, marked := c.run.currentMarks().BurnIn[c.id]; marked {
			unmark := record.Command{Verb: record.MarkBurnIn, Chain: c.id, Step: -1}
			if err := c.run.mark(unmark, "burn-in mark cleared, since a new burn-in begins"); err != nil {
				return err
			}
		}
	}
	return c.run.dir.Log(event)
}

// restart goes by the donor's checkpoint, so that it need not wait for the donor's call.
func (c *chain) restart(donor int) error {
	state, err := c.run.dir.ChainState(donor)
	if err != nil {
		return err
	}
	if len(state) == 0 {
		return fmt.Errorf("chain %d has no checkpoint yet to restart from", donor)
	}
	return c.sampler.RestartFrom(state)
}
