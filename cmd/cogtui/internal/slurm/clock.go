package slurm

import (
	"context"
	"os"
	"time"
)

const (
	// margin is the time that a job keeps for its last checkpoint.
	margin = 20 * time.Second
	// early is how much sooner than asked Slurm may send its warning.
	early = 65 * time.Second
)

// clock is how a job's time stands. The zero value says that it is not known, or has no limit.
type clock struct {
	used, left time.Duration
	known      bool
}

func readClock(ctx context.Context, id string) clock {
	job, _ := scontrol(ctx, "show", "job", id) // then the warning alone decides
	used, running := job.duration("RunTime")
	limit, limited := job.duration("TimeLimit")
	return clock{used, limit - used, running && limited}
}

// timeIsUp reports whether a job should stop now. It does so when warned, unless the warning may
// be an early one that would cost it half of its time, or all of its work.
func (c clock) timeIsUp(warned, advanced bool) bool {
	if !c.known || c.left <= margin {
		return warned || c.known
	}
	return warned && (c.left > margin+early || advanced && c.used > c.left)
}

// awaitLimit returns true when the job should stop, or false when ctx ends. It does not rely on
// the warning, which is lost if it comes before the program has started.
func awaitLimit(ctx context.Context, read func() clock, warning <-chan os.Signal, advanced func() bool) bool {
	for warned := false; ; {
		now := read()
		if now.timeIsUp(warned, warned && advanced()) {
			return true
		}
		var due <-chan time.Time
		if now.known {
			due = time.After(now.left - margin) // and then it asks again, since a limit can be raised
		}
		select {
		case <-ctx.Done():
			return false
		case <-warning:
			warned = true
		case <-due:
			if later := read(); !later.known || later.left <= margin+time.Second {
				return true
			}
			warned = false
		}
	}
}
