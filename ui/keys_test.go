package ui

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

func TestChangingEngines(t *testing.T) {
	d := open(t, healthy(2, 7, 100), 80, 24, Options{})
	// The others share the rest as they did: 40% of the 80% becomes 40% × 45/80.
	d.keys("e down down down 5 5").shows("20%    55%  set", "40%    22%")
	d.keys("down 6 0 enter").shows("add up to 115%")
	d.hasSent()
	d.keys("u enter").hasSent(record.Command{Verb: record.SetEngines, Engines: map[string]float64{"degeneracy": 0.55}})

	s := healthy(2, 7, 100)
	s.Status.Chains[1].Engines[3].Pending = new(0.55)
	d.load(s)
	d.shows("20→55%", "pending: overhaul in 12 steps")
	d.keys("right right c").hasSent(record.Command{Verb: record.Cancel, Chain: 2})

	s = healthy(2, 7, 100)
	s.Status.Chains[1].Engines[0].Pinned = true
	s.Status.Chains[1].Engines[2].Off = "too few samples"
	d.load(s)
	d.shows("10%*", "off: too few samples")
	d.keys("e u down right right enter").hasSent(
		record.Command{Verb: record.Release, Chain: 2, Names: []string{"fast"}},
		record.Command{Verb: record.SetEngines, Chain: 2, Engines: map[string]float64{"all": 0.2}})
}

func TestMarkingBurnIn(t *testing.T) {
	d := open(t, healthy(2, 7, 100), 80, 24, Options{BurnIn: new(0.5)})
	d.keys("b right right enter").hasSent(record.Command{Verb: record.MarkBurnIn, Step: annealSteps + 4})
	d.shows("not --burnin")
	d.keys("down 9 0 z z left enter c").hasSent(
		record.Command{Verb: record.MarkBurnIn, Chain: 1, Step: 89}, record.Command{Verb: record.MarkBurnIn, Chain: 1, Step: -1})
	d.shows("steps 72–107")
	d.keys("end").shows("┃ step 140")
}

func TestRestartLeavesTheOthersBurnIn(t *testing.T) {
	s := healthy(3, 7, 100)
	s.Status.Chains[0].BurnIn.Steps = 120
	d := open(t, s, 80, 24, Options{})
	d.keys("b enter").hasSent(record.Command{Verb: record.MarkBurnIn, Step: annealSteps})
	d.keys("esc right b").shows("┃ step 120")
}

// stuck is a run whose chain 3 has not moved for the latter half of its steps.
func stuck() *rundir.Snapshot {
	s := healthy(4, 7, 400)
	c, status := &s.Chains[2], &s.Status.Chains[2]
	c.Weights[399], c.Steps[399], status.Steps = 401, c.Steps[399]+400, status.Steps+400
	status.Stay.Outside = 400
	return s
}

func TestRemedies(t *testing.T) {
	d := open(t, stuck(), 80, 24, Options{})
	d.shows("! stuck", "chain 3", "r  restarts it")
	d.keys("r").hasSent(record.Command{Verb: record.Restart, Chain: 3})
	d.keys("x").hasSent(record.Command{Verb: record.Exclude, Chain: 3})

	// A chain that no finding speaks of is restarted only after a question.
	d.keys("right r").shows("Restart chain 1")
	d.keys("n").hasSent()
	d.keys("r y h y o").hasSent(record.Command{Verb: record.Restart, Chain: 1},
		record.Command{Verb: record.Reheat, Chain: 1}, record.Command{Verb: record.OverhaulNow, Chain: 1})

	s := healthy(4, 7, 400)
	s.Marks.Excluded = map[int]bool{1: true}
	d.load(s)
	d.keys("x").hasSent(record.Command{Verb: record.Include, Chain: 1})
	d.keys("0 r").shows("choose a chain first")
	d.hasSent()
}

func TestPauseAndPace(t *testing.T) {
	s := healthy(2, 7, 30)
	s.Status.Pace = 16
	d := open(t, s, 80, 24, Options{Demo: true})
	d.keys("p - + + + +").hasSent(record.Command{Verb: record.Pause}, record.Command{Verb: record.SetPace, Pace: 8},
		record.Command{Verb: record.SetPace, Pace: 16}, record.Command{Verb: record.SetPace, Pace: 32},
		record.Command{Verb: record.SetPace, Pace: 64}, record.Command{Verb: record.SetPace})
	s.State = record.Paused
	d.load(s)
	d.keys("p").hasSent(record.Command{Verb: record.Continue})
}

func TestQuit(t *testing.T) {
	for keys, want := range map[string]string{"q esc": "", "q l": "cogtui attach 'my run'", "ctrl+c ctrl+c": "cogtui attach", "q s": "cogtui resume"} {
		d := open(t, healthy(2, 7, 30), 80, 24, Options{}).keys(keys)
		if d.quit != (want != "") || !strings.Contains(d.farewell("my run"), want) || (len(d.sent) == 1) != (keys == "q s") {
			t.Errorf("%s: quit %v, sent %v, said %q", keys, d.quit, d.sent, d.farewell("my run"))
		}
	}
}

func TestCommandThatFailsIsShown(t *testing.T) {
	d := open(t, healthy(2, 7, 30), 80, 24, Options{})
	d.deliver = func(record.Command) error { return errors.New("only the run's owner can send commands") }
	if d.keys("q s").shows("only the run's owner"); d.quit {
		t.Error("the monitor closed though the run was not stopped")
	}
	s := healthy(2, 7, 30)
	s.Events = append(s.Events, record.Event{Kind: "refused", Chain: 2, Message: "no healthy donor"})
	d.load(s)
	d.shows("refused: chain 2: no healthy donor")
}

func TestPasteDoesNotSteer(t *testing.T) {
	d := open(t, stuck(), 80, 24, Options{})
	d.tell(tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune("rp"), Paste: true})
	d.hasSent()
	d.tell(tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune("rp")})
	d.hasSent(record.Command{Verb: record.Restart, Chain: 3}, record.Command{Verb: record.Pause})
}

func TestDeadRunOffersToResume(t *testing.T) {
	s, resumed := healthy(2, 7, 30), 0
	s.State = record.Dead
	d := open(t, s, 60, 18, Options{Resume: func() error { resumed++; return nil }})
	d.shows("✗ dead", "R resumes it")
	if d.keys("R"); resumed != 1 {
		t.Errorf("resumed %d times", resumed)
	}
}

func TestSavingThePlotOverwritesNothing(t *testing.T) {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Chdir(t.TempDir())
	d := open(t, healthy(2, 2, 100), 200, 24, Options{})
	d.keys("s s").shows("saved test-triangle-2.png")
	if data, err := os.ReadFile("test-triangle.png"); !bytes.HasPrefix(data, []byte("\x89PNG")) {
		t.Errorf("no picture: %v", err)
	}
	s := foreign(healthy(2, 2, 100))
	s.Path = "chain"
	d.load(s)
	d.keys("s").shows("saved " + filepath.Join(home, "test-triangle.png"))
}

func TestTheoryFailuresAreCounted(t *testing.T) {
	s := healthy(2, 7, 30)
	s.Status.Chains[0].Failures, s.Status.Chains[1].Failures = 1, 2
	open(t, s, 60, 18, Options{}).shows("failed 3")
}

func TestUnattendedScreenKeepsToItsBudget(t *testing.T) {
	p, now := pacer{budget: budgetOf(Options{})}, time.Unix(1000, 0)
	p.spend(30, now)
	if wait := p.wait(now); wait != settle {
		t.Errorf("a short line holds the next frame for %v", wait)
	}
	p.spend(2*bytesPerSecond, now)
	if wait := p.wait(now); wait < 2*time.Second || wait > 2100*time.Millisecond {
		t.Errorf("two seconds' bytes hold the next frame for %v", wait)
	}
	if p.touched = now; p.wait(now) != 0 {
		t.Error("a frame is held just after a key")
	}
}

// BenchmarkKey times a key, from the message to the text of the screen, on 8 chains of 100,000
// rows and 30 columns.
func BenchmarkKey(b *testing.B) {
	d := open(b, healthy(8, 30, 100_000), 200, 60, Options{})
	for i, v := range views {
		if !v.applies(&d.scene) {
			continue
		}
		d.view = i
		d.tell(dueMsg{})
		d.text()
		b.Run(v.name, func(b *testing.B) {
			k := keyMsg(v.key)
			began := cpuTime(b)
			for b.Loop() {
				d.Update(k)
			}
			b.ReportMetric((cpuTime(b)-began).Seconds()*1e3/float64(b.N), "cpu-ms/op")
		})
	}
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func TestFarewellKeepsThePathText(t *testing.T) {
	got := open(t, healthy(2, 7, 30), 80, 24, Options{}).farewell("my\x1b[2J run")
	if !strings.HasSuffix(got, "cogtui attach 'my run'\n") {
		t.Errorf("got %q", got)
	}
}
