package rundir

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"cogtui/sampler/internal/tapefile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/disk"
	"cogtui/sampler/rundir/internal/lock"
)

// reserveFile holds room for a sampler's last words on a full disk.
const reserveFile = "reserve"

// Writer holds a run directory's lock and writes its files. Its methods may be called together,
// except that each file takes one call at a time.
type Writer struct {
	dir      string
	manifest record.Manifest
	lock     *lock.Lock
	events   sync.Mutex
	upgrade  func() error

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
	grown := []string{w.path(tapefile.Name)}
	for id := 1; id <= manifest.Chains; id++ {
		for _, name := range chainFiles(id) {
			grown = append(grown, w.path(name))
		}
	}
	if err := w.lock.Fence(grown); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

func newWriter(ctx context.Context, dir string, manifest record.Manifest) (*Writer, error) {
	l, err := lock.Acquire(ctx, dir, false, LeaseTimeout)
	if err != nil {
		if disk.IsFull(err) {
			err = disk.WriteError(dir, err)
		}
		return nil, err
	}
	w := &Writer{dir: dir, manifest: manifest, lock: l, lost: make(chan error, 1), closing: make(chan struct{})}
	w.upgrade = sync.OnceValue(w.raiseFormat)
	w.beating.Go(w.beat)
	// Git and some archives drop empty folders.
	for name, mode := range map[string]fs.FileMode{commandsDir: 0o700, logsDir: disk.DirMode, checkpointsDir: disk.DirMode} {
		if err = os.MkdirAll(w.path(name), mode); err != nil {
			w.Close()
			return nil, disk.WriteError(w.path(name), err)
		}
	}
	if err := l.ReplaceBytes(l.Path(reserveFile), make([]byte, 32<<10+manifest.Chains<<12), false); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

// raiseFormat precedes the first checkpoint in a resumed run of an earlier format, so that an earlier
// release refuses the run and does not misread it.
func (w *Writer) raiseFormat() error {
	raised := w.manifest
	if raised.Format == Format {
		return nil
	}
	raised.Format = Format
	return w.lock.ReplaceJSON(w.path(manifestFile), raised, true)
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
		if err := w.lock.Beat(); err != nil {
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
func (w *Writer) FreeReserve() { _ = os.Remove(w.lock.Path(reserveFile)) }

// Close lets go of the directory.
func (w *Writer) Close() {
	close(w.closing)
	w.beating.Wait()
	w.FreeReserve()
	w.lock.Release()
}

func (w *Writer) path(names ...string) string {
	return filepath.Join(w.dir, filepath.Join(names...))
}

// Dir returns the directory's path.
func (w *Writer) Dir() string { return w.dir }

// Manifest returns what the run is.
func (w *Writer) Manifest() record.Manifest { return w.manifest }

// ConfigPath returns the path of the run's resolved config.
func (w *Writer) ConfigPath() string { return ConfigPath(w.dir) }

// ConfigPath does the same for a run that another process may hold.
func ConfigPath(dir string) string { return filepath.Join(dir, configFile) }

// WriteConfig replaces the resolved config.
func (w *Writer) WriteConfig(config []byte) error {
	return w.lock.ReplaceBytes(w.ConfigPath(), config, true)
}

// Status returns the status last written.
func (w *Writer) Status() (record.Status, error) { return loadStatus(w.dir) }

// WriteStatus replaces the status.
func (w *Writer) WriteStatus(status record.Status) error {
	lasting := status.State != record.Running && status.State != record.Paused
	return w.lock.ReplaceJSON(w.path(statusFile), status, lasting)
}

// Marks returns the marks last written.
func (w *Writer) Marks() (record.Marks, error) {
	var marks record.Marks
	err := disk.LoadOptional(w.path(marksFile), &marks)
	return marks, err
}

// WriteMarks replaces the marks.
func (w *Writer) WriteMarks(marks record.Marks) error {
	return w.lock.ReplaceJSON(w.path(marksFile), marks, true)
}

// WriteSpectrum replaces the spectrum that monitors show.
func (w *Writer) WriteSpectrum(spectrum *record.Spectrum) error {
	return w.lock.ReplaceJSON(w.path(spectrumFile), spectrum, false)
}

func loadManifest(dir string) (record.Manifest, error) {
	var m record.Manifest
	path := filepath.Join(dir, manifestFile)
	// A newer format may differ in anything but this field.
	var version struct{ Format int }
	err := disk.LoadJSON(path, &version)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return m, fmt.Errorf("%s is not a run directory of cogtui: it has no %s", dir, manifestFile)
	case err != nil:
		return m, err
	case version.Format > Format:
		return m, fmt.Errorf("%s has run directory format %d, and this release knows format %d; use a newer cogtui",
			dir, version.Format, Format)
	}
	if err := disk.LoadJSON(path, &m); err != nil {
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
	err := disk.LoadOptional(filepath.Join(dir, statusFile), &status)
	if err != nil && !errors.As(err, new(*fs.PathError)) {
		return record.Status{}, nil
	}
	return status, err
}

// Log adds an event to the event log, with the present time.
func (w *Writer) Log(event record.Event) error {
	w.events.Lock()
	defer w.events.Unlock()
	if err := w.lock.Check(); err != nil {
		return err
	}
	return appendEvent(w.dir, event)
}

func appendEvent(dir string, event record.Event) error {
	path := filepath.Join(dir, eventsFile)
	event.Time = time.Now().UTC()
	line, err := json.Marshal(event)
	if err != nil {
		return disk.WriteError(path, err)
	}
	f, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR|os.O_APPEND, disk.FileMode)
	if err != nil {
		return disk.WriteError(path, err)
	}
	size, err := dropPartLine(f)
	if err == nil {
		if _, err = f.Write(append(line, '\n')); err != nil {
			_ = f.Truncate(size)
		}
	}
	if closing := f.Close(); err == nil {
		err = closing
	}
	if err != nil {
		return disk.WriteError(path, err)
	}
	return nil
}

// dropPartLine cuts off the half line that a killed writer may leave, and returns the size left.
func dropPartLine(f *os.File) (int64, error) {
	size, err := f.Seek(0, io.SeekEnd)
	if err != nil {
		return 0, err
	}
	whole := size
	for block := make([]byte, 512); whole > 0; {
		n := min(whole, int64(len(block)))
		whole -= n
		if _, err := f.ReadAt(block[:n], whole); err != nil {
			return 0, err
		}
		if i := bytes.LastIndexByte(block[:n], '\n'); i >= 0 {
			whole += int64(i) + 1
			break
		}
	}
	if whole == size {
		return size, nil
	}
	return whole, f.Truncate(whole)
}

// SamplerLog returns the path of the file for what a detached sampler prints.
func SamplerLog(dir string) string { return filepath.Join(dir, logsDir, "sampler.log") }

// WorkerLog returns the path of the log of a chain's worker.
func WorkerLog(dir string, chain int) string {
	return filepath.Join(dir, logsDir, fmt.Sprintf("worker_%d.log", chain))
}
