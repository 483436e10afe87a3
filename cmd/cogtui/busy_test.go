package main

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// BenchmarkBusyWorkers gives the share of the time that workers spend computing, by their own
// clocks, when a call is a sleep of a second.
// It is measured from when the last worker has begun until the first has ended.
func BenchmarkBusyWorkers(b *testing.B) {
	for _, method := range []string{"paper", "cog"} {
		for _, chains := range []int{64, 256} {
			b.Run(fmt.Sprintf("%s/%d", method, chains), func(b *testing.B) {
				for b.Loop() {
					y := newToy(b, "-sleep", "1s")
					sets := []string{"chains=" + fmt.Sprint(chains), "stop.slow_calls=" + fmt.Sprint(60*chains), "stop.ess=1e6", "sampler.method=" + method}
					if method == "paper" {
						sets = append(sets, "sampler.anneal_steps=0")
					}
					cmd, output := spawn(b, y.run(sets...)...)
					if err := cmd.Wait(); err != nil {
						b.Fatalf("%v:\n%s", err, output)
					}
					b.ReportMetric(100*busyShare(y.workerNotes(b)), "%busy")
					b.ReportMetric((cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), "cpu-s")
				}
			})
		}
	}
}

func busyShare(notes map[int]string) float64 {
	var all [][2]int64
	from, to, workers := int64(0), time.Now().UnixNano(), 0
	for _, note := range notes {
		var calls [][2]int64
		for line := range strings.Lines(note) {
			var call [2]int64
			if _, err := fmt.Sscanf(line, "busy %d %d", &call[0], &call[1]); err == nil {
				calls = append(calls, call)
			}
		}
		if len(calls) > 1 { // not the one that tried the config
			from, to, workers = max(from, calls[0][0]), min(to, calls[len(calls)-1][1]), workers+1
			all = append(all, calls...)
		}
	}
	var busy int64
	for _, call := range all {
		busy += max(0, min(call[1], to)-max(call[0], from))
	}
	return float64(busy) / float64(to-from) / float64(workers)
}
