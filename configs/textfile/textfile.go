// Package textfile reads text as people save it: with a byte-order mark, in UTF-16 or Windows-1252,
// with any kind of line ending, and with Fortran's numbers. Its errors name the file and the line.
package textfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
)

// Limits on input, set far above anything real so that a wrong file is refused at once.
const (
	MaxFileBytes = 64 << 20 // a file that is read whole; chains are streamed and have no limit
	MaxLineBytes = 4 << 20  // one line of any file
	MaxParams    = 500      // sampled parameters of a run
	MaxColumns   = 5000     // sampled and derived parameters together
	MaxChains    = 1024     // chains of a run
)

// Error is a fault in a file.
type Error struct {
	Path string
	Line int // from 1; 0 if the fault is not on one line
	Err  error
}

// Errorf returns an *Error for a line of the file at path.
func Errorf(path string, line int, format string, args ...any) error {
	return &Error{path, line, fmt.Errorf(format, args...)}
}

func (e *Error) Error() string {
	if e.Line > 0 {
		return Clean(fmt.Sprintf("%s:%d: %v", e.Path, e.Line, e.Err))
	}
	return Clean(fmt.Sprintf("%s: %v", e.Path, e.Err))
}

func (e *Error) Unwrap() error { return e.Err }

// ReadBytes returns a file's bytes as they are, or an *Error if there are more than limit.
func ReadBytes(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fileError(path, err)
	}
	defer func() { _ = f.Close() }()
	tooLarge := Errorf(path, 0, "the file is larger than the limit of %d MiB; is it the right one?", limit>>20)
	if info, err := f.Stat(); err == nil && info.Size() > limit {
		return nil, tooLarge
	}
	// A pipe has no size, so the read is limited too.
	raw, err := io.ReadAll(io.LimitReader(f, limit+1))
	if err != nil {
		return nil, fileError(path, err)
	}
	if int64(len(raw)) > limit {
		return nil, tooLarge
	}
	return raw, nil
}

// Read returns the text of a file as a Decoder gives it.
func Read(path string) (string, error) {
	raw, err := ReadBytes(path, MaxFileBytes)
	if err != nil {
		return "", err
	}
	return Decode(path, raw)
}

// Decode is Read for bytes that are already in memory. The path only names them in errors.
func Decode(path string, raw []byte) (string, error) {
	var d Decoder
	text := string(d.Flush(d.Append(make([]byte, 0, len(raw)), raw)))
	n := 0
	for line := range strings.Lines(text) {
		n++
		if len(line) > MaxLineBytes {
			return "", &Error{path, n, errLongLine}
		}
		if strings.IndexByte(line, 0) >= 0 {
			return "", &Error{path, n, errBinary}
		}
	}
	return text, nil
}

var (
	errLongLine = fmt.Errorf("the line is longer than the limit of %d MiB", MaxLineBytes>>20)
	errBinary   = errors.New("this is not a text file; save it as plain text")
)

// Line is one line of a file, without its ending or the space around it.
type Line struct {
	Number int // from 1
	Text   string
}

// Lines returns the lines of text that are not blank.
func Lines(text string) []Line {
	var lines []Line
	n := 0
	for line := range strings.Lines(text) {
		n++
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, Line{n, line})
		}
	}
	return lines
}

// fileError drops the operation and the second copy of the path from an error of package os.
func fileError(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return &Error{Path: path, Err: err}
}
