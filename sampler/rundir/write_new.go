package rundir

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"cogtui/sampler/internal/paramfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/disk"
	"cogtui/sampler/rundir/internal/lock"
)

// Vacant returns an error unless dir is missing, empty, or all that is left of a run that was killed
// as it was being made. The error matches fs.ErrExist if dir is in use.
func Vacant(dir string) error {
	entries, err := os.ReadDir(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return fmt.Errorf("cannot use %s as a run directory: %w", dir, errors.Unwrap(err))
	case len(entries) == 0, stillborn(dir, entries):
		return nil
	}
	if _, err := os.Stat(filepath.Join(dir, manifestFile)); err == nil {
		return occupiedError(dir + " already holds a run, which is never overwritten; resume it, or choose another --out")
	}
	return occupiedError(dir + " already exists and is not empty; choose another --out")
}

func stillborn(dir string, entries []fs.DirEntry) bool {
	ours := []string{
		lock.Dir, commandsDir, logsDir, checkpointsDir, configFile, statusFile,
		chainRoot + ".paramnames", chainRoot + ".ranges", chainRoot + ".properties.ini",
	}
	foreign := slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !slices.Contains(ours, e.Name()) })
	return !foreign && (lock.Taken(dir) || len(entries) == 1 && entries[0].Name() == lock.Dir) && !lock.Alive(dir)
}

type occupiedError string

func (e occupiedError) Error() string { return string(e) }

func (occupiedError) Is(target error) bool { return target == fs.ErrExist }

// Create makes a run directory at a vacant path and holds its lock. The manifest's Format is set
// here. The directory is one that resumes, whether or not a step is ever taken.
func Create(ctx context.Context, dir string, manifest record.Manifest, config []byte, status record.Status) (*Writer, error) {
	if err := Vacant(dir); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, disk.DirMode); err != nil {
		return nil, disk.WriteError(dir, err)
	}
	manifest.Format = Format
	w, err := newWriter(ctx, dir, manifest)
	// Of two runs that both found the path vacant, the second finds the first one's lock or its run.
	taken := occupiedError(dir + " has just been taken by another run; choose another --out")
	if errors.As(err, new(*lock.BusyError)) {
		return nil, taken
	} else if err != nil {
		return nil, err
	}
	if err = taken; Config(dir) == "" {
		err = w.furnish(config, status)
	}
	if err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

func (w *Writer) furnish(config []byte, status record.Status) error {
	for name, text := range map[string]string{
		configFile:                    string(config),
		chainRoot + ".paramnames":     paramfile.Names(w.manifest.Columns),
		chainRoot + ".ranges":         paramfile.Ranges(w.manifest.Columns),
		chainRoot + ".properties.ini": "burn_removed=T\nsampler=mcmc\n",
	} {
		if err := w.lock.ReplaceBytes(w.path(name), []byte(text), true); err != nil {
			return err
		}
	}
	// Every chain has a checkpoint from the first, so a missing one is never taken for a new chain.
	for id := 1; id <= w.manifest.Chains; id++ {
		if err := w.saveCheckpoint(checkpointFile(id), chainHeader{}, nil); err != nil {
			return err
		}
	}
	if err := w.WriteStatus(status); err != nil {
		return err
	}
	// The manifest comes last, since it is what makes the folder a run.
	return w.lock.ReplaceJSON(w.path(manifestFile), w.manifest, true)
}

// Discard removes a run directory in which no sampler has begun, and says whether it did.
func Discard(ctx context.Context, dir string) bool {
	w, err := Resume(ctx, dir)
	if err != nil {
		return false
	}
	defer w.Close()
	return !disk.Exists(w.path(chainFile(1))) && os.RemoveAll(dir) == nil
}

// Config returns the path of the resolved config of the run in dir, or "" if dir holds no run.
func Config(dir string) string {
	if _, err := os.Stat(filepath.Join(dir, manifestFile)); err != nil {
		return ""
	}
	return filepath.Join(dir, configFile)
}
