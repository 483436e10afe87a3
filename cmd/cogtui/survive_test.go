package main

import (
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
)

// killRepeatedly starts a run, and kills and resumes it so many times. Most kills come at a random
// moment after it has got a little further, and every fifth at one of its start.
func killRepeatedly(t *testing.T, y toy, start []string, kills int) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	saved := func() int64 {
		header, _ := os.ReadFile(filepath.Join(y.dir, "checkpoints", "chain_1.bin"))
		var bytes int64
		for _, size := range regexp.MustCompile(`"size":(\d+)`).FindAllSubmatch(header, 2) {
			n, _ := strconv.ParseInt(string(size[1]), 10, 64)
			bytes += n
		}
		return bytes
	}
	for kill, args := 1, start; kill <= kills; kill, args = kill+1, y.resume() {
		further := saved() + random.Int64N(1000)
		cmd, output := spawn(t, args...)
		if kill%5 != 0 {
			poll(t, "it has saved more", func() bool { return saved() > further || !isRunning(cmd.Process.Pid) })
		}
		time.Sleep(time.Duration(random.Int64N(int64(50 * time.Millisecond))))
		insist(t, cmd.Process.Kill())
		if _ = cmd.Wait(); cmd.ProcessState.Exited() {
			t.Fatalf("it ended by itself before kill %d:\n%s", kill, output)
		}
	}
}

func TestKilledRunEqualsUnbrokenOne(t *testing.T) {
	t.Parallel()
	kills := 50
	if testing.Short() {
		kills = 6
	}
	// The goal is raised for the last stretch, so that no machine is quick enough to finish early.
	y := newToy(t, "-sleep", "200us")
	killRepeatedly(t, y, y.run("stop.accepted=1000000"), kills)
	s := readRun(t, y.dir)
	goal := 200 + max(len(s.Chains[0].Weights), len(s.Chains[1].Weights))
	t.Logf("%d kills in %d rows", kills, goal-200)
	set := "stop.accepted=" + strconv.Itoa(goal)
	succeed(t, y.resume(set)...)

	unbroken := newToy(t)
	succeed(t, unbroken.run(set)...)
	wantSameFiles(t, y.dir, growingFiles(t, unbroken.dir))
}

func TestFaultyWorkersLeaveTheChainAlone(t *testing.T) {
	if testing.Short() {
		t.Skip("waits for hung workers")
	}
	t.Parallel()
	clean, faulty := newToy(t), newToy(t, "-faults", "0.008")
	succeed(t, clean.run("stop.accepted=350", "chains=6")...)
	succeed(t, faulty.run("stop.accepted=350", "chains=6", "backend.timeout=2s")...)
	wantSameFiles(t, faulty.dir, growingFiles(t, clean.dir))
	wantEveryFault(t, faulty)
}

func wantEveryFault(t *testing.T, y toy) {
	t.Helper()
	var all strings.Builder
	for _, note := range y.workerNotes(t) {
		all.WriteString(note)
	}
	for _, fault := range []string{"crash", "hang", "rubbish"} {
		n := strings.Count(all.String(), fault)
		if t.Logf("%s: %d", fault, n); n == 0 {
			t.Errorf("there was no %s", fault)
		}
	}
}

func TestKilledAndFaultyCOGRunKeepsThePosterior(t *testing.T) {
	if testing.Short() {
		t.Skip("takes half a minute")
	}
	t.Parallel()
	y := newToy(t, "-faults", "0.008", "-sleep", "2ms")
	killRepeatedly(t, y, y.run("chains=4", "sampler.method=cog", "sampler.overhaul_steps=25", "backend.timeout=2s"), 50)
	succeed(t, y.resume("stop.ess=4000")...)
	wantEveryFault(t, y)
	r := stats.Analyse(readRun(t, y.dir), stats.Options{})
	for i, want := range []struct{ mean, sd float64 }{{1, 1}, {-2, 2}} {
		p := r.Params[i]
		t.Logf("%s = %.3f ± %.3f, ESS %.0f", p.Name, p.Mean, p.SD, p.ESS)
		// Five standard errors of a mean, since the faults make every run another draw.
		if tolerance := 5 * want.sd / math.Sqrt(p.ESS); !(math.Abs(p.Mean-want.mean) < tolerance && math.Abs(p.SD-want.sd) < tolerance) {
			t.Errorf("%s is %v ± %v, want %+v within %v", p.Name, p.Mean, p.SD, want, tolerance)
		}
	}
}

func TestFullDiskEndsRunThatResumes(t *testing.T) {
	t.Parallel()
	const goal = "stop.accepted=6000"
	unbroken := newToy(t)
	succeed(t, unbroken.run(goal)...)
	want := growingFiles(t, unbroken.dir)
	check := func(t *testing.T, y toy, full *exec.Cmd, makeRoom func()) {
		out, _ := full.CombinedOutput()
		s := readRun(t, y.dir)
		if full.ProcessState.ExitCode() != 1 || !strings.Contains(string(out), "is full") || s.State != record.Failed {
			t.Fatalf("the run is %s:\n%s", s.State, out)
		}
		makeRoom()
		succeed(t, y.resume()...)
		wantSameFiles(t, y.dir, want)
	}

	t.Run("limit on file size", func(t *testing.T) {
		y := newToy(t)
		check(t, y, exec.Command("sh", append([]string{"-c", `ulimit -f 300 && exec "$@"`, "sh", binary(t)}, y.run(goal)...)...), func() {})
	})
	t.Run("small file system", func(t *testing.T) {
		y := newToy(t)
		insist(t, os.Mkdir(y.dir, 0o755))
		if out, err := exec.Command("mount", "-t", "tmpfs", "-o", "size=600k", "tmpfs", y.dir).CombinedOutput(); err != nil {
			t.Skipf("cannot mount a small file system: %v: %s", err, out)
		}
		defer func() { insist(t, syscall.Unmount(y.dir, 0)) }()
		check(t, y, exec.Command(binary(t), y.run(goal)...), func() {
			insist(t, exec.Command("mount", "-o", "remount,size=20m", y.dir).Run())
		})
	})
}
