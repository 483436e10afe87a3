package rundir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// No umask lets others write, since whoever can replace the commands folder can send commands.
const (
	dirMode  = 0o755
	fileMode = 0o644
)

// replace puts a new file at path in one step, if the lock is still ours. A durable file also
// outlasts a crash of the host.
func (l *lock) replace(path string, durable bool, write func(io.Writer) error) error {
	staged := filepath.Join(l.folder, filepath.Base(path)+".new")
	f, err := os.OpenFile(staged, os.O_CREATE|os.O_WRONLY|os.O_TRUNC, fileMode)
	if err == nil {
		if err = write(f); err == nil && durable {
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
	if !exists(l.folder) {
		return l.loss()
	}
	return writeError(path, err)
}

// loss says why the lease's folder has gone.
func (l *lock) loss() error {
	if locks := filepath.Dir(l.folder); !exists(locks) {
		return fmt.Errorf("the run directory %s has been moved or deleted", filepath.Dir(locks))
	}
	return errLockLost
}

func (l *lock) replaceBytes(path string, data []byte, durable bool) error {
	return l.replace(path, durable, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

func (l *lock) replaceJSON(path string, value any, durable bool) error {
	data, err := json.Marshal(value)
	if err != nil {
		return writeError(path, err)
	}
	return l.replaceBytes(path, append(data, '\n'), durable)
}

// fence swaps a file for a copy, so that whoever still has it open writes to nothing.
func (l *lock) fence(path string) error {
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	return l.replace(path, true, func(w io.Writer) error {
		_, err := io.Copy(w, f)
		return err
	})
}

func isFull(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG)
}

func writeError(path string, err error) error {
	if inner := new(fs.PathError); errors.As(err, &inner) {
		err = inner.Err
	}
	if isFull(err) {
		return fmt.Errorf("cannot write %s: the disk or the quota is full (%w); make room, then resume the run", path, err)
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

func loadJSON(path string, value any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.NewDecoder(strings.NewReader(strings.TrimPrefix(string(data), "\ufeff"))).Decode(value); err != nil {
		return fmt.Errorf("%s is damaged: %w", path, err)
	}
	return nil
}

// loadOptional is loadJSON for a file that need not exist yet.
func loadOptional(path string, value any) error {
	if err := loadJSON(path, value); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
