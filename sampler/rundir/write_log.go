package rundir

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"cogtui/sampler/record"
)

// Log adds an event to the event log, with the present time.
func (w *Writer) Log(event record.Event) error {
	w.events.Lock()
	defer w.events.Unlock()
	if !exists(w.lock.folder) {
		return w.lock.loss()
	}
	return appendEvent(w.dir, event)
}

func appendEvent(dir string, event record.Event) error {
	path := filepath.Join(dir, eventsFile)
	event.Time = time.Now().UTC()
	line, err := json.Marshal(event)
	if err != nil {
		return writeError(path, err)
	}
	f, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR|os.O_APPEND, fileMode)
	if err != nil {
		return writeError(path, err)
	}
	size, err := dropPartLine(f)
	if err == nil {
		if _, err = f.Write(append(line, '\n')); err != nil {
			_ = f.Truncate(size)
		}
	}
	if closing := f.Close(); err == nil {
		err = closing
	}
	if err != nil {
		return writeError(path, err)
	}
	return nil
}

// dropPartLine cuts off the half line that a killed writer may leave, and returns the size left.
func dropPartLine(f *os.File) (int64, error) {
	size, err := f.Seek(0, io.SeekEnd)
	if err != nil {
		return 0, err
	}
	whole := size
	for block := make([]byte, 512); whole > 0; {
		n := min(whole, int64(len(block)))
		whole -= n
		if _, err := f.ReadAt(block[:n], whole); err != nil {
			return 0, err
		}
		if i := bytes.LastIndexByte(block[:n], '\n'); i >= 0 {
			whole += int64(i) + 1
			break
		}
	}
	if whole == size {
		return size, nil
	}
	return whole, f.Truncate(whole)
}

// SamplerLog returns the path of the file for what a detached sampler prints.
func SamplerLog(dir string) string { return filepath.Join(dir, logsDir, "sampler.log") }

// WorkerLog returns the path of the log of a chain's worker.
func WorkerLog(dir string, chain int) string {
	return filepath.Join(dir, logsDir, fmt.Sprintf("worker_%d.log", chain))
}
