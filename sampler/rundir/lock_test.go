package rundir

import (
	"errors"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"cogtui/sampler/record"
)

// moveElsewhere makes a holder look as one on another host does, where its flock cannot be seen.
func moveElsewhere(t *testing.T, l *lock) {
	t.Helper()
	insist(t, l.renew(func(lease *lease) { lease.Host, lease.Kernel = "node7", "node7" }))
	insist(t, l.flock.Close())
}

func TestLockKeepsOutSecondSampler(t *testing.T) {
	t.Parallel()
	w := createRun(t)
	defer w.Close()
	_, err := acquire(t.Context(), w.Dir(), false, 80*time.Millisecond)
	wantError(t, err, "in use by a running sampler")

	moveElsewhere(t, w.lock)
	_, err = acquire(t.Context(), w.Dir(), false, time.Minute)
	wantError(t, err, "on node7")
	if live, err := Probe(t.Context(), w.Dir()); !live || err != nil {
		t.Errorf("Probe = %v, %v for a sampler that beats", live, err)
	}
}

func TestDeadSamplersLockDoesNotBlock(t *testing.T) {
	dir := t.TempDir()
	l, err := acquire(t.Context(), dir, false, time.Hour)
	insist(t, err)
	if !alive(dir) {
		t.Error("the holder counts as dead")
	}
	insist(t, l.flock.Close()) // all that a kill does
	if l, err = acquire(t.Context(), dir, false, time.Hour); err != nil || l.seized {
		t.Fatalf("got %+v, %v", l, err)
	}
	if l.release(); alive(dir) {
		t.Error("a released lock counts as alive")
	}
}

func TestSilentHolderIsFenced(t *testing.T) {
	old := createRun(t)
	close(old.closing) // its host freezes
	old.beating.Wait()
	moveElsewhere(t, old.lock)
	stale, _ := beginChain(t, old)
	walk(t, stale, 0, "mm")
	insist(t, stale.Save(Checkpoint{}))

	// A mark is moved first, which must not let the sampler after it forget to fence.
	brief, err := acquire(t.Context(), old.Dir(), true, 50*time.Millisecond)
	insist(t, err)
	brief.release()
	w, err := Resume(t.Context(), old.Dir())
	insist(t, err)
	defer w.Close()

	walk(t, stale, 2, "mmm")
	for _, err := range []error{stale.Save(Checkpoint{}), old.WriteStatus(record.Status{}), old.Log(record.Event{})} {
		if !errors.Is(err, errLockLost) {
			t.Errorf("the old holder's write gave %v", err)
		}
	}
	if got := contentOf(t, w.Dir(), "chain_1.txt"); got != "1 0.5 1 nan\n" {
		t.Errorf("the old holder wrote on: %q", got)
	}
}

func TestLockHasOneHolderAtATime(t *testing.T) {
	dir := t.TempDir()
	var holders atomic.Int32
	var all sync.WaitGroup
	for range 8 {
		all.Go(func() {
			for range 5 {
				l, err := acquire(t.Context(), dir, true, time.Minute)
				if err != nil {
					t.Error(err)
					return
				}
				if holders.Add(1) != 1 {
					t.Error("two hold the lock")
				}
				time.Sleep(time.Millisecond)
				holders.Add(-1)
				l.release()
			}
		})
	}
	all.Wait()
}

func TestDeletedDirectoryIsReported(t *testing.T) {
	w := createRun(t)
	defer w.Close()
	insist(t, os.Rename(w.Dir(), w.Dir()+" moved"))
	wantError(t, w.WriteStatus(record.Status{}), "moved or deleted")
}
