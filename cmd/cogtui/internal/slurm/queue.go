package slurm

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// scontrol asks Slurm's controller, which may be too busy to answer.
func scontrol(ctx context.Context, args ...string) (answer, error) {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	out, err := exec.CommandContext(ctx, "scontrol", args...).CombinedOutput()
	if err != nil && strings.Contains(string(out), "Invalid job id") {
		return "", errForgotten
	} else if err != nil {
		return "", fmt.Errorf("scontrol %s: %w: %s", strings.Join(args, " "), err, strings.TrimSpace(string(out)))
	}
	return answer(out), nil
}

// errForgotten comes some minutes after a job has ended.
var errForgotten = errors.New("the controller knows no such job")

// answer is what "scontrol show" prints: words of the form Key=value.
type answer string

// word returns the value of a key, or "".
func (a answer) word(key string) string { return a.find(`(?:^|\s)` + key + ` *= *(\S*)`) }

// path returns a value that has a line of its own, and may hold spaces.
func (a answer) path(key string) string { return a.find(`(?m)^\s*` + key + `=(.*)$`) }

func (a answer) find(pattern string) string {
	if match := regexp.MustCompile(pattern).FindStringSubmatch(string(a)); match != nil {
		return match[1]
	}
	return ""
}

// duration reads [days-]hours:minutes:seconds. It fails on UNLIMITED.
func (a answer) duration(key string) (d time.Duration, ok bool) {
	match := regexp.MustCompile(`^(?:(\d+)-)?(\d+):(\d+):(\d+)$`).FindStringSubmatch(a.word(key))
	if match == nil {
		return 0, false
	}
	for i, unit := range []time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second} {
		n, _ := strconv.Atoi(match[i+1]) // no days are 0
		d += time.Duration(n) * unit
	}
	return d, true
}

// ended reports whether the job that the answer is about will never run again.
func (a answer) ended() bool {
	switch a.word("JobState") {
	case "BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT":
		return true
	}
	return false
}
