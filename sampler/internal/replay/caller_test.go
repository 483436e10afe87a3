package replay

import (
	"context"
	"errors"
	"sync"
	"testing"
	"time"
)

// The second helper's call fails, and its work must be done again. The slices have no lock, so the
// race detector checks that Each orders all work before its return.
func TestEachSharesItsWorkAndRedoesWhatAHelperFailsAt(t *testing.T) {
	lead := newBench(smooth).caller
	crew := lead.crew
	sound, failing := crew.Caller(context.Background(), lead.like, nil), crew.Caller(context.Background(), lead.like, nil)
	crew.Lock(lead)
	var waiting sync.WaitGroup
	for _, helper := range []*Caller{sound, failing} {
		waiting.Go(func() {
			crew.Lock(helper)
			crew.Unlock()
		})
	}
	// Whether a helper is waiting yet is up to the scheduler.
	for helped, end := false, time.Now().Add(time.Minute); !helped || failing.err == nil; {
		if time.Now().After(end) {
			t.Fatal("the waiting chains never help")
		}
		doers, times := make([]*Caller, 20), make([]int, 20)
		lead.Each(len(doers), func(by *Caller, i int) {
			time.Sleep(100 * time.Microsecond)
			if doers[i] = by; by == failing {
				by.err = errors.New("the worker has died")
			} else {
				times[i]++
			}
		})
		for i, by := range doers {
			if helped = helped || by == sound; times[i] != 1 || by == failing {
				t.Fatalf("item %d was done %d times", i, times[i])
			}
		}
	}
	crew.Unlock()
	waiting.Wait()
	if lead.Err() != nil {
		t.Errorf("a helper's failure has ended the calls of the chain whose turn it is: %v", lead.Err())
	}
}

func TestEachWithoutACallerIsAPlainLoop(t *testing.T) {
	next := 0
	(*Caller)(nil).Each(5, func(by *Caller, i int) {
		if by == nil && i == next {
			next++
		}
	})
	if next != 5 {
		t.Errorf("%d of 5 items came in order", next)
	}
}
