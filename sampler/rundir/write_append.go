package rundir

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"

	"cogtui/sampler/rundir/internal/disk"
)

// extent is the part of a growing file that a checkpoint vouches for.
type extent struct {
	Size int64  `json:"size"`
	CRC  uint32 `json:"crc"`
}

// check makes sure that the file at path still starts with that part.
func (e extent) check(path string) error {
	if e.Size == 0 {
		return nil
	}
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s is missing; put it back to resume the run", path)
	} else if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	sum := crc32.NewIEEE()
	n, err := io.CopyN(sum, f, e.Size)
	switch {
	case errors.Is(err, io.EOF):
		return fmt.Errorf("%s has %d bytes, but had %d at the checkpoint; put it back to resume the run", path, n, e.Size)
	case err != nil:
		return err
	case sum.Sum32() != e.CRC:
		return fmt.Errorf("%s has been changed since the checkpoint; put it back to resume the run", path)
	}
	return nil
}

// appender grows a file by whole lines.
type appender struct {
	path    string
	file    *os.File
	written extent
	synced  int64
	pending []byte
}

// open cuts the file back to what has been written, creating it if need be.
func (a *appender) open() (err error) {
	if a.file == nil {
		if a.file, err = os.OpenFile(a.path, os.O_CREATE|os.O_WRONLY, disk.FileMode); err != nil {
			return disk.WriteError(a.path, err)
		}
	}
	if err := a.file.Truncate(a.written.Size); err != nil {
		return disk.WriteError(a.path, err)
	}
	return nil
}

// put writes lines after what has been written, or leaves the file as it was.
func (a *appender) put(lines []byte) error {
	if _, err := a.file.WriteAt(lines, a.written.Size); err != nil {
		_ = a.file.Truncate(a.written.Size)
		return disk.WriteError(a.path, err)
	}
	return nil
}

func (a *appender) flush() error {
	if len(a.pending) == 0 {
		return nil
	}
	if err := a.put(a.pending); err != nil {
		return err
	}
	a.written = extent{a.written.Size + int64(len(a.pending)), crc32.Update(a.written.CRC, crc32.IEEETable, a.pending)}
	a.pending = a.pending[:0]
	return nil
}

// sync puts the file on disk as far as size.
func (a *appender) sync(size int64) error {
	if size == a.synced {
		return nil
	}
	if err := a.file.Sync(); err != nil {
		return disk.WriteError(a.path, err)
	}
	a.synced = size
	return nil
}
