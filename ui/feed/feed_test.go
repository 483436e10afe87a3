package feed

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// ramp is a chain whose one column counts its steps.
func ramp(rows int) *rundir.Snapshot {
	c := rundir.Chain{ID: 1, Columns: make([][]float64, 1)}
	for i := 1; i <= rows; i++ {
		c.Weights, c.MinusLogPost, c.Steps = append(c.Weights, 1), append(c.MinusLogPost, 0), append(c.Steps, int64(i))
		c.Columns[0] = append(c.Columns[0], float64(i))
	}
	return &rundir.Snapshot{
		State: record.Foreign, BurnRemoved: true, Revision: uint64(rows), Chains: []rundir.Chain{c},
		Manifest: record.Manifest{Columns: []record.Column{{Name: "x"}}},
	}
}

type pollFunc func() (*rundir.Snapshot, error)

func (f pollFunc) Poll() (*rundir.Snapshot, error) { return f() }

func TestFeedFollowsARun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var files atomic.Pointer[rundir.Snapshot]
		var shown atomic.Pointer[Frame]
		files.Store(ramp(9))
		f := New(pollFunc(func() (*rundir.Snapshot, error) {
			if s := files.Load(); s != nil {
				return s, nil
			}
			return nil, errors.New("stale file handle")
		}), nil, Tempo{Poll: time.Second, Rest: 100})
		go func() { _ = f.Run(t.Context(), func(frame Frame) { shown.Store(&frame) }) }()
		after := func(d time.Duration) *Sheet {
			time.Sleep(d)
			synctest.Wait()
			return &Sheet{Frame: *shown.Load()}
		}

		sheet := after(0)
		if _, ready := sheet.Estimate(0, 1); ready || sheet.Report.Params[0].Mean != 5 {
			t.Fatalf("the first frame has mean %v, and a figure unasked: %v", sheet.Report.Params[0].Mean, ready)
		}
		f.Want(sheet)
		if p, _ := after(0).Estimate(0, 1); p.Mean != 5 {
			t.Errorf("the figure asked for has mean %v", p.Mean)
		}
		quiet := shown.Load()
		if after(time.Minute); shown.Load() != quiet {
			t.Error("a run that did not change made a new frame")
		}

		files.Store(nil)
		if s := after(time.Second); s.Err == nil || s.Report == nil {
			t.Errorf("a failed poll gives error %v and report %v", s.Err, s.Report)
		}
		files.Store(ramp(19))
		if p, _ := after(time.Second).Estimate(0, 1); p.Mean != 10 || shown.Load().Err != nil {
			t.Errorf("after more rows the figure has mean %v, and the error is %v", p.Mean, shown.Load().Err)
		}
	})
}

func TestMovedFolder(t *testing.T) {
	parent := t.TempDir()
	s, was, is := ramp(1), filepath.Join(parent, "was"), filepath.Join(parent, "is")
	s.Path = was
	var h home
	for _, c := range []struct {
		change func() error
		want   string
	}{
		{func() error { return os.Mkdir(was, 0o700) }, ""}, {func() error { return os.Rename(was, is) }, "moved to " + is},
		{func() error { return os.Rename(is, was) }, ""}, {func() error { return os.Remove(was) }, "moved or removed"},
	} {
		if err := c.change(); err != nil {
			t.Fatal(err)
		}
		if _, err := h.check(s, nil); errors.Is(err, ErrMoved) != (c.want != "") || !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

// The first release counted rehearsals with the real proposals, and did not say how many.
func TestUntoldRehearsals(t *testing.T) {
	s := ramp(0)
	for i, drawn := range []int64{25, 24} {
		s.Chains[0].Overhauls = append(s.Chains[0].Overhauls, record.Overhaul{
			Step: 25 * int64(i+1), Engines: map[string]record.Tally{"surrogate": {Proposed: drawn, Accepted: drawn}, "all": {Proposed: 40, Accepted: 10}},
		})
	}
	got := tune(s, 1)
	if text := fmt.Sprint(got.Engines["surrogate"], got.Engines["all"], got.Rehearsed["all"]); text != "[1 1] [NaN NaN] [0.25 NaN]" {
		t.Errorf("got %s", text)
	}
}

func TestPanicEndsTheFeed(t *testing.T) {
	f := New(pollFunc(func() (*rundir.Snapshot, error) { panic("oops") }), nil, Tempo{})
	if err := f.Run(t.Context(), func(Frame) {}); err == nil || !strings.Contains(err.Error(), "oops") {
		t.Errorf("got %v", err)
	}
}

func TestStageRestsUnlessUrgent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		var jobs atomic.Int32
		s := newStage()
		go s.run(ctx, func(bool) time.Duration { jobs.Add(1); return time.Minute })
		for i, c := range []struct {
			urgent bool
			sleep  time.Duration
			want   int32
		}{{false, 0, 1}, {false, 59 * time.Second, 1}, {false, 2 * time.Second, 2}, {true, 0, 3}} {
			s.wake(c.urgent)
			time.Sleep(c.sleep)
			if synctest.Wait(); jobs.Load() != c.want {
				t.Errorf("call %d: %d jobs, want %d", i, jobs.Load(), c.want)
			}
		}
	})
}

func TestTraceKeepsSpikesAndWeights(t *testing.T) {
	s := ramp(0)
	s.Chains[0] = rundir.Chain{
		ID: 1, Weights: []float64{1, 1, 4}, Steps: []int64{3, 4, 8}, Columns: [][]float64{{99, 5, 6}},
		Anneal: rundir.Anneal{Steps: []int64{1, 2}, Columns: [][]float64{{-1, 2}}},
	}
	for want, r := range map[string]request{
		"{[2 4 6 8] [2 5 6 6] [-1 5 6 6] [2 99 6 6]}": {chain: 1, points: 4},
		"{[4 5 6] [5 6 6] [5 6 6] [5 6 6]}":           {chain: 1, points: 100, window: Window{To: 6, Span: 3}},
	} {
		if got := fmt.Sprint(decimate(s, r)); got != want {
			t.Errorf("%+v gives %s, want %s", r, got, want)
		}
	}
}

func TestTuningPoolsChainsAndLeavesGaps(t *testing.T) {
	chain := func(id int, proposed, accepted int64, width float64) rundir.Chain {
		return rundir.Chain{ID: id, Overhauls: []record.Overhaul{
			{Engines: map[string]record.Tally{"fast": {Proposed: proposed, Accepted: accepted}}, Widths: []float64{width}},
			{Engines: map[string]record.Tally{"fast": {}}},
		}}
	}
	s := &rundir.Snapshot{
		Chains: []rundir.Chain{chain(1, 10, 1, 9), chain(2, 20, 4, 0.5), chain(3, 10, 5, 0.1), chain(4, 99, 0, 99)},
		Marks:  record.Marks{Excluded: map[int]bool{4: true}},
	}
	got := tune(s, 0)
	if rates := got.Engines["fast"]; rates[0] != 0.25 || !math.IsNaN(rates[1]) || got.Widths[0][0] != 0.5 {
		t.Errorf("got %+v", got)
	}
}
