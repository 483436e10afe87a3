package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

const right = "\x1b[C"

// query matches the questions that a program may put to a terminal.
var query = regexp.MustCompile(`\x1b\]1[01];\?|\x1b\[6n|\x1b\[[>=]?0?c`)

func TestNoCommandQuestionsTheTerminal(t *testing.T) {
	t.Parallel()
	term := openTerminal(t, 80, 24, nil, "--version")
	term.await("cogtui ")
	if term.restored(); strings.Contains(term.received(), "\x1b") {
		t.Errorf("--version wrote %q", term.received())
	}
}

// startRun opens the monitor on a new run of paper2 on the emulator that will not end by itself.
func startRun(t *testing.T) (term *terminal, dir string) {
	dir = filepath.Join(t.TempDir(), "run")
	stopLater(t, dir)
	term = openTerminal(t, 80, 24, nil, "run", "paper2", "--out", dir, "--chains", "2", "--seed", "1", "--set", "backend.kind=emulator",
		"--set", "sampler.method=paper", "--set", "sampler.anneal_steps=300", "--set", "stop.ess=1e9")
	term.await("emulator.*sampling")
	return term, dir
}

func TestMonitorChangesEnginesAtTheOverhaul(t *testing.T) {
	t.Parallel()
	term, dir := startRun(t)
	term.press("p").await("paused")
	term.press(right + "e55\r").await(`(?s)fast +\d+→55%.*pending`)
	term.press("c").await("the pending change is cancelled")
	term.until("no pending change", func() bool { return !strings.Contains(term.screen(), "→55%") })

	term.press("e60\r").await(`(?s)fast +\d+→60%.*pending: overhaul`)
	before := readRun(t, dir).Status.Chains[0]
	if before.Engines[0].Probability == 0.6 {
		t.Fatal("the change applied before the overhaul")
	}
	term.press("p").await(`fast +60%`)
	s := awaitRun(t, dir, "it is logged", hasEvent("applied", "fast"))
	applied := s.Events[slices.IndexFunc(s.Events, func(e record.Event) bool { return e.Kind == "applied" && strings.Contains(e.Message, "fast") })]
	if due := before.Steps + int64(before.NextOverhaul); applied.Step < due || s.Status.Chains[1].Engines[0].Probability == 0.6 {
		t.Errorf("due on chain 1 at step %d, but %+v, and chain 2 has %+v", due, applied, s.Status.Chains[1].Engines[0])
	}

	term.press("q").await("leave it running")
	term.press("s").restored()
	term.await("cogtui resume")
	awaitRun(t, dir, "it stops", inState(record.Stopped))
}

func TestMonitorMarksBurnIn(t *testing.T) {
	t.Parallel()
	term, dir := startRun(t)
	awaitRun(t, dir, "there are samples", pastStep(3000))
	term.press("p").await("paused")
	term.resize(120, 30)
	term.press("b1500\r").await(`┊ burn-in 1500 \(mark\)`)
	term.press("j2000\r").await(`Burn-in of chain 1(?s).*burn-in 2000 \(mark\)`)
	s := awaitRun(t, dir, "the marks are kept", func(s *rundir.Snapshot) bool { return len(s.Waiting) == 0 })
	if marks := s.Marks.BurnIn; marks[1] != 2000 || marks[2] != 1500 {
		t.Errorf("the marks are %v", marks)
	}
	// The statistics on screen are those of the marked chains.
	samples := 0
	for _, c := range s.Chains {
		samples += int(c.Steps[len(c.Steps)-1] - s.Marks.BurnIn[c.ID])
	}
	term.await(fmt.Sprintf(`samples (%d|%.0fk)\b`, samples, float64(samples)/1000))

	term.press("qq").await("leave it running")
	term.press("l").restored()
	term.await("cogtui attach")
	if state := readRun(t, dir).State; state != record.Paused {
		t.Errorf("the run that was left is %s", state)
	}
}

func TestDemoMendsItsStuckChain(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "kept")
	term := openTerminal(t, 80, 24, nil, "--stuck", "--keep", dir)
	term.await("annealing")
	term.press("++++").await(`(?s)! stuck chain 5 .* r  restarts it`)
	term.press("r")
	awaitRun(t, dir, "chain 5 samples again", func(s *rundir.Snapshot) bool {
		return hasEvent("applied", "restart")(s) && len(s.Chain(5).Weights) > 10
	})
	term.press("3").await(`5 +(sampling|finished)`)
	term.press("q").restored()
	if got := succeed(t, "summary", dir); strings.Contains(got, "stuck") {
		t.Errorf("the kept run is still stuck:\n%s", got)
	}
	refuse(t, exitUsage, "give --keep a new folder", "--keep", dir)
}

func TestDemoLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	signal := func(s syscall.Signal) func(*terminal) {
		return func(term *terminal) {
			term.check(term.cmd.Process.Signal(s))
			term.restored()
		}
	}
	for name, end := range map[string]func(*terminal){
		"q":       func(term *terminal) { term.press("q").restored() },
		"ctrl-c":  func(term *terminal) { term.press("\x03").restored() },
		"SIGINT":  signal(syscall.SIGINT),
		"SIGTERM": signal(syscall.SIGTERM),
		"SIGHUP":  signal(syscall.SIGHUP),
		"hang-up": func(term *terminal) { term.hangUp(); term.wait() },
	} {
		t.Run(name, func(t *testing.T) {
			home := t.TempDir()
			term := openTerminal(t, 80, 24, []string{"PATH=", "HOME=" + home, "TMPDIR=" + home, "XDG_CACHE_HOME=", "XDG_STATE_HOME="})
			term.await(`(?s)emulator.*Engines.*Annealing.*Marginals`)
			end(term)
			for _, dir := range []string{home, term.cmd.Dir} {
				if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
					t.Errorf("left behind: %v %v", left, err)
				}
			}
			if syscall.Kill(-term.cmd.Process.Pid, 0) == nil {
				t.Error("a process is left")
			}
			if asked := query.FindString(term.received()); asked != "" {
				t.Errorf("it asked the terminal %q", asked)
			}
		})
	}
}

func TestAttachListsAFolderOfRuns(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	write := func(root string, rows int) {
		var text strings.Builder
		for i := range rows {
			fmt.Fprintf(&text, "1 0 %d\n", i*i%101)
		}
		insist(t, os.WriteFile(filepath.Join(dir, root+".paramnames"), []byte("x\n"), 0o600))
		insist(t, os.WriteFile(filepath.Join(dir, root+"_1.txt"), []byte(text.String()), 0o600))
	}
	write("first", 100)
	write("second", 100)
	term := openTerminal(t, 80, 24, []string{"XDG_STATE_HOME=" + t.TempDir()}, "attach", dir, "--burnin", "0")
	term.await(`(?s)▸ first +○ \d+s ago.*second +○ \d+s ago`)
	write("third", 321)
	term.await(`third +○ \d+s ago`)
	term.press("jj\r").await(`(?s)third.*last write.*samples 321.*esc list`)
	term.press("\x1b[<0;14;3M").await("Findings") // a click on the tab of the chains
	term.press("\x1b").await("▸ third")
	term.press("\r").await("Marginals")
	insist(t, os.Rename(dir, dir+"-moved"))
	term.await("○ moved")
	term.press("q").restored()
	if got := term.received(); strings.LastIndex(got, "\x1b[?1002l") < strings.LastIndex(got, "\x1b[?1002h") {
		t.Error("the mouse is still taken")
	}
}

func TestDemoInPlainTerminal(t *testing.T) {
	t.Parallel()
	term := openTerminal(t, 60, 18, []string{"LC_ALL=C", "NO_COLOR=1"})
	term.await("all figures are")
	term.press("C").await(`(?s)E6 surrogate.*lambda.*omega_b`)
	term.press("q").restored()
	if odd := regexp.MustCompile(`[^\x00-\x7f]|\x1b\[[0-9;]*[349][0-8][0-9;]*m`).FindString(term.received()); odd != "" {
		t.Errorf("it wrote %q", odd)
	}
}

func TestWithoutTerminal(t *testing.T) {
	t.Parallel()
	if got := succeed(t); !strings.Contains(got, "finished") || !strings.Contains(got, "Omega_k") || strings.Contains(got, "\x1b") {
		t.Errorf("the demo printed\n%s", got)
	}
	refuse(t, exitUsage, "needs a terminal", "attach", t.TempDir())
}

func TestMovedGoalOutlivesAResume(t *testing.T) {
	t.Parallel()
	term, dir := startRun(t)
	term.press("pg7777\r").await(`ESS \S+/7777`)
	refuse(t, exitUsage, "not a goal that can be moved", "ctl", dir, "goal", "preview=0.1")
	refuse(t, exitUsage, "is not KEY=NUMBER", "ctl", dir, "goal", "many")
	succeed(t, "ctl", dir, "modes")
	term.press("p").await("refused: .*only the method cog")
	succeed(t, "ctl", dir, "goal", "slow_calls=1")
	term.await("finished")
	term.press("q").restored()
	if got := succeed(t, "ctl", dir, "burnin", "0"); !strings.Contains(got, "leaves out no sample") {
		t.Errorf("a mark at step 0 gives %q", got)
	}
	succeed(t, "resume", dir)
	if goal := readRun(t, dir).Status.Goal; goal != (record.Goal{ESS: 7777, SlowCalls: 1}) {
		t.Errorf("after a resume the goal is %+v", goal)
	}
}
