package rundir

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"cogtui/configs/textfile"
)

// How much of the end of a log a snapshot holds.
const (
	logTailBytes = 32 << 10
	logTailLines = 200
)

// logTails holds the ends of the logs in a folder.
type logTails struct {
	dir  string
	seen map[string]seenLog
}

type seenLog struct {
	stamp fileStamp
	lines []string
}

// fileStamp changes when a file does.
type fileStamp struct{ size, modified int64 }

// stampOf returns the zero stamp for a file that is missing or not plain.
func stampOf(path string) fileStamp {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return fileStamp{}
	}
	return fileStamp{info.Size(), info.ModTime().UnixNano()}
}

// read returns the logs that can be read, in order of chain.
func (l *logTails) read() []Log {
	entries, _ := os.ReadDir(l.dir)
	var logs []Log
	seen := map[string]seenLog{}
	for _, entry := range entries {
		name := entry.Name()
		if !strings.HasSuffix(name, ".log") {
			continue
		}
		path, last := filepath.Join(l.dir, name), l.seen[name]
		if stamp := stampOf(path); stamp != last.stamp {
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
	f, info, err := openPlain(path)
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
