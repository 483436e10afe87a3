package rundir

import (
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

// foreignRun reads the chains of Cobaya, CosmoMC or MontePython.
type foreignRun struct {
	place  place
	about  description
	stamps [5]fileStamp // of the files that about came from
	stale  bool         // a chain was begun again, perhaps with other columns
	chains map[string]*foreignChain
	state  *document[foreignState]
}

type foreignChain struct {
	*table
	id     int
	writes int                   // polls at which it had grown
	others map[*foreignChain]int // their writes when it last had
}

func (r *foreignRun) poll() (*Snapshot, bool, error) {
	listed, err := listFolder(r.place.dir)
	if err != nil {
		return nil, false, err
	}
	entries := listed.chainsOf(r.place)
	if len(entries) > textfile.MaxChains {
		return nil, false, fmt.Errorf("%s has %d chains, above the limit of %d", r.path(), len(entries), textfile.MaxChains)
	}
	changed, err := r.refreshDescription(entries)
	if err != nil {
		return nil, false, err
	}
	chains, moved := r.match(entries)
	s := &Snapshot{
		Path: r.path(), State: record.Foreign, BurnRemoved: r.about.burnRemoved, IgnoreRows: r.about.ignoreRows,
		Manifest: record.Manifest{
			Name: r.name(), Method: r.about.sampler, Theory: r.about.theory, Emulated: r.about.emulated,
			Chains: len(chains), Columns: r.about.columns,
		},
	}
	grew, err := r.readRows(s, chains)
	changed = changed || moved || grew
	if err == nil && r.stale {
		s.Loading = true // the next poll checks the columns
	} else if err == nil {
		err = unreadable(s, r.place.dir, r.about.namedBy)
	}
	if err == nil {
		err = r.readMarks(s)
	}
	return s, changed, err
}

func (r *foreignRun) path() string { return filepath.Join(r.place.dir, r.place.root) }

func (r *foreignRun) name() string {
	if r.place.root != "" && !r.place.whole {
		return textfile.Clean(r.place.root)
	}
	dir, _ := filepath.Abs(r.place.dir)
	return textfile.Clean(filepath.Base(dir))
}

// refreshDescription reads the names again if they may have changed, and says whether they were read.
func (r *foreignRun) refreshDescription(entries []chainEntry) (bool, error) {
	stamps := [...]fileStamp{
		stampOf(r.place.file(namesSuffix)), stampOf(r.place.file(rangesSuffix)), stampOf(r.place.file(propertiesSuffix)),
		stampOf(r.place.file(cobayaSuffix)), stampOf(filepath.Join(r.place.dir, montePythonFile)),
	}
	if stamps == r.stamps && !r.stale && len(r.about.columns) > 0 {
		return false, nil
	}
	about, err := describeForeign(r.place, entries)
	if err != nil {
		return false, err
	}
	if !slices.EqualFunc(about.columns, r.about.columns, func(a, b record.Column) bool { return a.Name == b.Name && a.Derived == b.Derived }) {
		r.chains = nil
	}
	had := len(r.about.columns)
	r.about, r.stamps, r.stale = about, stamps, false
	return had+len(about.columns) > 0, nil
}

// match returns a chain for each file, and says whether the set of chains has changed.
func (r *foreignRun) match(entries []chainEntry) (chains []*foreignChain, changed bool) {
	known := r.chains
	r.chains = map[string]*foreignChain{}
	for _, e := range entries {
		c := known[e.name]
		if c == nil {
			c = &foreignChain{table: newTable(filepath.Join(r.place.dir, e.name), sampleLead, r.about.columns)}
		}
		changed = changed || c.id != e.id
		c.id, r.chains[e.name] = e.id, c
		chains = append(chains, c)
	}
	return chains, changed || len(known) != len(chains)
}

func (r *foreignRun) readRows(s *Snapshot, chains []*foreignChain) (bool, error) {
	var tables []*table
	sizes := make([]int64, len(chains))
	for k, c := range chains {
		sizes[k], c.resets = c.size, 0
		if len(r.about.columns) > 0 {
			tables = append(tables, c.table)
		}
	}
	changed, err := readTables(s, tables)
	if err != nil {
		return changed, err
	}
	var newest time.Time
	for k, c := range chains {
		if c.size != sizes[k] {
			c.writes++
		}
		if c.modified.After(newest) {
			newest = c.modified
		}
		r.stale = r.stale || c.resets > 0
	}
	for k, c := range chains {
		finished, doubt := c.finishLastLine()
		changed = changed || finished
		rows := c.chain(c.id, nil)
		if doubt != nil {
			rows.Skipped, rows.NSkipped = append(rows.Skipped, *doubt), rows.NSkipped+1
		}
		if !c.modified.IsZero() {
			rows.Quiet = newest.Sub(c.modified).Seconds()
		}
		rows.Missed = c.missed(chains, c.size != sizes[k])
		s.Chains = append(s.Chains, rows)
	}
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
