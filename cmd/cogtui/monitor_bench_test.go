package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// BenchmarkDemoFirstFrame is the time from starting the program to its first full frame.
func BenchmarkDemoFirstFrame(b *testing.B) {
	binary(b)
	var total time.Duration
	for b.Loop() {
		began := time.Now()
		term := openTerminal(b, 80, 24, []string{"PATH="})
		term.await(`(?s)E6 surrogate.*ln Z.*Marginals.*q quit`)
		total += time.Since(began)
		term.press("q").wait()
	}
	b.ReportMetric(total.Seconds()*1e3/float64(b.N), "ms/frame")
}

// BenchmarkWatching is what two minutes of an untouched monitor cost. It watches the run in
// $COGTUI_WATCH, or else that of the demo's --stuck, whose 8 chains step faster than CAMB's.
func BenchmarkWatching(b *testing.B) {
	dir := os.Getenv("COGTUI_WATCH")
	if dir == "" {
		dir = filepath.Join(b.TempDir(), "run")
		openTerminal(b, 80, 24, nil, "--stuck", "--keep", dir).await("sampling")
	}
	for _, size := range [][2]int{{80, 24}, {200, 60}} {
		b.Run(fmt.Sprintf("%dx%d", size[0], size[1]), func(b *testing.B) {
			for b.Loop() {
				began := time.Now()
				term := openTerminal(b, size[0], size[1], nil, "attach", dir)
				time.Sleep(2 * time.Minute)
				term.press("ql").wait()
				seconds, state := time.Since(began).Seconds(), term.cmd.ProcessState
				b.ReportMetric(100*(state.UserTime()+state.SystemTime()).Seconds()/seconds, "%core")
				b.ReportMetric(float64(len(term.received()))/1e3/seconds, "KB/s")
			}
		})
	}
}

// BenchmarkEndedRun is what a minute of a monitor costs once it has read an ended run. It needs Linux's /proc.
func BenchmarkEndedRun(b *testing.B) {
	dir := filepath.Join(b.TempDir(), "run")
	if out, err := exec.Command(binary(b), "--keep", dir).CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	for b.Loop() {
		term := openTerminal(b, 160, 48, nil, "attach", dir)
		term.await("finished(?s).*68%")
		time.Sleep(5 * time.Second)
		used, wakes := usage(b, term.cmd.Process.Pid)
		time.Sleep(time.Minute)
		usedSince, wakesSince := usage(b, term.cmd.Process.Pid)
		term.press("q").wait()
		b.ReportMetric(100*(usedSince-used)/60, "%core")
		b.ReportMetric((wakesSince-wakes)/60, "wakes/s")
	}
}

// usage is the seconds for which the threads of a process have run, and how often they were put on a core.
func usage(b *testing.B, pid int) (seconds, wakes float64) {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))
	if threads == nil {
		b.Skip("there is no /proc/PID/task/*/schedstat")
	}
	for _, path := range threads {
		var ran, waited, slots float64
		text, err := os.ReadFile(path)
		insist(b, err)
		_, err = fmt.Sscan(string(text), &ran, &waited, &slots)
		insist(b, err)
		seconds, wakes = seconds+ran/1e9, wakes+slots
	}
	return seconds, wakes
}

// BenchmarkLongChains opens 8 chains of 30 columns in the monitor, and presses keys as they load.
// A key is timed from the terminal and back, with the wait for the next refresh.
func BenchmarkLongChains(b *testing.B) {
	for _, rows := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(rows, "rows"), func(b *testing.B) {
			dir := writeLongChains(b, rows)
			binary(b)
			for b.Loop() {
				began := time.Now()
				term := openTerminal(b, 80, 24, []string{"XDG_STATE_HOME=" + dir}, "attach", dir, "--burnin", "0")
				term.await("Marginals")
				b.ReportMetric(time.Since(began).Seconds(), "s/first-frame")
				var waits []time.Duration
				for key := 0; len(waits) < 20 || !strings.Contains(term.screen(), fmt.Sprintf("samples %dk", 8*rows/1000)); key++ {
					waits = append(waits, term.answer([]string{"3", "1"}[key%2], []string{"Findings", "Marginals"}[key%2]))
					time.Sleep(time.Duration(20+key%13) * time.Millisecond)
				}
				b.ReportMetric(time.Since(began).Seconds(), "s/all-read")
				term.press("q").wait()
				slices.Sort(waits)
				b.ReportMetric(waits[len(waits)/2].Seconds()*1e3, "ms/median-key")
				b.ReportMetric(waits[len(waits)-1].Seconds()*1e3, "ms/worst-key")
				peak := float64(term.cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
				if runtime.GOOS != "darwin" {
					peak *= 1024
				}
				b.ReportMetric(peak/1e6, "MB")
			}
		})
	}
}

// answer presses a key and returns how long it takes the program to write the text.
func (t *terminal) answer(key, text string) time.Duration {
	before, began := len(t.received()), time.Now()
	for t.press(key); time.Since(began) < patience; time.Sleep(200 * time.Microsecond) {
		t.mu.Lock()
		found := strings.Contains(string(t.output.Bytes()[before:]), text)
		t.mu.Unlock()
		if found {
			break
		}
	}
	return time.Since(began)
}

// writeLongChains repeats a block of independent draws, which is quicker than making them all.
func writeLongChains(b *testing.B, rows int) string {
	const columns, block = 30, 100_000
	dir, rng := b.TempDir(), rand.New(rand.NewPCG(1, 1))
	var names strings.Builder
	for j := range columns {
		fmt.Fprintf(&names, "p%d\n", j)
	}
	insist(b, os.WriteFile(filepath.Join(dir, "long.paramnames"), []byte(names.String()), 0o600))
	for chain := 1; chain <= 8; chain++ {
		var text []byte
		for range block {
			text = append(text, '1')
			for range 1 + columns {
				text = strconv.AppendFloat(append(text, ' '), rng.NormFloat64(), 'e', 6, 64)
			}
			text = append(text, '\n')
		}
		insist(b, os.WriteFile(filepath.Join(dir, fmt.Sprintf("long_%d.txt", chain)), bytes.Repeat(text, rows/block), 0o600))
	}
	return dir
}
