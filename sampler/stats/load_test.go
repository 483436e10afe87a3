package stats_test

import (
	"bufio"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strconv"
	"syscall"
	"testing"
	"time"

	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

var (
	benchRows = flag.Int("rows", 100_000, "rows of each chain in BenchmarkLoad")
	benchDir  = flag.String("keep", "", "a folder in which BenchmarkLoad leaves its chains, to time other tools on")
)

// writeLongChains writes 8 chains of 30 parameters as CosmoMC does, with a mean weight of 3 and an
// autocorrelation time of about 20 rows.
func writeLongChains(b *testing.B, dir string) {
	const chains, columns = 8, 30
	rng := rand.New(rand.NewPCG(1, 0))
	write := func(name string, rows int, row func(line []byte, i int) []byte) {
		f, err := os.Create(filepath.Join(dir, name))
		if err != nil {
			b.Fatal(err)
		}
		w := bufio.NewWriter(f)
		for i := range rows {
			_, _ = w.Write(append(row(w.AvailableBuffer(), i), '\n'))
		}
		if w.Flush() != nil || f.Close() != nil {
			b.Fatal("cannot write", name)
		}
	}
	write("long.paramnames", columns, func(line []byte, j int) []byte { return fmt.Appendf(line, "x%d x_{%d}", j, j) })
	for k := 1; k <= chains; k++ {
		x := make([]float64, 1+columns)
		write(fmt.Sprintf("long_%d.txt", k), *benchRows, func(line []byte, _ int) []byte {
			line = strconv.AppendInt(line, 1+rng.Int64N(5), 10)
			for j := range x {
				x[j] = 0.9*x[j] + rng.NormFloat64()
				line = strconv.AppendFloat(append(line, "   "...), x[j], 'E', 7, 64)
			}
			return line
		})
	}
}

// BenchmarkLoad times what summary does, and the longest poll that a monitor would wait for.
func BenchmarkLoad(b *testing.B) {
	defer debug.SetGCPercent(debug.SetGCPercent(20))
	dir := *benchDir
	if dir == "" {
		dir = b.TempDir()
	}
	writeLongChains(b, dir)
	var reading, whole float64
	var longest time.Duration
	for b.Loop() {
		runtime.GC()
		before, _ := usage(b)
		reader, err := rundir.Open(dir)
		s := &rundir.Snapshot{Loading: true}
		for err == nil && s.Loading {
			start := time.Now()
			s, err = reader.Poll()
			longest = max(longest, time.Since(start))
		}
		if err != nil {
			b.Fatal(err)
		}
		read, _ := usage(b)
		if r := stats.Analyse(s, stats.Options{}); !(r.WorstRHat < 1.01) {
			b.Fatalf("R-hat is %g", r.WorstRHat)
		}
		after, _ := usage(b)
		reading, whole = reading+read-before, whole+after-before
	}
	_, peak := usage(b)
	b.ReportMetric(reading/float64(b.N), "cpu-s-reading/op")
	b.ReportMetric(whole/float64(b.N), "cpu-s/op")
	b.ReportMetric(longest.Seconds()*1e3, "ms-longest-poll")
	b.ReportMetric(peak, "MB-peak")
}

func usage(b *testing.B) (cpuSeconds, peakMB float64) {
	var u syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &u); err != nil {
		b.Fatal(err)
	}
	if peakMB = float64(u.Maxrss) / 1e6; runtime.GOOS == "linux" {
		peakMB *= 1024
	}
	return time.Duration(u.Utime.Nano() + u.Stime.Nano()).Seconds(), peakMB
}
