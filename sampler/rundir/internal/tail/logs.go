package tail

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler/rundir/internal/disk"
)

// How much of the end of a log a snapshot holds.
const (
	logTailBytes = 32 << 10
	logTailLines = 200
)

// Logs holds the ends of the logs in a folder.
type Logs struct {
	Dir  string
	seen map[string]seenLog
}

// Log is the end of one log.
type Log struct {
	Name  string
	Chain int
	Lines []string
}

type seenLog struct {
	stamp disk.Stamp
	lines []string
}

// Read returns the logs that can be read, in order of chain.
func (l *Logs) Read() []Log {
	entries, _ := os.ReadDir(l.Dir)
	var logs []Log
	seen := map[string]seenLog{}
	for _, entry := range entries {
		name := entry.Name()
		if !strings.HasSuffix(name, ".log") {
			continue
		}
		path, last := filepath.Join(l.Dir, name), l.seen[name]
		if stamp := disk.StampOf(path); stamp != last.stamp {
			last = seenLog{stamp, lastLines(path)}
		}
		seen[name] = last
		log := Log{Name: textfile.Clean(name), Lines: last.lines}
		_, _ = fmt.Sscanf(name, "worker_%d.log", &log.Chain) // any other log belongs to no chain
		logs = append(logs, log)
	}
	l.seen = seen
	slices.SortStableFunc(logs, func(a, b Log) int { return cmp.Compare(a.Chain, b.Chain) })
	return logs
}

func lastLines(path string) []string {
	f, info, err := disk.OpenPlain(path)
	if err != nil {
		return nil
	}
	defer func() { _ = f.Close() }()
	start := max(info.Size()-logTailBytes, 0)
	raw := make([]byte, info.Size()-start)
	n, _ := f.ReadAt(raw, start)
	raw = raw[:n]
	if _, rest, cut := bytes.Cut(raw, []byte("\n")); cut && start > 0 && len(rest) > 0 {
		raw = rest
	}
	lines := strings.FieldsFunc(string(raw), func(r rune) bool { return r == '\n' || r == '\r' })
	lines = lines[max(len(lines)-logTailLines, 0):]
	for i := range lines {
		lines[i] = textfile.Clean(lines[i])
	}
	return lines
}
