package textfile

import (
	"bytes"
	"errors"
	"io"
)

// Scanner streams the decoded lines of a file that are not blank. It can follow a growing file:
// after Scan has returned false with no error, a later Scan reads on.
type Scanner struct {
	path     string
	reader   io.Reader
	decoder  Decoder
	raw      []byte
	text     []byte // decoded; lines before start have been given out
	start    int
	line     []byte
	number   int
	finished bool
	err      error
}

// NewScanner reads from the start of a file. The path only names it in errors.
func NewScanner(path string, r io.Reader) *Scanner {
	return &Scanner{path: path, reader: r, raw: make([]byte, 32<<10)}
}

// Finish says that the file will grow no more, so that a last line with no ending counts as whole.
// Without it, such a line is held back as half written.
func (s *Scanner) Finish() { s.finished = true }

// Scan moves to the next line, and says whether there is one.
func (s *Scanner) Scan() bool {
	for s.err == nil {
		rest := s.text[s.start:]
		end := bytes.IndexByte(rest, '\n')
		if end > MaxLineBytes || end < 0 && len(rest) > MaxLineBytes {
			s.err = &Error{s.path, s.number + 1, errLongLine}
			break
		}
		if end < 0 {
			if !s.fill() {
				break
			}
			continue
		}
		s.start += end + 1
		s.number++
		if s.line = bytes.TrimSpace(rest[:end]); len(s.line) > 0 {
			return true
		}
	}
	s.line = nil
	return false
}

// fill decodes more of the file, and says whether there was any.
func (s *Scanner) fill() bool {
	if s.start > 0 {
		s.text, s.start = s.text[:copy(s.text, s.text[s.start:])], 0
	}
	n, err := s.reader.Read(s.raw)
	s.text = s.decoder.Append(s.text, s.raw[:n])
	switch {
	case n > 0 || err == nil:
		return true
	case !errors.Is(err, io.EOF):
		s.err = fileError(s.path, err)
	case s.finished:
		if s.text = s.decoder.Flush(s.text); len(s.text) > 0 {
			s.text = append(s.text, '\n')
			return true
		}
	}
	return false
}

// Bytes returns the line without the space around it. It is valid until the next Scan.
func (s *Scanner) Bytes() []byte { return s.line }

// Line returns the line's number, from 1.
func (s *Scanner) Line() int { return s.number }

// Err returns the *Error that ended the scan, or nil at the end of the file.
func (s *Scanner) Err() error { return s.err }
