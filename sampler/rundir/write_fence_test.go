package rundir

import (
	"errors"
	"os"
	"testing"
	"time"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/lock"
)

func TestSilentHolderIsFenced(t *testing.T) {
	old := createRun(t)
	close(old.closing) // its host freezes
	old.beating.Wait()
	insist(t, os.WriteFile(old.lock.Path("lease.json"), []byte(`{"host": "node7", "kernel": "node7"}`), 0o600))
	stale, _ := beginChain(t, old)
	walk(t, stale, 0, "mm")
	insist(t, stale.Save(Checkpoint{}))

	// A mark is moved first, which must not let the sampler after it forget to fence.
	brief, err := lock.Acquire(t.Context(), old.Dir(), true, 50*time.Millisecond)
	insist(t, err)
	brief.Release()
	w, err := Resume(t.Context(), old.Dir())
	insist(t, err)
	defer w.Close()

	walk(t, stale, 2, "mmm")
	for _, err := range []error{stale.Save(Checkpoint{}), old.WriteStatus(record.Status{}), old.Log(record.Event{})} {
		if !errors.Is(err, lock.ErrLost) {
			t.Errorf("the old holder's write gave %v", err)
		}
	}
	if got := contentOf(t, w.Dir(), "chain_1.txt"); got != "1 0.5 1 nan\n" {
		t.Errorf("the old holder wrote on: %q", got)
	}
}

func TestDeletedDirectoryIsReported(t *testing.T) {
	w := createRun(t)
	defer w.Close()
	insist(t, os.Rename(w.Dir(), w.Dir()+" moved"))
	wantError(t, w.WriteStatus(record.Status{}), "moved or deleted")
}
