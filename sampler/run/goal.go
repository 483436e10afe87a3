package run

import (
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// goal is the plan's, as commands have moved it.
func (r *Run) goal() record.Goal { return *r.moved.Load() }

// moveGoal changes the stopping rule, and has the judge and any chain that was done look again.
func (r *Run) moveGoal(command record.Command) error {
	goal, err := r.goal().With(command.Goal)
	if err == nil && r.plan.KeepGoal != nil {
		err = r.plan.KeepGoal(goal)
	}
	if err != nil {
		return r.log("refused", command, err.Error())
	}
	r.moved.Store(&goal)
	r.checks.aim(goal)
	for _, c := range r.chains {
		c.change(func() { c.done = false })
	}
	return r.log("applied", command, rundir.Describe(command))
}
