package worker

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
)

// residentBytes returns the memory that a process and its descendants hold, or 0 if it is gone.
func residentBytes(pid int) int64 {
	if runtime.GOOS == "linux" {
		return residentFromProc(strconv.Itoa(pid))
	}
	return residentFromPS(pid)
}

func residentFromProc(pid string) int64 {
	statm, err := os.ReadFile("/proc/" + pid + "/statm")
	if err != nil {
		return 0
	}
	var size, pages int64
	if _, err := fmt.Sscan(string(statm), &size, &pages); err != nil {
		return 0
	}
	total := pages * int64(os.Getpagesize())
	lists, _ := filepath.Glob("/proc/" + pid + "/task/*/children") // the pattern is well formed
	for _, list := range lists {
		children, _ := os.ReadFile(list) // a thread that has ended has none
		for child := range strings.FieldsSeq(string(children)) {
			total += residentFromProc(child)
		}
	}
	return total
}

func residentFromPS(pid int) int64 {
	table, err := exec.Command("ps", "-A", "-o", "pid=", "-o", "ppid=", "-o", "rss=").Output()
	if err != nil {
		return 0
	}
	children, kib := map[int][]int{}, map[int]int64{}
	for row := range strings.Lines(string(table)) {
		var id, parent int
		var resident int64
		if _, err := fmt.Sscan(row, &id, &parent, &resident); err == nil && id != parent {
			children[parent], kib[id] = append(children[parent], id), resident
		}
	}
	var total int64
	for queue := []int{pid}; len(queue) > 0; queue = append(queue[1:], children[queue[0]]...) {
		total += kib[queue[0]] << 10
	}
	return total
}
