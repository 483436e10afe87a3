package lock

import (
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"cogtui/sampler/rundir/internal/disk"
)

func TestDeadSamplersLockDoesNotBlock(t *testing.T) {
	dir := t.TempDir()
	l, err := Acquire(t.Context(), dir, false, time.Hour)
	insist(t, err)
	if !Alive(dir) {
		t.Error("the holder counts as dead")
	}
	insist(t, l.flock.Close()) // all that a kill does
	if l, err = Acquire(t.Context(), dir, false, time.Hour); err != nil || l.seized {
		t.Fatalf("got %+v, %v", l, err)
	}
	if l.Release(); Alive(dir) {
		t.Error("a released lock counts as alive")
	}
}

func TestLockHasOneHolderAtATime(t *testing.T) {
	dir := t.TempDir()
	var holders atomic.Int32
	var all sync.WaitGroup
	for range 8 {
		all.Go(func() {
			for range 5 {
				l, err := Acquire(t.Context(), dir, true, time.Minute)
				if err != nil {
					t.Error(err)
					return
				}
				if holders.Add(1) != 1 {
					t.Error("two hold the lock")
				}
				time.Sleep(time.Millisecond)
				holders.Add(-1)
				l.Release()
			}
		})
	}
	all.Wait()
}

func TestLockKeepsOutSecondSampler(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	l, err := Acquire(t.Context(), dir, false, time.Hour)
	insist(t, err)
	refused := func(timeout time.Duration, want string) {
		if _, err := Acquire(t.Context(), dir, false, timeout); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	refused(80*time.Millisecond, "in use by a running sampler")

	// On another host the holder's flock cannot be seen, and only its beat tells.
	insist(t, l.renew(func(lease *lease) { lease.Host, lease.Kernel = "node7", "node7" }))
	insist(t, l.flock.Close())
	var beating sync.WaitGroup
	t.Cleanup(beating.Wait)
	beating.Go(func() {
		for disk.Sleep(t.Context()) == nil {
			_ = l.Beat()
		}
	})
	look := Watch(dir)
	refused(time.Minute, "on node7")
	if left, live, err := look(); left || !live || err != nil {
		t.Errorf("Watch gives %v, %v for a sampler that beats", live, err)
	}
}

func insist(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
