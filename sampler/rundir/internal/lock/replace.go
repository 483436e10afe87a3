package lock

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"cogtui/sampler/rundir/internal/disk"
)

// ReplaceFrom puts a new file of all that r holds at path in one step, if the lock is still ours.
// A durable file also outlasts a crash of the host.
func (l *Lock) ReplaceFrom(path string, r io.Reader, durable bool) error {
	staged := filepath.Join(l.folder, filepath.Base(path)+".new")
	f, err := os.OpenFile(staged, os.O_CREATE|os.O_WRONLY|os.O_TRUNC, disk.FileMode)
	if err == nil {
		if _, err = io.Copy(f, r); err == nil && durable {
			err = f.Sync()
		}
		if closing := f.Close(); err == nil {
			err = closing
		}
	}
	if err == nil {
		err = os.Rename(staged, path)
	}
	if err == nil {
		return nil
	}
	_ = os.Remove(staged)
	return cmp.Or(l.Check(), disk.WriteError(path, err))
}

// Check returns nil while the lock is ours, and else says why it is not.
func (l *Lock) Check() error {
	if disk.Exists(l.folder) {
		return nil
	}
	if locks := filepath.Dir(l.folder); !disk.Exists(locks) {
		return fmt.Errorf("the run directory %s has been moved or deleted", filepath.Dir(locks))
	}
	return ErrLost
}

// ReplaceBytes replaces a file with data.
func (l *Lock) ReplaceBytes(path string, data []byte, durable bool) error {
	return l.ReplaceFrom(path, bytes.NewReader(data), durable)
}

// ReplaceJSON replaces a file with a value.
func (l *Lock) ReplaceJSON(path string, value any, durable bool) error {
	data, err := json.Marshal(value)
	if err != nil {
		return disk.WriteError(path, err)
	}
	return l.ReplaceBytes(path, append(data, '\n'), durable)
}

// fence swaps a file for a copy, so that whoever still has it open writes to nothing.
func (l *Lock) fence(path string) error {
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	return l.ReplaceFrom(path, f, true)
}

// Fence shuts a last holder that only fell silent out of the files that it may still have open.
func (l *Lock) Fence(paths []string) error {
	if !l.seized {
		return nil
	}
	for _, path := range paths {
		if err := l.fence(path); err != nil {
			return err
		}
	}
	return l.renew(func(l *lease) { l.Unfenced = false })
}

// Path returns the place for a file that lasts only as long as the lease.
func (l *Lock) Path(name string) string { return filepath.Join(l.folder, name) }
