package tail

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"cogtui/configs/textfile"
	"cogtui/sampler/rundir/internal/memory"
)

// ReadTables lets each table read its share of budget, in parallel. It says whether samples have
// changed, whether there is more to read, and what fraction has been. It refuses tables whose rows
// would not fit in memory.
func ReadTables(tables []*Table, budget int64) (changed, more bool, loaded float64, err error) {
	var grown atomic.Bool
	readAll := func(tables []*Table, share int64) error {
		var group errgroup.Group
		group.SetLimit(runtime.GOMAXPROCS(0))
		for _, t := range tables {
			group.Go(func() error {
				grew, err := t.Read(share)
				if grew && t.lead == SampleLead {
					grown.Store(true)
				}
				return err
			})
		}
		return group.Wait()
	}
	// The first chunk of a file shows how many rows it has, before room is made for them.
	var fresh, due []*Table
	for _, t := range tables {
		if t.offset == 0 {
			fresh = append(fresh, t)
		}
	}
	err = readAll(fresh, chunkBytes)
	behind := 0
	for _, t := range tables {
		if t.More {
			behind++
		}
		if t.More || !slices.Contains(fresh, t) {
			due = append(due, t)
		}
	}
	if err == nil {
		err = makeRoom(tables, func() memory.Room { return memory.Free(os.DirFS("/")) })
	}
	if err == nil {
		err = readAll(due, max(budget/int64(max(behind, 1)), chunkBytes))
	}
	var read, size int64
	for _, t := range tables {
		read, size = read+t.offset, size+max(t.Size, t.offset)
		more = more || t.More
	}
	if loaded = 1; more {
		loaded = float64(read) / float64(size)
	}
	return grown.Load(), more, loaded, err
}

// makeRoom lets the tables that are behind grow to the size of their files, if all of them can.
func makeRoom(tables []*Table, free func() memory.Room) error {
	const (
		perNumber = 8 * 1.25 // bytes, with the garbage that is let pile up beside them
		perRow    = 200      // bytes in which the estimates are worked out
		trifle    = 16 << 20 // bytes, which are taken without looking
	)
	var rows, need float64
	behind := slices.DeleteFunc(slices.Clone(tables), func(t *Table) bool { return !t.More || t.forecast() <= t.granted+t.granted/8 })
	for _, t := range behind {
		copies := 1.0
		if t.Layout.Label != nil {
			copies = 2 // the lengths of its chains cannot be foreseen, so they are copied as they grow
		}
		rows += float64(t.forecast())
		need += float64(t.forecast()) * (copies*perNumber*float64(len(t.columns)+1) + perRow)
	}
	if need > trifle {
		if room := free(); need > room.Bytes {
			return textfile.Errorf(behind[0].Path, 0, "the run's %.3g million rows need about %s of memory, and %s is free %s; "+
				"thin the chains, or read them where there is more", rows/1e6, gigabytes(need), gigabytes(room.Bytes), room.Limit)
		}
	}
	for _, t := range behind {
		t.granted = t.forecast()
	}
	return nil
}

func gigabytes(bytes float64) string { return fmt.Sprintf("%.2f GB", bytes/1e9) }
