package run

import "cogtui/sampler"

// acceptedCount counts a chain's moves after a burn-in mark that lies beyond its annealing.
type acceptedCount struct {
	mark, moves int64
}

func (a *acceptedCount) add(step sampler.Step) {
	if step.Moved && step.Number > a.mark {
		a.moves++
	}
}

// shouldRest says whether the chain is paused or has met stop.accepted. Moving the mark or
// restarting the chain can set it going again.
func (c *chain) shouldRest() (bool, error) {
	c.mu.Lock()
	mark := c.mark
	c.mu.Unlock()

	done := false
	if goal, s := c.run.goal().Accepted, &c.status; goal > 0 && !s.Annealing {
		accepted := s.Accepted - s.BurnIn.Accepted
		if mark > s.BurnIn.Steps {
			if mark != c.counted.mark {
				moves, err := c.files.MovesAfter(mark)
				if err != nil {
					return false, err
				}
				c.counted = acceptedCount{mark, moves}
			}
			accepted = c.counted.moves
		}
		done = accepted >= goal
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	// A change that came meanwhile has left a token in wake, and is seen on the next pass.
	c.done = done && mark == c.mark && len(c.inbox) == 0
	return done || c.paused, nil
}
