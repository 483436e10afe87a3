package rundir

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"cogtui/sampler/record"
)

// reserveFile holds room for a sampler's last words on a full disk.
const reserveFile = "reserve"

// Writer holds a run directory's lock and writes its files. Its methods may be called together,
// except that each file takes one call at a time.
type Writer struct {
	dir      string
	manifest record.Manifest
	lock     *lock
	events   sync.Mutex

	lost    chan error
	closing chan struct{}
	beating sync.WaitGroup
}

// Resume takes over a run directory whose sampler has ended or died, and changes nothing in it yet.
// It may wait LeaseTimeout to be sure of a sampler on another host.
func Resume(ctx context.Context, dir string) (*Writer, error) {
	manifest, err := loadManifest(dir)
	if err != nil {
		return nil, err
	}
	w, err := newWriter(ctx, dir, manifest)
	if err != nil {
		return nil, err
	}
	if err := w.fence(); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

func newWriter(ctx context.Context, dir string, manifest record.Manifest) (*Writer, error) {
	l, err := acquire(ctx, dir, false, LeaseTimeout)
	if err != nil {
		if isFull(err) {
			err = writeError(dir, err)
		}
		return nil, err
	}
	w := &Writer{dir: dir, manifest: manifest, lock: l, lost: make(chan error, 1), closing: make(chan struct{})}
	w.beating.Go(w.beat)
	// Git and some archives drop empty folders.
	for name, mode := range map[string]fs.FileMode{commandsDir: 0o700, logsDir: dirMode, checkpointsDir: dirMode} {
		if err = os.MkdirAll(w.path(name), mode); err != nil {
			w.Close()
			return nil, writeError(w.path(name), err)
		}
	}
	if err := l.replaceBytes(filepath.Join(l.folder, reserveFile), make([]byte, 32<<10+manifest.Chains<<12), false); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

func (w *Writer) fence() error {
	if !w.lock.seized {
		return nil
	}
	for id := 1; id <= w.manifest.Chains; id++ {
		for _, name := range chainFiles(id) {
			if err := w.lock.fence(w.path(name)); err != nil {
				return err
			}
		}
	}
	return w.lock.renew(func(l *lease) { l.Unfenced = false })
}

func (w *Writer) beat() {
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	for {
		select {
		case <-w.closing:
			return
		case <-tick.C:
		}
		if err := w.lock.renew(func(*lease) {}); err != nil {
			select {
			case w.lost <- err:
			default:
			}
		}
	}
}

// Lost delivers an error when the lease cannot be renewed. The run must then end.
func (w *Writer) Lost() <-chan error { return w.lost }

// FreeReserve gives up the room kept for a run's last event and status.
func (w *Writer) FreeReserve() { _ = os.Remove(filepath.Join(w.lock.folder, reserveFile)) }

// Close lets go of the directory.
func (w *Writer) Close() {
	close(w.closing)
	w.beating.Wait()
	w.FreeReserve()
	w.lock.release()
}

func (w *Writer) path(names ...string) string {
	return filepath.Join(w.dir, filepath.Join(names...))
}

// Dir returns the directory's path.
func (w *Writer) Dir() string { return w.dir }

// Manifest returns what the run is.
func (w *Writer) Manifest() record.Manifest { return w.manifest }

// ConfigPath returns the path of the run's resolved config.
func (w *Writer) ConfigPath() string { return w.path(configFile) }

// WriteConfig replaces the resolved config.
func (w *Writer) WriteConfig(config []byte) error {
	return w.lock.replaceBytes(w.ConfigPath(), config, true)
}

// Status returns the status last written.
func (w *Writer) Status() (record.Status, error) { return loadStatus(w.dir) }

// WriteStatus replaces the status.
func (w *Writer) WriteStatus(status record.Status) error {
	lasting := status.State != record.Running && status.State != record.Paused
	return w.lock.replaceJSON(w.path(statusFile), status, lasting)
}

// Marks returns the marks last written.
func (w *Writer) Marks() (record.Marks, error) {
	var marks record.Marks
	err := loadOptional(w.path(marksFile), &marks)
	return marks, err
}

// WriteMarks replaces the marks.
func (w *Writer) WriteMarks(marks record.Marks) error {
	return w.lock.replaceJSON(w.path(marksFile), marks, true)
}

// WriteSpectrum replaces the spectrum that monitors show.
func (w *Writer) WriteSpectrum(spectrum *record.Spectrum) error {
	return w.lock.replaceJSON(w.path(spectrumFile), spectrum, false)
}

func loadManifest(dir string) (record.Manifest, error) {
	var m record.Manifest
	path := filepath.Join(dir, manifestFile)
	// A newer format may differ in anything but this field.
	var version struct{ Format int }
	err := loadJSON(path, &version)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return m, fmt.Errorf("%s is not a run directory of cogtui: it has no %s", dir, manifestFile)
	case err != nil:
		return m, err
	case version.Format > Format:
		return m, fmt.Errorf("%s has run directory format %d, and this release knows format %d; use a newer cogtui",
			dir, version.Format, Format)
	}
	if err := loadJSON(path, &m); err != nil {
		return m, err
	}
	if m.Format < 1 || m.Chains < 1 || m.Chains > 1<<16 {
		return m, fmt.Errorf("%s is damaged: it gives format %d and %d chains", path, m.Format, m.Chains)
	}
	return m, nil
}

// loadStatus takes a status that a crashed host left empty for none: checkpoints do not need it.
func loadStatus(dir string) (record.Status, error) {
	var status record.Status
	err := loadOptional(filepath.Join(dir, statusFile), &status)
	if err != nil && !errors.As(err, new(*fs.PathError)) {
		return record.Status{}, nil
	}
	return status, err
}
