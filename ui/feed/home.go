package feed

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"cogtui/sampler/rundir"
)

// home is the folder in which a run was first seen. Once that has gone, a reader finds no sampler's
// lock and no chains, and would call the run dead and empty.
type home struct {
	path string
	info os.FileInfo
}

// check passes on the outcome of a poll, unless the folder has gone.
func (h *home) check(s *rundir.Snapshot, err error) (*rundir.Snapshot, error) {
	if h.info == nil && err == nil {
		for _, path := range []string{filepath.Dir(s.Path), s.Path} {
			if info, err := os.Stat(path); err == nil && info.IsDir() {
				*h = home{path, info}
			}
		}
	}
	if _, cause := os.Stat(h.path); h.info == nil || !errors.Is(cause, fs.ErrNotExist) {
		return s, err
	}
	parent := filepath.Dir(h.path)
	entries, _ := os.ReadDir(parent) // it may have gone too
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && os.SameFile(info, h.info) {
			return nil, fmt.Errorf("%w to %s; attach to it there. This is how it stood", ErrMoved, filepath.Join(parent, entry.Name()))
		}
	}
	return nil, fmt.Errorf("%w or removed: there is no %s any more. This is how it stood", ErrMoved, h.path)
}
