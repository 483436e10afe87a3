// Package tapefile keeps a run's real calls for later runs, in one file that only grows. Its first line is
// JSON that says whose they are. Each call is then a line of JSON, followed by the bytes of its tape.
// Nothing in a run depends on the file, so a torn end is dropped and a damaged tape is passed over.
package tapefile

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"cogtui/sampler/posterior"
)

// Name is that of the file in a run directory.
const Name = "tapes.bin"

// Header says what the calls are of.
type Header struct {
	Theory posterior.Theory `json:"theory"`
	Params []string         `json:"params"` // of each call's X
	// Inputs holds the parameters on which a tape depends, each with the central 98% of its prior.
	Inputs       map[string][2]float64 `json:"inputs"`
	LogPriorMass float64               `json:"log_prior_mass"`
	// From holds the runs that this one started from, as seen from its directory.
	From []string `json:"from,omitempty"`
}

// Entry is a call without its tape.
type Entry struct {
	posterior.KeptCall
	Name string `json:"name,omitempty"`
	Size int    `json:"size,omitempty"`
	CRC  uint32 `json:"crc,omitempty"`

	offset int64
}

// File is a file's index.
type File struct {
	Header
	Calls []Entry

	path string
	end  int64 // of the last whole call
}

// longestLine bounds what damage can make a reader hold.
const longestLine = 1 << 20

// Read reads the index of the run in dir, which may be live. The error is fs.ErrNotExist if it keeps no calls.
func Read(dir string) (*File, error) {
	f := &File{path: filepath.Join(dir, Name)}
	in, err := os.Open(f.path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	info, err := in.Stat()
	if err != nil {
		return nil, err
	}
	lines := bufio.NewReader(nil)
	next := func(into any) (after int64, ok bool) {
		lines.Reset(io.NewSectionReader(in, f.end, longestLine))
		line, err := lines.ReadBytes('\n')
		return f.end + int64(len(line)), err == nil && json.Unmarshal(line, into) == nil
	}
	var ok bool
	if f.end, ok = next(&f.Header); !ok {
		return nil, fmt.Errorf("%s is damaged", f.path)
	}
	for {
		var e Entry
		if e.offset, ok = next(&e); !ok || len(e.X) != len(f.Params) || e.Size < 0 || int64(e.Size) > info.Size()-e.offset {
			return f, nil
		}
		f.Calls, f.end = append(f.Calls, e), e.offset+int64(e.Size)
	}
}

// Tape returns a call's tape, or nil if it has none or that cannot be read.
func (f *File) Tape(e Entry) *posterior.Tape {
	in, err := os.Open(f.path)
	if err != nil {
		return nil
	}
	defer in.Close()
	data := make([]byte, e.Size)
	if _, err := in.ReadAt(data, e.offset); err != nil || e.Size == 0 || crc32.ChecksumIEEE(data) != e.CRC {
		return nil
	}
	return &posterior.Tape{Name: e.Name, Data: data}
}

// Writer adds calls to a file until it is full. It is safe for concurrent use.
type Writer struct {
	mu         sync.Mutex
	out        *os.File // nil once no more can be added
	end, limit int64
}

// Open goes on with the file in dir, which may hold so many bytes. It begins anew if the calls there are
// of another theory, as after an edit that the user has allowed.
func Open(dir string, h Header, limit int64) (*Writer, error) {
	w := &Writer{limit: limit}
	old, err := Read(dir)
	if err == nil && same(old.Theory, h.Theory) {
		w.end = old.end
	} else if _, unreadable := errors.AsType[*fs.PathError](err); unreadable && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if w.out, err = os.OpenFile(filepath.Join(dir, Name), os.O_CREATE|os.O_WRONLY, 0o666); err != nil {
		return nil, err
	}
	if err = w.out.Truncate(w.end); err == nil && w.end == 0 {
		err = w.put(h, nil)
	}
	if err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

func same(a, b posterior.Theory) bool {
	first, _ := json.Marshal(a) // its numbers are finite
	second, _ := json.Marshal(b)
	return bytes.Equal(first, second)
}

// ErrFull says that a call would take the file past its limit.
var ErrFull = errors.New(Name + " has reached its limit")

// Add appends a call. After its first error it does nothing, and returns no more.
func (w *Writer) Add(call posterior.KeptCall) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.out == nil {
		return nil
	}
	tape := cmp.Or(call.Tape, new(posterior.Tape))
	err := w.put(Entry{KeptCall: call, Name: tape.Name, Size: len(tape.Data), CRC: crc32.ChecksumIEEE(tape.Data)}, tape.Data)
	if err != nil {
		_ = w.out.Truncate(w.end) // on a full disk, the chains need the room
		w.Close()
	}
	return err
}

func (w *Writer) put(about any, data []byte) error {
	line, err := json.Marshal(about)
	if err != nil {
		return err
	}
	whole := append(append(line, '\n'), data...)
	if w.end+int64(len(whole)) > w.limit {
		return ErrFull
	}
	if _, err := w.out.WriteAt(whole, w.end); err != nil {
		return err
	}
	w.end += int64(len(whole))
	return nil
}

// Close must follow every Add.
func (w *Writer) Close() {
	if w.out != nil {
		_ = w.out.Close() // a reader checks each tape
		w.out = nil
	}
}
