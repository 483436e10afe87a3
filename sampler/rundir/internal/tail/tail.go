// Package tail follows files that another process writes: tables of numbers, journals of JSON,
// documents that are replaced whole, and logs.
package tail

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"time"

	"cogtui/configs/textfile"
	"cogtui/sampler/rundir/internal/disk"
)

const (
	chunkBytes   = 128 << 10
	witnessBytes = 512
)

// tail follows a file that grows by lines. It opens the file for each read, which is what makes NFS
// show another host's writes. It knows a file that was cut back or begun again, even one that has
// regrown, because the first or the last bytes that it read are then no longer there.
type tail struct {
	Path     string
	offset   int64 // bytes read
	Size     int64
	Modified time.Time
	More     bool // the last read stopped short of the end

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
	f, info, err := disk.OpenPlain(t.Path)
	if errors.Is(err, fs.ErrNotExist) {
		if t.offset > 0 {
			t.restart(sink)
		}
		t.More, t.Size = false, 0
		return nil
	} else if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	if !holds(f, t.first, 0) || !holds(f, t.last, t.offset-int64(len(t.last))) {
		t.restart(sink)
	}
	t.Size, t.Modified = info.Size(), info.ModTime()
	raw := make([]byte, min(max(t.Size-t.offset, 0), chunkBytes))
	var text []byte
	for ; budget > 0 && t.offset < t.Size; budget -= chunkBytes {
		n, err := f.ReadAt(raw, t.offset)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if n == 0 {
			t.Size = t.offset // it has just been cut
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
			return textfile.Errorf(t.Path, line, "the line is longer than the limit of %d MiB", textfile.MaxLineBytes>>20)
		}
		t.partial = append(t.partial[:0], rest...)
		t.advance(raw[:n])
	}
	t.More = t.offset < t.Size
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
	*t = tail{Path: t.Path, Size: t.Size, Modified: t.Modified}
	sink.reset()
}

func holds(f *os.File, want []byte, offset int64) bool {
	got := make([]byte, len(want))
	n, _ := f.ReadAt(got, offset)
	return bytes.Equal(got[:n], want)
}
