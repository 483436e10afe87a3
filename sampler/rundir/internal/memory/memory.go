// Package memory says how much more memory this process may take. Go cannot recover from asking for
// too much, so whoever is about to ask for a lot looks first.
package memory

import (
	"io/fs"
	"math"
	"path"
	"regexp"
	"strconv"
	"strings"
)

// Room is an amount of memory that may still be taken.
type Room struct {
	Bytes float64
	Limit string // what sets it, for people
}

// Free returns the least room that Linux's limits leave, given the root of the file system. It is
// infinite where none can be read, as on other systems.
func Free(root fs.FS) Room {
	// figure returns the number that follows a key at the start of a line, or NaN.
	figure := func(file, key string) float64 {
		text, _ := fs.ReadFile(root, file) // a missing file sets no limit
		m := regexp.MustCompile(`(?m)^` + key + `\s*([0-9]+)`).FindSubmatch(text)
		if m == nil {
			return math.NaN()
		}
		v, _ := strconv.ParseFloat(string(m[1]), 64)
		return v
	}
	least := Room{Bytes: math.Inf(1)}
	limit := func(name string, bytes float64) {
		if bytes < least.Bytes {
			least = Room{max(bytes, 0), name}
		}
	}
	const kB = 1024
	limit("on this machine", kB*(figure("proc/meminfo", "MemAvailable:")+figure("proc/meminfo", "SwapFree:")))
	limit("under ulimit -v", figure("proc/self/limits", "Max address space")-kB*figure("proc/self/status", "VmSize:"))
	limit("under ulimit -d", figure("proc/self/limits", "Max data size")-kB*figure("proc/self/status", "VmData:"))

	// A job, a login or a container is limited by its control group or one above it. Of what a
	// group holds, the cache of files gives way.
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		mount, most, held := "sys/fs/cgroup", "memory.max", "anon "
		_, group, found := strings.Cut(strings.TrimSpace(line), "::")
		if !found {
			mount, most, held = "sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss "
			_, group, found = strings.Cut(strings.TrimSpace(line), ":memory:")
		}
		for dir := path.Join(mount, group); found && strings.HasPrefix(dir, mount); dir = path.Dir(dir) {
			limit("to this job or login", figure(path.Join(dir, most), "")-figure(path.Join(dir, "memory.stat"), held))
		}
	}
	return least
}
