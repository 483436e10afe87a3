package run

import (
	"math"
	"sync"

	"cogtui/sampler/record"
)

// schedule says when to check the rules on ESS and R−1. It goes by samples drawn and not by the clock, and
// holds the chains while a check is overdue, so that a run spends as many calls on a quick
// likelihood as it would on a slow one.
type schedule struct {
	requests chan struct{}
	chains   int64

	mu      sync.Mutex
	samples int64
	due     int64
	checked chan struct{} // closed when the next check is set
}

func newSchedule(goal record.Goal, samples int64, chains int) *schedule {
	s := &schedule{requests: make(chan struct{}, 1), chains: int64(chains), samples: samples, checked: make(chan struct{})}
	s.aim(goal)
	return s
}

// aim sets the first check of a goal.
func (s *schedule) aim(goal record.Goal) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.due = math.MaxInt64 / 2
	if goal.RMinus1 > 0 {
		s.due = max(s.samples, 50)
	} else if goal.ESS > 0 {
		s.due = max(s.samples, int64(min(goal.ESS/2, 1e15)))
	}
	s.release()
}

// release has the chains that are held look again.
func (s *schedule) release() {
	close(s.checked)
	s.checked = make(chan struct{})
}

// add counts a sample.
func (s *schedule) add() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.samples++
}

// hold returns nil if a chain may step, or else a channel to wait on.
func (s *schedule) hold() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.samples < s.due {
		return nil
	}
	s.request()
	// The margin keeps workers busy through a check that is short beside their calls.
	if s.samples < s.due+s.due/400+s.chains {
		return nil
	}
	return s.checked
}

// request asks for a check now.
func (s *schedule) request() { signal(s.requests) }

// plan sets the next check, given by what factor the samples are thought to fall short.
// Checks come 2% apart near the goal. Further off they are rarer, since each reads every row.
func (s *schedule) plan(shortfall float64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	growth := min(max(0.25*(shortfall-1), 0.02), 0.25)
	if math.IsNaN(growth) {
		growth = 0.02
	}
	s.due = s.samples + max(1, int64(growth*float64(s.samples)))
	select {
	case <-s.requests:
	default:
	}
	s.release()
}
