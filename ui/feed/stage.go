package feed

import (
	"context"
	"time"
)

// stage is a goroutine that repeats one job when woken, and rests in proportion to its cost.
type stage struct {
	due, urgent chan struct{}
}

func newStage() stage { return stage{make(chan struct{}, 1), make(chan struct{}, 1)} }

// wake asks for the job to be done after the rest or, if urgent, at once.
func (s stage) wake(urgent bool) {
	if urgent {
		signal(s.urgent)
	} else {
		signal(s.due)
	}
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// run does the job until ctx ends. The job returns how long to rest.
func (s stage) run(ctx context.Context, job func(urgent bool) time.Duration) {
	var rested time.Time
	for ctx.Err() == nil {
		urgent := true
		select {
		case <-ctx.Done():
			return
		case <-s.urgent:
		case <-s.due:
			select {
			case <-ctx.Done():
				return
			case <-s.urgent:
			case <-time.After(time.Until(rested)):
				urgent = false
			}
		}
		rest := job(urgent)
		rested = time.Now().Add(rest)
	}
}
