package feed

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// Glance is one run of a folder, without its rows. Its frame has no report until it has been read.
type Glance struct {
	Path string
	Frame
}

// Survey follows all the runs of a folder, one after another. It keeps the rows only of those that
// are still being written. One call of Run waits for the one before to end.
type Survey struct {
	Folder string
	BurnIn *float64

	mu   sync.Mutex
	runs []*surveyed
}

type surveyed struct {
	Glance
	reader   *rundir.Reader
	analyser stats.Analyser
	stamp    string
	failure  string // why its grid could not make or resume it
}

// FailedError is the reason that a grid has given for a run's failure.
type FailedError string

func (e FailedError) Error() string { return string(e) }

// Run calls show whenever a run has changed, come or gone, until ctx ends. It reads anew the run at
// the path stale, whose marks may have been moved.
func (v *Survey) Run(ctx context.Context, tempo Tempo, stale string, show func([]Glance)) (err error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, r := range v.runs {
		if r.Path == stale {
			r.stamp = ""
		}
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error while reading the runs: %v", cause)
		}
	}()
	publish := func() {
		glances := make([]Glance, len(v.runs))
		for i, r := range v.runs {
			if glances[i] = r.Glance; r.failure != "" {
				glances[i].Err = FailedError(r.failure)
			}
		}
		show(glances)
	}
	for first := true; ctx.Err() == nil; first = false {
		began := time.Now()
		if v.list() || first {
			publish()
		}
		for _, r := range v.runs {
			if fresh := r.Report == nil; r.look(ctx, v.BurnIn) {
				if publish(); fresh {
					began = time.Now() // the first reading is no measure of the later ones
				}
			}
		}
		select {
		case <-ctx.Done():
		case <-time.After(max(tempo.Poll, min(tempo.Rest*time.Since(began), 30*time.Second))):
		}
	}
	return nil
}

// list brings the runs up to date with the folder, and says whether any came, went or failed.
func (v *Survey) list() bool {
	var paths []string
	_, err := rundir.Open(v.Folder)
	if several, ok := errors.AsType[*rundir.SeveralError](err); ok {
		paths = several.Paths
	} else if err == nil {
		paths = []string{v.Folder}
	}
	failures := rundir.Failures(v.Folder)
	for _, path := range slices.Sorted(maps.Keys(failures)) {
		if !slices.Contains(paths, path) {
			paths = append(paths, path)
		}
	}
	known, changed := map[string]*surveyed{}, false
	for _, r := range v.runs {
		known[r.Path] = r
	}
	runs := make([]*surveyed, len(paths))
	for i, path := range paths {
		if runs[i] = known[path]; runs[i] == nil {
			runs[i] = &surveyed{Glance: Glance{Path: path}}
		}
		changed, runs[i].failure = changed || runs[i].failure != failures[path], failures[path]
	}
	changed = changed || !slices.Equal(runs, v.runs)
	v.runs = runs
	return changed
}

// look reads on, and says whether there was cause to.
func (r *surveyed) look(ctx context.Context, burnIn *float64) bool {
	stamp := stampOf(r.Path)
	if r.reader == nil && stamp == r.stamp && r.Report != nil {
		return false
	}
	var s *rundir.Snapshot
	var err error
	if r.reader == nil {
		r.reader, err = rundir.Open(r.Path)
	}
	for err == nil && (s == nil || s.Loading) {
		if ctx.Err() != nil {
			return false
		}
		s, err = r.reader.Poll()
	}
	if r.stamp, r.Err = stamp, err; err != nil {
		r.reader = nil
		return true
	}
	report := *r.analyser.Analyse(s, stats.Options{BurnIn: burnIn, MaxRows: MaxRows})
	if s.State != record.Running && s.State != record.Paused && time.Since(s.Written) > 10*time.Minute {
		r.reader, r.analyser = nil, stats.Analyser{}
	}
	outline := *s
	outline.Chains, outline.Events, outline.Logs, report.Chains = make([]rundir.Chain, len(s.Chains)), nil, nil, nil
	r.Snapshot, r.Report = &outline, &report
	return true
}

// stampOf changes whenever a file of the run does: one in its folder, or one that begins with its root.
func stampOf(path string) string {
	entries, err := os.ReadDir(path)
	if err != nil {
		entries, _ = os.ReadDir(filepath.Dir(path)) // with no files, the stamp is empty
		entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), filepath.Base(path)) })
	}
	var stamp strings.Builder
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			fmt.Fprintln(&stamp, info.Size(), info.ModTime().UnixNano())
		}
	}
	return stamp.String()
}
