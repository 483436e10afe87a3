package rundir

import (
	"cmp"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/format"
	"cogtui/sampler/rundir/internal/tail"
)

// foreignRun reads the chains of another sampler.
type foreignRun struct {
	place  format.Place
	about  *format.Description // nil before the first poll
	stale  bool                // a chain was begun again, perhaps with other columns
	chains map[string]*foreignChain
	cooled reweighted
	starts map[int]string // the first row of each chain, as its file has it
	state  *tail.Document[foreignState]
}

type foreignChain struct {
	*tail.Table
	id     int
	writes int                   // polls at which it had grown
	others map[*foreignChain]int // their writes when it last had
}

func (r *foreignRun) poll() (*Snapshot, bool, error) {
	entries, err := r.place.Chains()
	if err != nil {
		return nil, false, err
	}
	if len(entries) > textfile.MaxChains {
		return nil, false, fmt.Errorf("%s has %d chains, above the limit of %d", r.path(), len(entries), textfile.MaxChains)
	}
	changed, err := r.refreshDescription(entries)
	if err != nil {
		return nil, false, err
	}
	chains, moved := r.match(entries)
	s := &Snapshot{
		Path: r.path(), State: record.Foreign, BurnRemoved: r.about.BurnRemoved, IgnoreRows: r.about.IgnoreRows,
		Kind: r.about.Kind, Temperature: r.about.Temperature, Scales: r.about.Scales, Evidence: r.about.Evidence, Notes: slices.Clone(r.about.Notes),
		NoLogPost: r.about.Layout.Width > 0 && r.about.Layout.PostFactor == 0, Ensemble: r.about.Layout.Walkers > 1,
		Manifest: record.Manifest{
			Name: r.name(), Method: r.about.Sampler, Theory: r.about.Theory, Emulated: r.about.Emulated,
			Chains: len(chains), Columns: r.about.Columns, Renames: r.about.Renames,
		},
	}
	grew, err := r.readRows(s, chains)
	changed = changed || moved || grew
	if err == nil && r.stale {
		s.Loading = true // the next poll checks the columns
	} else if err == nil {
		err = unreadable(s, r.place.Dir, r.about.NamedBy)
	}
	if err == nil {
		r.readMarks(s)
		r.reweight(s, changed)
	}
	if r.about.Preview != nil {
		s.Preview = new(*r.about.Preview)
		for _, c := range s.Chains {
			s.Preview.Samples += len(c.Weights)
		}
	}
	return s, changed, err
}

func (r *foreignRun) path() string { return filepath.Join(r.place.Dir, r.place.Root) }

func (r *foreignRun) name() string {
	if name := strings.TrimSuffix(r.place.Root, "-"); name != "" && !r.place.Whole {
		return textfile.Clean(name)
	}
	dir, _ := filepath.Abs(r.place.Dir)
	return textfile.Clean(filepath.Base(dir))
}

// refreshDescription reads the names again if they may have changed, and says whether they were read.
func (r *foreignRun) refreshDescription(entries []format.Entry) (bool, error) {
	if !r.stale && r.about != nil && !r.about.Outdated(entries) {
		return false, nil
	}
	about, err := format.Describe(r.place, entries)
	if err != nil {
		return false, err
	}
	old := cmp.Or(r.about, new(format.Description))
	if !reflect.DeepEqual(about.Layout, old.Layout) || !slices.EqualFunc(about.Columns, old.Columns, func(a, b record.Column) bool { return a.Name == b.Name && a.Derived == b.Derived }) {
		r.chains = nil
	}
	r.about, r.stale = about, false
	return len(old.Columns)+len(about.Columns) > 0, nil
}

// match returns a chain for each file, and says whether the set of chains has changed.
func (r *foreignRun) match(entries []format.Entry) (chains []*foreignChain, changed bool) {
	known := r.chains
	r.chains = map[string]*foreignChain{}
	for _, e := range entries {
		c := known[e.Name]
		if c == nil {
			c = &foreignChain{Table: tail.NewTable(filepath.Join(r.place.Dir, e.Name), tail.SampleLead, r.about.Columns, r.about.Layout)}
		}
		changed = changed || c.id != e.ID
		c.id, r.chains[e.Name] = e.ID, c
		chains = append(chains, c)
	}
	return chains, changed || len(known) != len(chains)
}

func (r *foreignRun) readRows(s *Snapshot, chains []*foreignChain) (bool, error) {
	var tables []*tail.Table
	sizes := make([]int64, len(chains))
	for k, c := range chains {
		sizes[k], c.Resets = c.Size, 0
		if len(r.about.Columns) > 0 {
			tables = append(tables, c.Table)
		}
	}
	changed, err := readTables(s, tables)
	if err != nil {
		return changed, err
	}
	var newest time.Time
	for k, c := range chains {
		if c.Size != sizes[k] {
			c.writes++
		}
		if c.Modified.After(newest) {
			newest = c.Modified
		}
		r.stale = r.stale || c.Resets > 0
	}
	for k, c := range chains {
		finished, doubt := c.FinishLastLine()
		changed = changed || finished
		missed := c.missed(chains, c.Size != sizes[k])
		for i, rows := range r.chainsIn(s, c) {
			if doubt != nil && i == 0 {
				rows.Skipped, rows.NSkipped = append(rows.Skipped, SkippedRow(*doubt)), rows.NSkipped+1
			}
			if !c.Modified.IsZero() {
				rows.Quiet = newest.Sub(c.Modified).Seconds()
			}
			if rows.Missed = missed; len(s.Chains) > 0 {
				rows.ID = max(rows.ID, s.Chains[len(s.Chains)-1].ID+1)
			}
			s.Chains = append(s.Chains, rows)
		}
	}
	if r.about.Copies {
		dropCopies(s)
	}
	s.Written, s.Manifest.Chains = newest, len(s.Chains)
	return changed, nil
}

// missed returns the median of how often each other chain has grown since this one did.
func (c *foreignChain) missed(all []*foreignChain, grew bool) int {
	if grew || c.others == nil {
		c.others = make(map[*foreignChain]int, len(all))
		for _, other := range all {
			c.others[other] = other.writes
		}
		return 0
	}
	counts := make([]int, len(all))
	for k, other := range all {
		counts[k] = other.writes - c.others[other]
	}
	slices.Sort(counts)
	return counts[len(counts)/2] // its own 0 comes first
}

// unreadable returns an error if the files have lines and not one is a row.
func unreadable(s *Snapshot, dir, namedBy string) error {
	var err error
	for _, c := range s.Chains {
		if len(c.Weights) > 0 {
			return nil
		}
		if err == nil && len(c.Skipped) > 0 {
			err = textfile.Errorf(filepath.Join(dir, c.File), int(c.Skipped[0].Line), "%s; no line is a row of the parameters in %s",
				c.Skipped[0].Reason, namedBy)
		}
	}
	return err
}
