package worker

import (
	"os"
	"slices"
	"strings"
	"sync"
)

const (
	// maxLog is the size at which a log moves to NAME.1, replacing the one before.
	maxLog = 1 << 20
	// The end of a worker's output, kept in memory to explain why it failed.
	tailBytes = 4 << 10
	tailLines = 12
)

// log takes all of a worker's output that is not a message. It never fails, since a full disk is
// no reason to lose a worker.
type log struct {
	path string

	mu   sync.Mutex
	file *os.File // opened by the first write, so that a quiet worker leaves no file
	size int64
	tail []byte
}

func (l *log) Write(text []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.tail = last(append(l.tail, last(text, tailBytes)...), tailBytes)
	if l.path != "" {
		l.save(last(text, maxLog))
	}
	return len(text), nil
}

func (l *log) save(text []byte) {
	if l.file == nil && !l.open() {
		return
	}
	if l.size+int64(len(text)) > maxLog {
		_ = l.file.Close()
		l.file = nil
		if os.Rename(l.path, l.path+".1") != nil || !l.open() {
			return
		}
	}
	n, _ := l.file.Write(text)
	l.size += int64(n)
}

func (l *log) open() bool {
	file, err := os.OpenFile(l.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return false
	}
	l.file, l.size = file, 0
	if info, err := file.Stat(); err == nil {
		l.size = info.Size()
	}
	return true
}

func (l *log) line(text []byte) {
	_, _ = l.Write(slices.Concat(last(text, maxLog), []byte{'\n'}))
}

// forget drops the tail, so that a new process is not blamed for the last one's words.
func (l *log) forget() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.tail = nil
}

// ending returns the last lines of output, cleaned and indented to follow an error message.
func (l *log) ending() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	var lines []string
	for line := range strings.Lines(string(l.tail)) {
		if line = abridge([]byte(line), 400); line != "" {
			lines = append(lines, line)
		}
	}
	if len(lines) == 0 {
		return ""
	}
	return ". Its output ended:\n  " + strings.Join(last(lines, tailLines), "\n  ")
}

func (l *log) close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.file != nil {
		_ = l.file.Close()
		l.file = nil
	}
}

func last[T any](s []T, n int) []T { return s[max(0, len(s)-n):] }
