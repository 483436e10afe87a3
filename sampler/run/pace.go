package run

import (
	"math"
	"time"
)

// freeSteps is how many steps that make no slow call a chain may take in the time of one, if its pace counts calls.
const freeSteps = 2

// allowance is when a paced chain has earned its next step.
type allowance struct{ due time.Time }

// spend takes up some time. A chain that has fallen behind by less than slack may catch up.
func (a *allowance) spend(began time.Time, cost, slack time.Duration) {
	if began.Sub(a.due) > slack {
		a.due = began
	}
	a.due = a.due.Add(cost)
}

// left is the time to wait. The pace may have risen, so that is one interval at most.
func (a *allowance) left(now time.Time, interval time.Duration) time.Duration {
	left := min(a.due.Sub(now), interval)
	a.due = now.Add(left)
	return left
}

// interval is the time that the pace gives a step or a call, or 0 if there is no limit.
func (r *Run) interval() time.Duration {
	if pace := math.Float64frombits(r.pace.Load()); pace > 0 {
		return time.Duration(float64(time.Second) / pace)
	}
	return 0
}

// early is how long the pace holds back the chain's next step.
func (c *chain) early() time.Duration {
	now, interval := time.Now(), c.run.interval()
	return max(c.steps.left(now, interval), c.calls.left(now, interval))
}

// pay charges the pace for a step.
func (c *chain) pay(began time.Time, slowCalls int64) {
	// Timers are coarse. In a race, a chain also makes up for the time that a fit has taken.
	const coarse, fit = 100 * time.Millisecond, 10 * time.Second
	interval := c.run.interval()
	if !c.run.plan.PaceCalls {
		c.steps.spend(began, interval, coarse)
		return
	}
	c.steps.spend(began, interval/freeSteps, coarse)
	c.calls.spend(began, interval*time.Duration(slowCalls), fit)
}
