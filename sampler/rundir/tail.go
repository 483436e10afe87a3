package rundir

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"syscall"
	"time"

	"cogtui/configs/textfile"
)

const (
	chunkBytes   = 128 << 10
	witnessBytes = 512
)

// tail follows a file that grows by lines. It opens the file for each read, which is what makes NFS
// show another host's writes. It knows a file that was cut back or begun again, even one that has
// regrown, because the first or the last bytes that it read are then no longer there.
type tail struct {
	path     string
	offset   int64 // bytes read
	size     int64
	modified time.Time
	more     bool // the last read stopped short of the end

	first, last []byte
	longest     int // line; last covers a whole one, since a resume may change just its weight

	decoder textfile.Decoder
	partial []byte // decoded text after the last line ending
	line    int64  // whole lines read
	assumed bool   // partial has been taken for a whole line
}

// lineSink takes the lines of a tail.
type lineSink interface {
	// take is given each line that is not blank, trimmed. It must not keep the bytes.
	take(line []byte)
	// reset forgets all lines, since the file is about to be read again from its start.
	reset()
}

// follow gives sink the new lines in about the next budget bytes. A missing file is an empty one.
func (t *tail) follow(budget int64, sink lineSink) error {
	f, info, err := openPlain(t.path)
	if errors.Is(err, fs.ErrNotExist) {
		if t.offset > 0 {
			t.restart(sink)
		}
		t.more, t.size = false, 0
		return nil
	} else if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	if !holds(f, t.first, 0) || !holds(f, t.last, t.offset-int64(len(t.last))) {
		t.restart(sink)
	}
	t.size, t.modified = info.Size(), info.ModTime()
	raw := make([]byte, min(max(t.size-t.offset, 0), chunkBytes))
	var text []byte
	for ; budget > 0 && t.offset < t.size; budget -= chunkBytes {
		n, err := f.ReadAt(raw, t.offset)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if n == 0 {
			t.size = t.offset // it has just been cut
			break
		}
		known := len(t.partial)
		text = t.decoder.Append(append(text[:0], t.partial...), raw[:n])
		if rest, _, _ := bytes.Cut(text[known:], []byte("\n")); t.assumed && len(bytes.TrimSpace(rest)) > 0 {
			t.restart(sink)
			continue
		}
		rest := t.split(text, sink)
		if len(rest) > textfile.MaxLineBytes {
			line := int(t.line) + 1
			t.restart(sink)
			return textfile.Errorf(t.path, line, "the line is longer than the limit of %d MiB", textfile.MaxLineBytes>>20)
		}
		t.partial = append(t.partial[:0], rest...)
		t.advance(raw[:n])
	}
	t.more = t.offset < t.size
	return nil
}

// split hands out the whole lines of text, and returns what follows them.
func (t *tail) split(text []byte, sink lineSink) []byte {
	for {
		end := bytes.IndexByte(text, '\n')
		if end < 0 {
			return text
		}
		if t.assumed {
			t.assumed = false
		} else {
			t.line++
			t.longest = max(t.longest, end)
			if line := bytes.TrimSpace(text[:end]); len(line) > 0 {
				sink.take(line)
			}
		}
		text = text[end+1:]
	}
}

// assumeWhole hands out the last line although it has no ending. Should it then grow, the file is
// read again.
func (t *tail) assumeWhole(sink lineSink) {
	t.assumed = true
	t.line++
	sink.take(bytes.TrimSpace(t.partial))
}

func (t *tail) advance(raw []byte) {
	t.offset += int64(len(raw))
	t.first = append(t.first, raw[:min(len(raw), witnessBytes-len(t.first))]...)
	keep := witnessBytes + t.longest
	t.last = append(t.last, raw[max(len(raw)-keep, 0):]...)
	t.last = t.last[:copy(t.last, t.last[max(len(t.last)-keep, 0):])]
}

func (t *tail) restart(sink lineSink) {
	*t = tail{path: t.path, size: t.size, modified: t.modified}
	sink.reset()
}

func holds(f *os.File, want []byte, offset int64) bool {
	got := make([]byte, len(want))
	n, _ := f.ReadAt(got, offset)
	return bytes.Equal(got[:n], want)
}

// openPlain opens a regular file. A pipe under its name would otherwise block for ever.
func openPlain(path string) (*os.File, fs.FileInfo, error) {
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
