package run

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"cogtui/sampler/record"
)

// How often the supervisor does each of its chores.
const (
	commandsEvery    = 100 * time.Millisecond
	statusEvery      = time.Second
	pacedStatusEvery = 200 * time.Millisecond // a paced run is there to be watched
	spectrumEvery    = 2 * time.Second
)

// supervise takes commands and keeps the status fresh. It never waits for a chain.
func (r *Run) supervise(running context.Context, halt context.CancelCauseFunc) error {
	tick := time.NewTicker(commandsEvery)
	defer tick.Stop()
	var published, drawn time.Time
	for nudged := true; ; {
		err := r.dir.TakeCommands(func(file string, command record.Command) error {
			if err := r.obey(file, command, halt); err != nil {
				return err
			}
			// The sender returns when the file goes, and should then see what it did.
			return r.publish(nil)
		})
		if err != nil {
			return err
		}
		every := statusEvery
		if r.pace.Load() != 0 {
			every = pacedStatusEvery
		}
		if nudged || time.Since(published) > every-commandsEvery/2 {
			published = time.Now()
			if err := r.publish(nil); err != nil {
				return err
			}
		}
		if time.Since(drawn) > spectrumEvery {
			drawn = time.Now()
			r.wantSpectrum.Store(true)
		}
		if r.allDone() {
			halt(ending{record.Finished, fmt.Sprintf("each chain has accepted %d samples (stop.accepted)", r.goal().Accepted)})
		}

		select {
		case <-running.Done():
			return nil
		case err := <-r.dir.Lost():
			return err
		case <-tick.C:
		}
		select {
		case <-r.nudge:
			nudged = true
		default:
			nudged = false
		}
	}
}

// allDone says whether every chain that counts has met stop.accepted.
func (r *Run) allDone() bool {
	excluded := r.currentMarks().Excluded
	return r.goal().Accepted > 0 && !slices.ContainsFunc(r.chains, func(c *chain) bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		return !c.done && !excluded[c.id]
	})
}

// beatUntil keeps the status fresh until wait returns, so that a slow ending is not taken for a death.
func (r *Run) beatUntil(wait func() error) error {
	result := make(chan error, 1)
	go func() { result <- wait() }()
	for {
		select {
		case err := <-result:
			return err
		case <-time.After(statusEvery):
			_ = r.publish(nil) // a lasting fault shows again in the last status
		}
	}
}

// publish writes the status, with end as its state if the run is over, and then the chains' rows.
func (r *Run) publish(end *ending) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	s, now := &r.status, time.Now()
	if s.State == record.Running && !r.timed.IsZero() {
		s.Seconds += now.Sub(r.timed).Seconds()
	}
	r.timed = now
	s.Beat++
	s.Goal, s.Pace, s.PaceCalls = r.goal(), math.Float64frombits(r.pace.Load()), r.plan.PaceCalls
	s.Declared, s.Yields = r.plan.Model.Replay != nil && r.plan.Model.Replay.Declared, r.yields.read()
	s.Chains = r.chainStates()
	r.ensemble.Describe(s)
	s.Evidence = r.normalised(s.Evidence)
	if end != nil {
		s.State, s.Message = end.state, end.message
		return r.dir.WriteStatus(*s)
	}
	s.State, s.Message = standing(s.Chains)
	if err := r.dir.WriteStatus(*s); err != nil {
		return err
	}
	for _, c := range r.chains {
		if err := c.files.Flush(); err != nil {
			return err
		}
	}
	return nil
}

func standing(chains []record.Chain) (record.State, string) {
	paused, calling := false, false
	for _, c := range chains {
		// A quick step is about to end, and the run is not at rest until it has.
		if !c.Paused && !c.Done || c.Idle > 0 && c.Idle < statusEvery.Seconds() {
			return record.Running, ""
		}
		paused, calling = paused || c.Paused, calling || c.Idle > 0
	}
	switch {
	case !paused:
		return record.Running, ""
	case calling:
		return record.Paused, "the calls under way will finish"
	}
	return record.Paused, ""
}

func (r *Run) chainStates() []record.Chain {
	states := make([]record.Chain, len(r.chains))
	for i, c := range r.chains {
		states[i] = c.state()
		states[i].Segments = c.files.Segments()
	}
	return states
}

func (c *chain) state() record.Chain {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := c.status
	s.Paused, s.Done, s.StepSeconds = c.paused, c.done, c.stepSeconds
	if !c.busySince.IsZero() {
		s.Idle = time.Since(c.busySince).Seconds()
	}
	// A change of engines shows as pending even while the chain is deep in a call.
	for _, order := range c.inbox {
		s.Engines = slices.Clone(s.Engines)
		for i := range s.Engines {
			if p, ok := order.Command.Engines[s.Engines[i].Name]; ok {
				s.Engines[i].Pending = &p
			} else if order.Command.Verb == record.Cancel {
				s.Engines[i].Pending = nil
			}
		}
	}
	return s
}
