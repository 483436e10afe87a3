package rundir

import (
	"path/filepath"
	"sort"
	"time"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/tail"
)

// Snapshot is a run as a Reader last saw it. Nothing in it changes later, so any goroutine may
// read it, and none may write to it. Its text holds no control characters.
type Snapshot struct {
	Path     string // the run directory, or the root of another sampler's chains
	Manifest record.Manifest
	Status   *record.Status // nil for another sampler's chains, and before our own first says a word
	State    record.State
	Marks    record.Marks     // with the waiting commands about marks applied
	Waiting  []record.Command // sent, but not yet taken by the sampler
	Chains   []Chain          // in order of ID
	Events   []record.Event   // the latest few thousand, oldest first
	Logs     []Log
	Spectrum *record.Spectrum // nil if the theory has none

	// ReachesBack holds the chains whose own mark was set after their latest restart or reheating.
	// Only such a mark brings back rows from before it.
	ReachesBack map[int]bool

	// Preview is nil unless the samples are not exact: they come from Previewed, or from an export of that.
	Preview     *record.Preview
	previewRows *previewRows

	// BurnRemoved says that another sampler's files declare that they hold no burn-in.
	BurnRemoved bool
	// IgnoreRows is the burn-in that they declare instead: rows, or a fraction of them below 1.
	IgnoreRows float64

	// What follows is known only of another sampler's files.

	// Kind is GetDist's word for samples that are not Markov chains: "nested" or "uncorrelated".
	// They have no burn-in and no R-hat. It is empty for chains.
	Kind string
	// Temperature is T if the run sampled p^(1/T), and else 0. Weights and MinusLogPost are those of p.
	Temperature float64
	// Scales holds, for each column that the files do not give in physical units, the factor to them.
	Scales    map[string]float64
	Evidence  *record.Evidence // ln Z, if the files state it
	NoLogPost bool             // the files give no ln posterior, so MinusLogPost holds zeros
	Ensemble  bool             // the chains are walkers that move together
	Notes     []string         // on how the files were read
	Written   time.Time        // when a chain file was last changed

	// Loading says that the files hold more than has been read: poll again at once.
	Loading bool
	Loaded  float64 // the fraction of the chains' bytes read so far
	// Revision rises whenever rows, columns or marks change, and so the estimates would.
	Revision uint64
}

// Chain is what the files hold of one chain. Its first four fields have one entry for each row.
type Chain struct {
	ID           int
	Weights      []float64
	MinusLogPost []float64
	// Steps holds the last step that each row covers. A row covers as many steps as its weight,
	// or one if its weight is not whole.
	Steps   []int64
	Columns [][]float64 // Columns[j][row], in the order of the manifest; a derived one may hold NaN

	// Adapted is the step of the last change of proposal that the file marks. What precedes it is no Markov chain.
	Adapted int64

	Anneal    Anneal
	Overhauls []record.Overhaul

	File     string       // the name of its file, without the folder
	Skipped  []SkippedRow // the first few
	NSkipped int
	// Quiet is how many seconds the file of another sampler's chain was last written before the
	// newest of its fellows. It compares the file system's times only with each other.
	Quiet float64
	// Missed is how often the Reader has seen a typical fellow's file grow since this one did.
	Missed int
}

// Anneal is the trace of the steps that were not samples. Each field has one entry for each step.
type Anneal struct {
	Steps        []int64
	Lambda       []float64
	MinusLogPost []float64
	Columns      [][]float64
}

// SkippedRow is a line of a chain file that could not be read.
type SkippedRow struct {
	Line   int64 // from 1
	Reason string
}

// Log is the end of a worker's log, or of the sampler's, whose Chain is 0.
type Log struct {
	Name  string
	Chain int
	Lines []string
}

// Chain returns the chain with the given ID, or nil.
func (s *Snapshot) Chain(id int) *Chain {
	for i := range s.Chains {
		if s.Chains[i].ID == id {
			return &s.Chains[i]
		}
	}
	return nil
}

// ChainStatus returns the sampler's word on the chain with the given ID, or nil.
func (s *Snapshot) ChainStatus(id int) *record.Chain {
	if s.Status == nil {
		return nil
	}
	for i := range s.Status.Chains {
		if s.Status.Chains[i].ID == id {
			return &s.Status.Chains[i]
		}
	}
	return nil
}

// RowAfter returns the first row that covers a step after the given one, or the number of rows.
func (c *Chain) RowAfter(step int64) int {
	return sort.Search(len(c.Steps), func(i int) bool { return c.Steps[i] > step })
}

// chainOf returns rows of a table as samples, numbered by the given segments.
func chainOf(id int, t *tail.Table, rows *tail.Rows, segments []record.Segment) (c Chain, renumbered bool) {
	c.ID, c.File, c.NSkipped = id, textfile.Clean(filepath.Base(t.Path)), t.NSkipped
	c.Steps, renumbered = rows.Steps(segments)
	columns := rows.Columns()
	c.Weights, c.MinusLogPost, c.Columns = columns[0], columns[1], columns[tail.SampleLead:]
	for _, row := range t.Skipped {
		c.Skipped = append(c.Skipped, SkippedRow(row))
	}
	return c, renumbered
}
