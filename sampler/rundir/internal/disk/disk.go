// Package disk holds the ways of opening, reading and failing to write a file that the parts of a
// run directory share.
package disk

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"time"

	"cogtui/configs/textfile"
)

// No umask lets others write, since whoever can replace the commands folder can send commands.
const (
	DirMode  = 0o755
	FileMode = 0o644
)

// Exists opens the file, which makes NFS ask the server where a stat would not.
func Exists(path string) bool {
	f, err := os.Open(path)
	if err == nil {
		_ = f.Close()
	}
	return !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ESTALE)
}

// OpenPlain opens a regular file. A pipe under its name would otherwise block for ever.
func OpenPlain(path string) (*os.File, fs.FileInfo, error) {
	f, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, nil, err
	}
	info, err := f.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = textfile.Errorf(path, 0, "this is not a plain file")
	}
	if err != nil {
		_ = f.Close()
		return nil, nil, err
	}
	return f, info, nil
}

// Stamp changes when a file does.
type Stamp struct{ size, modified int64 }

// Size is the file's length in bytes.
func (s Stamp) Size() int64 { return s.size }

// StampOf returns the zero stamp for a file that is missing or not plain.
func StampOf(path string) Stamp {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return Stamp{}
	}
	return Stamp{info.Size(), info.ModTime().UnixNano()}
}

// IsFull says whether a write failed for want of room.
func IsFull(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG)
}

// WriteError names the file that could not be written, and says what to do about a full disk.
func WriteError(path string, err error) error {
	if inner := new(fs.PathError); errors.As(err, &inner) {
		err = inner.Err
	}
	if IsFull(err) {
		return fmt.Errorf("cannot write %s: the disk or the quota is full (%w); make room, then resume the run", path, err)
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// LoadJSON decodes a file of our own.
func LoadJSON(path string, value any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.NewDecoder(strings.NewReader(strings.TrimPrefix(string(data), "\ufeff"))).Decode(value); err != nil {
		return fmt.Errorf("%s is damaged: %w", path, err)
	}
	return nil
}

// LoadOptional is LoadJSON for a file that need not exist yet.
func LoadOptional(path string, value any) error {
	if err := LoadJSON(path, value); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Sleep passes the time between two looks at a file.
func Sleep(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(25 * time.Millisecond):
		return nil
	}
}
