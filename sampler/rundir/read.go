package rundir

import (
	"context"
	"errors"
	"time"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/disk"
	"cogtui/sampler/rundir/internal/format"
	"cogtui/sampler/rundir/internal/lock"
	"cogtui/sampler/rundir/internal/tail"
)

// pollBytes bounds what one poll reads of the chains, to about a twentieth of a second's work.
const pollBytes = 12 << 20

// Reader follows a run by polling its files. It keeps none of them open, and never writes beside
// another sampler's chains.
type Reader struct {
	source   source
	revision uint64
	marks    record.Marks
}

// source is a kind of run.
type source interface {
	// poll reads on, and says whether rows or columns have changed.
	poll() (s *Snapshot, changed bool, err error)
	// send may be called from any goroutine.
	send(record.Command) error
}

// SeveralError says that a path is a folder of several runs.
type SeveralError struct {
	Paths []string // each of which opens one
	error
}

// Open finds the run at path, which is a run directory, or the root or folder of another sampler's
// chains, or any one file of either. It reads no rows yet.
func Open(path string) (*Reader, error) {
	place, err := format.Locate(path)
	if several := new(format.SeveralError); errors.As(err, &several) {
		return nil, &SeveralError{several.Paths, err}
	} else if err != nil {
		return nil, err
	}
	if !place.Ours {
		return &Reader{source: &foreignRun{place: place}}, nil
	}
	run, err := openOwn(place.Dir)
	if err != nil {
		return nil, err
	}
	return &Reader{source: run}, nil
}

// Poll reads a bounded part of what is new, and returns the run as it then stands. Calls must not
// overlap. After an error, a later call may succeed.
func (r *Reader) Poll() (*Snapshot, error) {
	s, changed, err := r.source.poll()
	if changed || err != nil || r.revision == 0 || !sameMarks(s.Marks, r.marks) {
		r.revision++
	}
	if err != nil {
		return nil, err
	}
	s.Revision, r.marks = r.revision, s.Marks
	return s, nil
}

// ReadAll polls until all that the files hold has been read. To tell whether a sampler on another
// host is alive it waits for its next beat, or for LeaseTimeout if it is dead.
func (r *Reader) ReadAll(ctx context.Context) (*Snapshot, error) {
	for probed := false; ; {
		s, err := r.Poll()
		switch {
		case err != nil:
			return nil, err
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case s.Loading:
			continue
		case probed || s.State != record.Running && s.State != record.Paused:
			return s, nil
		}
		// A lease that cannot be read leaves the state as the sampler gave it.
		if alive, err := Probe(ctx, s.Path); alive || err != nil {
			return s, ctx.Err()
		}
		probed = true // the next poll finds it ended, or its beat too old
	}
}

// LeaseTimeout is how long a sampler may be silent before it counts as dead.
const LeaseTimeout = lock.Timeout

// Probe says whether a sampler is at work in dir. One on another host is watched until it beats,
// which takes about a second, or for LeaseTimeout if it is dead.
func Probe(ctx context.Context, dir string) (bool, error) {
	look := lock.Watch(dir)
	for start := time.Now(); time.Since(start) < LeaseTimeout; {
		if left, lives, err := look(); left || lives {
			return !left, err
		}
		if err := disk.Sleep(ctx); err != nil {
			return false, err
		}
	}
	return false, nil
}

// Send gives a command to the run, from any goroutine. Another sampler's takes only those about
// marks, which are kept in the user's state folder.
func (r *Reader) Send(command record.Command) error { return r.source.send(command) }

// readTables reads a poll's worth of the tables, and records the progress in s.
func readTables(s *Snapshot, tables []*tail.Table) (changed bool, err error) {
	changed, more, loaded, err := tail.ReadTables(tables, pollBytes)
	s.Loading, s.Loaded = s.Loading || more, loaded
	return changed, err
}
