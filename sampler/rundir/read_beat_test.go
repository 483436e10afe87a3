package rundir

import (
	"path/filepath"
	"testing"
	"time"

	"cogtui/sampler/record"
)

// A sampler on another host holds its lease to the end, so only its beat tells that it has died.
func TestStillBeatMeansDead(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "run")
	w, err := Create(t.Context(), dir, record.Manifest{Chains: 1}, nil, record.Status{State: record.Running})
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	r, err := openOwn(dir)
	if err != nil {
		t.Fatal(err)
	}
	now := time.Unix(0, 0)
	r.now = func() time.Time { return now }
	for i, c := range []struct {
		beat uint64
		want record.State
	}{{1, record.Running}, {2, record.Running}, {2, record.Running}, {2, record.Dead}, {3, record.Running}} {
		if err := w.WriteStatus(record.Status{State: record.Running, Beat: c.beat}); err != nil {
			t.Fatal(err)
		}
		now = now.Add(LeaseTimeout * 2 / 3)
		if s, _, err := r.poll(); err != nil || s.State != c.want {
			t.Fatalf("poll %d gave %+v and %v, want %s", i, s, err, c.want)
		}
	}
}
