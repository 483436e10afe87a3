// Package lock keeps a run directory to one writer, across hosts.
//
// The lock cannot rest on flock, which some cluster file systems keep to one host and others keep
// after the host has died. It is a lease, held by whoever made the highest-numbered folder in
// Dir. A successor takes the next number, by a rename that only one can win, once the holder
// has let go, is known to be gone, or has not beaten for Timeout on the successor's own clock.
// The successor then removes the holder's folder. Every file that a holder replaces is staged in
// that folder, so one that wakes up late can replace nothing.
package lock

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"syscall"
	"time"

	"cogtui/sampler/rundir/internal/disk"
)

// Dir is the folder of the leases, within a run directory.
const Dir = "lock"

// Timeout is how long a sampler may be silent before it counts as dead.
const Timeout = 15 * time.Second

// ErrLost says that a successor holds the lock.
var ErrLost = errors.New("another sampler has taken over the run directory")

// BusyError says that a live sampler holds the lock.
type BusyError struct {
	dir    string
	holder lease
}

func (e *BusyError) Error() string {
	return fmt.Sprintf("%s is in use by a running sampler (process %d on %s); attach to it, or stop it first",
		e.dir, e.holder.PID, e.holder.Host)
}

// Lock is a held lease.
type Lock struct {
	folder string
	flock  *os.File
	// seized says that the last holder only fell silent, and may still have files open.
	seized bool

	mu    sync.Mutex
	lease lease
}

// Acquire takes the lock of dir, waiting up to timeout to learn if a holder elsewhere is alive.
func Acquire(ctx context.Context, dir string, brief bool, timeout time.Duration) (*Lock, error) {
	if err := os.MkdirAll(filepath.Join(dir, Dir), disk.DirMode); err != nil {
		return nil, err
	}
	var first holder
	var since time.Time
	for {
		h, err := currentHolder(dir)
		if err != nil {
			return nil, err
		}
		if since.IsZero() || h.number != first.number {
			first, since = h, time.Now()
		}
		waited := time.Since(since)
		switch {
		case h.gone, !h.local && h.Beat == first.Beat && waited > timeout:
			l, err := succeed(dir, h, brief)
			if !errors.Is(err, ErrLost) {
				return l, err
			}
		case h.Brief && waited < timeout: // another command is moving a mark
		// A process that was just killed takes a moment to let go of its files.
		case h.local && waited > timeout/8, h.Beat != first.Beat:
			return nil, &BusyError{dir, h.lease}
		}
		if err := disk.Sleep(ctx); err != nil {
			return nil, err
		}
	}
}

// succeed takes the number after last's. It returns ErrLost if someone else was quicker.
func succeed(dir string, last holder, brief bool) (_ *Lock, err error) {
	staging, err := os.MkdirTemp(filepath.Join(dir, Dir), "new-")
	if err != nil {
		return nil, err
	}
	l := &Lock{folder: staging, seized: !last.gone, lease: newLease(brief)}
	// A command about marks does not fence the chain files, so it leaves that to the next sampler.
	l.seized = l.seized || last.Unfenced
	l.lease.Unfenced = l.seized
	defer func() {
		if err != nil {
			_ = l.flock.Close()
			_ = os.RemoveAll(staging)
		}
		if errors.Is(err, fs.ErrExist) || errors.Is(err, fs.ErrNotExist) {
			err = ErrLost
		}
	}()
	if err := os.Chmod(staging, disk.DirMode); err != nil {
		return nil, err
	}
	if l.flock, err = os.OpenFile(filepath.Join(staging, flockFile), os.O_CREATE|os.O_RDWR, disk.FileMode); err != nil {
		return nil, err
	}
	if syscall.Flock(int(l.flock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) != nil {
		l.lease.Kernel = "" // no flock here: even this host must watch the beat
	}
	if err := l.Beat(); err != nil {
		return nil, err
	}
	l.folder = leaseFolder(dir, last.number+1)
	if err := os.Rename(staging, l.folder); err != nil {
		return nil, err
	}
	numbers, err := leaseNumbers(dir)
	if err != nil {
		return nil, err
	}
	for _, n := range numbers {
		if n > last.number+1 {
			return nil, ErrLost // our number had been used and cleared away already
		}
	}
	for _, n := range numbers {
		if n > last.number {
			continue
		}
		// The rename is what shuts the old holder out. NFS may refuse to remove its open files.
		old := leaseFolder(dir, n)
		if err := os.Rename(old, old+".old"); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		_ = os.RemoveAll(old + ".old")
	}
	return l, nil
}

func leaseFolder(dir string, number int) string {
	return filepath.Join(dir, Dir, strconv.Itoa(number))
}

// renew changes the lease and raises its beat.
func (l *Lock) renew(change func(*lease)) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	change(&l.lease)
	l.lease.Beat++
	return l.ReplaceJSON(filepath.Join(l.folder, leaseFile), l.lease, false)
}

// Beat shows that the holder is alive. It is due about once a second.
func (l *Lock) Beat() error { return l.renew(func(*lease) {}) }

// Release lets go. If that cannot be written, the flock or the timeout says so instead.
func (l *Lock) Release() {
	_ = l.renew(func(lease *lease) { lease.Released = true })
	_ = l.flock.Close()
}
