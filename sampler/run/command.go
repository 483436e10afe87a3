package run

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// obey takes one command from the directory. What needs no chain's attention is applied at once,
// and the rest is queued for each chain's next gap between steps.
func (r *Run) obey(file string, command record.Command, halt context.CancelCauseFunc) error {
	states := r.chainStates()
	if err := rundir.CheckCommand(command, r.plan.Chains, states); err != nil {
		return r.log("refused", command, err.Error())
	}
	switch command.Verb {
	case record.MarkBurnIn, record.Exclude, record.Include:
		return r.mark(command, rundir.Describe(command))
	case record.Pause, record.Continue:
		for _, c := range r.chainsFor(command) {
			c.change(func() { c.paused = command.Verb == record.Pause })
		}
	case record.SetPace:
		r.pace.Store(math.Float64bits(command.Pace))
		for _, c := range r.chains {
			signal(c.wake)
		}
	case record.SetGoal:
		return r.moveGoal(command)
	case record.SeekModes:
		r.wantSearch.Store(true)
		return r.log("queued", command, rundir.Describe(command))
	case record.Stop:
		halt(ending{record.Stopped, StopCommand})
	default:
		return r.queue(file, command, states)
	}
	return r.log("applied", command, rundir.Describe(command))
}

func (r *Run) log(kind string, command record.Command, message string) error {
	return r.dir.Log(record.Event{Kind: kind, Chain: command.Chain, Message: message, Command: &command})
}

func (r *Run) chainsFor(command record.Command) []*chain {
	if command.Chain == 0 {
		return r.chains
	}
	return r.chains[command.Chain-1 : command.Chain]
}

func (c *chain) isFor(command record.Command) bool {
	return command.Chain == 0 || command.Chain == c.id
}

// change alters what the chain shares, and has it look again.
func (c *chain) change(f func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	f()
	signal(c.wake)
}

func (r *Run) currentMarks() record.Marks {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.marks // its maps are replaced, never changed
}

func (r *Run) mark(command record.Command, message string) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	marks, err := rundir.ChangeMarks(r.marks, command, r.plan.Chains)
	if err != nil {
		return r.log("refused", command, err.Error())
	}
	if err := r.dir.WriteMarks(marks); err != nil {
		return err
	}
	r.marks = marks
	for _, c := range r.chainsFor(command) {
		c.change(func() { c.done, c.mark = c.done && c.mark == marks.BurnIn[c.id], marks.BurnIn[c.id] })
	}
	r.checks.request()
	return r.log("applied", command, message)
}

// queue saves an order and then hands it to its chains, so that no death can lose it.
func (r *Run) queue(file string, command record.Command, states []record.Chain) error {
	if file == r.orders.File {
		return nil // the last sampler died between saving the order and removing its file
	}
	order := rundir.Order{Number: r.orders.Last + 1, Command: command}
	message := rundir.Describe(command)
	if command.Verb == record.Reheat && command.Chain != 0 && states[command.Chain-1].Annealing {
		return r.log("refused", command, fmt.Sprintf("chain %d is still annealing", command.Chain))
	}
	if command.Verb == record.Restart {
		var err error
		if order.Donor, err = healthiest(states, r.currentMarks(), command.Chain); err != nil {
			return r.log("refused", command, err.Error())
		}
		message = fmt.Sprintf("restart from chain %d", order.Donor)
	}
	waiting := slices.DeleteFunc(r.orders.Waiting, r.inCheckpoints)
	r.orders = rundir.Orders{Last: order.Number, File: file, Waiting: append(waiting, order)}
	if err := r.dir.SaveOrders(r.orders); err != nil {
		return err
	}
	if err := r.log("queued", command, message); err != nil {
		return err
	}
	for _, c := range r.chainsFor(command) {
		c.change(func() {
			c.inbox, c.done = append(c.inbox, order), false
			if command.Verb == record.Restart && c.interrupt != nil {
				c.interrupt() // the call may be what it is stuck in
			}
		})
	}
	return nil
}

func (r *Run) inCheckpoints(order rundir.Order) bool {
	return !slices.ContainsFunc(r.chains, func(c *chain) bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		return c.isFor(order.Command) && c.savedOrder < order.Number
	})
}

// healthiest picks the chain to restart another from: of those that count and stand near the best
// ln posterior, the one that has failed the fewest proposals since it moved.
func healthiest(states []record.Chain, marks record.Marks, patient int) (int, error) {
	// At an acceptance as low as 2%, a healthy chain fails this often in a row once in 400 stays.
	const stuckAfter = 300
	failures := func(s record.Chain) int64 { return s.Stay.Outside + s.Stay.Failed + s.Stay.Rejected }
	donors := slices.DeleteFunc(slices.Clone(states), func(s record.Chain) bool {
		return s.ID == patient || marks.Excluded[s.ID] || s.Point == nil || failures(s) >= stuckAfter
	})
	if slices.ContainsFunc(donors, func(s record.Chain) bool { return !s.Annealing }) {
		donors = slices.DeleteFunc(donors, func(s record.Chain) bool { return s.Annealing })
	}
	best := math.Inf(-1)
	for _, s := range donors {
		best = max(best, s.LogPost)
	}
	var donor record.Chain
	for _, s := range donors {
		// In d dimensions, ln posterior scatters by √(d/2).
		near := s.LogPost >= best-4*math.Sqrt(float64(len(s.Point)))
		if near && (donor.ID == 0 || failures(s) < failures(donor)) {
			donor = s
		}
	}
	if donor.ID == 0 {
		return 0, errors.New("no other chain is healthy enough to restart from; reheat this one instead")
	}
	return donor.ID, nil
}
