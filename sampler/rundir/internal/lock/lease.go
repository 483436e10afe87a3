package lock

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"cogtui/sampler/rundir/internal/disk"
)

// The files in a lease's folder.
const (
	leaseFile = "lease.json"
	flockFile = "held"
)

// lease is what the holder of the lock says of itself.
type lease struct {
	Host string `json:"host"`
	PID  int    `json:"pid"`
	// Kernel names the running system on which the holder's flock can be trusted.
	Kernel   string `json:"kernel,omitempty"`
	Beat     uint64 `json:"beat"`
	Brief    bool   `json:"brief,omitempty"`    // held to move a mark, not to sample
	Unfenced bool   `json:"unfenced,omitempty"` // an earlier holder may still have files open
	Released bool   `json:"released,omitempty"`
}

func newLease(brief bool) lease {
	host, _ := os.Hostname()
	return lease{Host: host, PID: os.Getpid(), Kernel: thisKernel(), Brief: brief}
}

// thisKernel tells hosts apart even where they share a name. macOS has only the name.
func thisKernel() string {
	host, _ := os.Hostname()
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	return strings.TrimSpace(host + " " + string(boot))
}

// holder is the latest lease, with what can be told of it at once.
type holder struct {
	lease
	number int
	gone   bool // for certain
	local  bool // a process of this host, which is still there
}

func currentHolder(dir string) (holder, error) {
	numbers, err := leaseNumbers(dir)
	if err != nil || len(numbers) == 0 {
		return holder{gone: true}, err
	}
	h := holder{number: slices.Max(numbers)}
	folder := leaseFolder(dir, h.number)
	// A lease that cannot be read has just been cleared away by a successor, or else is one whose
	// beat never rises.
	if disk.LoadJSON(filepath.Join(folder, leaseFile), &h.lease) != nil {
		if now, err := leaseNumbers(dir); err == nil && len(now) > 0 && slices.Max(now) > h.number {
			return currentHolder(dir)
		}
	}
	h.gone = h.Released
	if h.gone || h.Kernel == "" || h.Kernel != thisKernel() {
		return h, nil
	}
	if f, err := os.Open(filepath.Join(folder, flockFile)); err == nil {
		err = syscall.Flock(int(f.Fd()), syscall.LOCK_SH|syscall.LOCK_NB)
		h.gone, h.local = err == nil, errors.Is(err, syscall.EWOULDBLOCK)
		_ = f.Close()
	}
	return h, nil
}

func leaseNumbers(dir string) ([]int, error) {
	entries, err := os.ReadDir(filepath.Join(dir, Dir))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var numbers []int
	for _, entry := range entries {
		if n, err := strconv.Atoi(entry.Name()); err == nil && n > 0 {
			numbers = append(numbers, n)
		}
	}
	return numbers, err
}

// Alive says at once whether a sampler may be at work in dir. Of one on another host it can only
// tell that it has not let go; its beat says more.
func Alive(dir string) bool {
	h, err := currentHolder(dir)
	return err != nil || !h.gone && !h.Brief
}

// Watch returns a function that says whether the sampler in dir has left, and whether it has shown
// a sign of life since the watch began.
func Watch(dir string) func() (left, lives bool, err error) {
	first, _ := currentHolder(dir)
	return func() (bool, bool, error) {
		h, err := currentHolder(dir)
		return h.gone || h.Brief, !h.gone && (h.local || h.number != first.number || h.Beat != first.Beat), err
	}
}

// Taken says whether anyone has ever held the lock of dir.
func Taken(dir string) bool {
	numbers, _ := leaseNumbers(dir)
	return len(numbers) > 0
}
