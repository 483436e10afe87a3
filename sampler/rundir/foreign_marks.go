package rundir

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"
	"github.com/google/renameio/v2"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/clean"
	"cogtui/sampler/rundir/internal/format"
	"cogtui/sampler/rundir/internal/tail"
)

// foreignState is what the user's state folder holds about another sampler's run.
type foreignState struct {
	Root  string       `json:"root"`
	Marks record.Marks `json:"marks"`
	// Starts holds the first row of each chain when the marks were set. A chain that has been begun
	// again has another, and loses its marks.
	Starts map[int]string `json:"starts"`
	Events []record.Event `json:"events"`
}

// statePath returns the file for the marks of a root, however the user spelt its path.
func statePath(p format.Place) (path, root string, err error) {
	dir, err := filepath.Abs(p.Dir)
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if err != nil {
		return "", "", err
	}
	base := os.Getenv("XDG_STATE_HOME")
	if !filepath.IsAbs(base) {
		home, err := os.UserHomeDir()
		if err != nil {
			return "", "", fmt.Errorf("there is no folder in which to keep marks; set XDG_STATE_HOME: %w", err)
		}
		base = filepath.Join(home, ".local", "state")
	}
	root = filepath.Join(dir, p.Root)
	sum := sha256.Sum256([]byte(root))
	return filepath.Join(base, "cogtui", "marks", fmt.Sprintf("%x.json", sum[:12])), root, nil
}

func firstRow(c *Chain) string {
	if len(c.Weights) == 0 {
		return ""
	}
	return fmt.Sprint(c.Weights[0], c.MinusLogPost[0], c.Columns[0][0])
}

// readMarks goes on without marks that it cannot read, and says so.
func (r *foreignRun) readMarks(s *Snapshot) {
	r.starts = map[int]string{}
	for k := range s.Chains {
		r.starts[s.Chains[k].ID] = firstRow(&s.Chains[k])
	}
	if r.state == nil {
		// With no state folder there are no marks, and the empty path is a missing file.
		path, _, _ := statePath(r.place)
		r.state = &tail.Document[foreignState]{Path: path, Admit: func(state *foreignState) {
			for i := range state.Events {
				clean.Event(&state.Events[i])
			}
		}}
	}
	state, err := r.state.Read()
	if err != nil {
		s.Notes = append(s.Notes, textfile.Clean(fmt.Sprintf("the state folder cannot be read, so marks kept there are not applied (set XDG_STATE_HOME to another): %v", err)))
	}
	if state == nil {
		return
	}
	s.Events = state.Events
	s.Marks = record.Marks{BurnIn: maps.Clone(state.Marks.BurnIn), Excluded: maps.Clone(state.Marks.Excluded)}
	for id, start := range state.Starts {
		if start != "" && start != r.starts[id] {
			delete(s.Marks.BurnIn, id)
			delete(s.Marks.Excluded, id)
		}
	}
}

// send looks at the run afresh, and so shares nothing with poll.
func (r *foreignRun) send(command record.Command) error {
	if !new(record.Marks).Apply(command, nil) {
		return fmt.Errorf("%s needs a run of cogtui; another sampler's chains take only burnin, exclude and include", command.Verb)
	}
	path, root, err := statePath(r.place)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return fmt.Errorf("cannot keep the marks; set XDG_STATE_HOME to a folder that can be written: %w", err)
	}
	// Some home folders take no locks. Without one, only a change made at the same instant is lost.
	if guard := flock.New(filepath.Join(filepath.Dir(path), "lock")); guard.Lock() == nil {
		defer func() { _ = guard.Unlock() }()
	}
	afresh := &foreignRun{place: r.place}
	s, _, err := afresh.poll()
	if err != nil {
		return err
	}
	state := foreignState{Root: root, Marks: s.Marks, Starts: afresh.starts}
	var ids []int
	for _, c := range s.Chains {
		ids = append(ids, c.ID)
	}
	state.Marks.Apply(command, ids)
	switch {
	case command.Chain != 0 && !slices.Contains(ids, command.Chain):
		return &CommandError{fmt.Errorf("there is no chain %d; the run has chains %v", command.Chain, ids)}
	case command.Verb == record.Exclude && !slices.ContainsFunc(ids, func(id int) bool { return !state.Marks.Excluded[id] }):
		return &CommandError{fmt.Errorf("that would exclude every chain of %s", s.Path)}
	}
	state.Events = append(s.Events[max(len(s.Events)-keptEvents, 0):], record.Event{
		Time: time.Now().UTC(), Kind: "applied", Chain: command.Chain, Message: Describe(command), Command: &command,
	})
	data, err := json.Marshal(state)
	if err == nil {
		err = renameio.WriteFile(path, data, 0o600)
	}
	if err != nil {
		return fmt.Errorf("cannot keep the marks in %s: %w", path, err)
	}
	return nil
}
