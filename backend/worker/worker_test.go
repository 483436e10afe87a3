package worker

import (
	"context"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
)

// fixture is a worker, with all that it has reported.
type fixture struct {
	*Worker
	hello  hello
	faults []string
}

func start(t testing.TB, o Options) *fixture {
	t.Helper()
	f := new(fixture)
	if o.Command == nil {
		o.Command = self("serve")
	}
	o.Log = filepath.Join(t.TempDir(), "worker.log")
	o.OnFault = func(message string) { f.faults = append(f.faults, message) }
	var err error
	if f.Worker, err = Start(t.Context(), o, &f.hello); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func (f *fixture) expect(t testing.TB, q question, want float64) {
	t.Helper()
	var a answer
	if failure, err := f.Call(t.Context(), q, &a); failure != "" || err != nil || float64(*a.Y) != want {
		t.Fatalf("%+v gave %v, failure %q, error %v; want %g", q, a.Y, failure, err, want)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

// hung waits for a worker to write its process number as it hangs.
func hung(t *testing.T, path string) (pid int) {
	t.Helper()
	eventually(t, "the worker to hang", func() bool {
		text, _ := os.ReadFile(path)
		pid, _ = strconv.Atoi(string(text))
		return pid > 0
	})
	return pid
}

// gone counts a zombie as gone, since a container may have no init to reap it.
func gone(pid int) bool { return residentBytes(pid) == 0 }

func TestOtherLinesGoToTheLog(t *testing.T) {
	f := start(t, Options{})
	lines := []string{"step 1\n", "\xff\x00\n", "{'id': ID}\n", "[1, 2]\n", `{"level": "info"}` + "\n",
		`{"id": ID, "params": {"x": 1}}` + "\n", `got {"id": ID, "params": {"x": 1}}` + "\n", "no newline {1} "}
	for _, line := range lines {
		f.expect(t, question{X: 1.5, Fault: "print:" + line}, 3)
	}
	if log, _ := os.ReadFile(f.options.Log); len(f.faults) > 0 || strings.Count(string(log), "\n") != len(lines) {
		t.Errorf("faults %q, log %q", f.faults, log)
	}
}

func TestReplies(t *testing.T) {
	f := start(t, Options{})
	f.expect(t, question{Fault: `reply:{"note": "NaN \" Infinity", "y": -Infinity, "id": ID.0}` + "\r"}, math.Inf(-1))
	f.expect(t, question{Fault: `reply:{"id": ID, "y": 4, "error": null}`}, 4)
	for reply, want := range map[string]string{
		`"too\n\u001b[2Jhot"`: "too hot",
		`{"code": 4}`:         `{"code": 4}`,
		`""`:                  "the worker gave an error with no reason",
	} {
		if got, err := f.Call(t.Context(), question{Fault: `reply:{"id": ID, "error": ` + reply + "}"}, new(answer)); got != want || err != nil {
			t.Errorf("failure %q, error %v; want %q", got, err, want)
		}
	}
	if len(f.faults) > 0 {
		t.Errorf("faults: %q", f.faults)
	}
}

func TestFaults(t *testing.T) {
	for fault, want := range map[string]string{
		"crash":                         "ended (exit status 3)",
		"orphan":                        "ended (exit status 3)",
		"long":                          "more than 16 MiB",
		"flood":                         "without end",
		"grow":                          "outgrew its memory limit",
		`reply:{"id": ID, "y": 1.`:      "garbled",
		`reply:{"id": ID, "y": "many"}`: "not a number",
		`reply:{"id": ID}`:              `no "y"`,
		`reply:{"id": -1, "y": 1}`:      "the request's id",
		`reply:{"y": 1}`:                `no "id"`,
	} {
		t.Run(fault, func(t *testing.T) {
			var o Options
			if fault == "grow" {
				o.MemoryLimit = 200 << 20
			}
			f := start(t, o)
			f.expect(t, question{X: 2, Fault: fault, Once: filepath.Join(t.TempDir(), "struck")}, 4)
			if len(f.faults) != 1 || !strings.Contains(f.faults[0], want) || !gone(f.hello.PID) {
				t.Errorf("faults %q, want one with %q, and the first worker gone", f.faults, want)
			}
		})
	}
}

func TestPointThatKillsTwiceIsRejected(t *testing.T) {
	f := start(t, Options{})
	failure, err := f.Call(t.Context(), question{X: 0.125, Fault: "crash"}, new(answer))
	if err != nil || failure != "the worker ended (exit status 3)" {
		t.Errorf("failure %q, error %v", failure, err)
	}
	log, _ := os.ReadFile(f.options.Log)
	if len(f.faults) != 2 || !strings.Contains(f.faults[1], `"x":0.125`) || !strings.Contains(string(log), f.faults[1]) {
		t.Errorf("the point is not in the faults %q and the log %q", f.faults, log)
	}
	f.expect(t, question{X: 1}, 2)
}

func TestHang(t *testing.T) {
	f := start(t, Options{Timeout: 50 * time.Millisecond})
	failure, err := f.Call(t.Context(), question{Fault: "hang"}, new(answer))
	if err != nil || failure != "the worker gave no answer within 50ms" || !gone(f.hello.PID) {
		t.Errorf("failure %q, error %v", failure, err)
	}
}

func TestDeathBetweenCallsIsNotHeldAgainstAPoint(t *testing.T) {
	f := start(t, Options{})
	f.expect(t, question{X: 1, Fault: "leave"}, 2)
	<-f.process.done
	f.expect(t, question{X: 2, Fault: "crash", Once: filepath.Join(t.TempDir(), "struck")}, 4)
}

func TestWorkerThatNeverAnswersEndsTheRun(t *testing.T) {
	f := start(t, Options{})
	var err error
	for range hopeless {
		_, err = f.Call(t.Context(), question{Fault: "crash"}, new(answer))
	}
	if err == nil || !strings.HasSuffix(err.Error(), "\n  out of luck") {
		t.Errorf("error %q", err)
	}
}

func TestCannotStart(t *testing.T) {
	for want, script := range map[string]string{
		"it ended (exit status 1). Its output ended:\n  90\n": `seq 100 >&2; echo no numpy >&2; exit 1`,
		"it ended (exit status 0)":                            `true`,
		"it speaks protocol 2":                                `echo '{"protocol": 2}'; cat`,
		"no such model":                                       `echo '{"protocol": 1, "error": "no such model"}'`,
	} {
		_, err := Start(t.Context(), Options{Command: []string{"sh", "-c", script}}, nil)
		_, refused := errors.AsType[*Refusal](err)
		if err == nil || !strings.Contains(err.Error(), want) || refused != (want == "no such model") {
			t.Errorf("got %q, want %q", err, want)
		}
	}
	for want, o := range map[string]Options{
		"no-such-program": {Command: []string{"no-such-program"}},
		"working folder":  {Command: []string{"sh"}, Dir: filepath.Join(t.TempDir(), "absent")},
		"no command":      {},
	} {
		if _, err := Start(t.Context(), o, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %q, want %q", err, want)
		}
	}
}

func TestCancelEndsACall(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	f, path := start(t, Options{}), filepath.Join(t.TempDir(), "pid")
	ctx, cancel := context.WithCancel(t.Context())
	result := make(chan error)
	go func() {
		_, err := f.Call(ctx, question{Fault: "hang:" + path}, new(answer))
		result <- err
	}()
	pid := hung(t, path)
	cancel()
	if err := <-result; !errors.Is(err, context.Canceled) || !gone(pid) || len(f.faults) > 0 {
		t.Errorf("error %v, faults %q", err, f.faults)
	}
	f.expect(t, question{X: 1}, 2)
	_ = f.Close()
}

func TestNoWorkerOutlivesAKilledParent(t *testing.T) {
	for name, launcher := range map[string][]string{"local": nil, "ssh": {fakeSSH(t), "node"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "pid")
			words := append(self("parent", path), launcher...)
			parent := exec.Command(words[0], words[1:]...)
			if err := parent.Start(); err != nil {
				t.Fatal(err)
			}
			pid := hung(t, path)
			_ = parent.Process.Kill()
			_ = parent.Wait()
			eventually(t, "the worker to end", func() bool { return gone(pid) })
		})
	}
}

func TestLogIsCapped(t *testing.T) {
	dir := t.TempDir()
	l := &log{path: filepath.Join(dir, "worker.log")}
	for range 50 {
		l.line([]byte(strings.Repeat("x", maxLog/7)))
	}
	l.line([]byte("the end"))
	l.close()
	files, _ := os.ReadDir(dir)
	for _, file := range files {
		if info, _ := file.Info(); info.Size() > maxLog || len(files) != 2 {
			t.Errorf("%s, of %d files, has %d bytes", file.Name(), len(files), info.Size())
		}
	}
	if text, _ := os.ReadFile(l.path); !strings.HasSuffix(string(text), "the end\n") {
		t.Error("the newest line is lost")
	}
}

func TestBothWaysOfMeasuringMemoryAgree(t *testing.T) {
	if _, err := exec.LookPath("ps"); err != nil {
		t.Skip("needs ps")
	}
	pid := start(t, Options{}).hello.PID
	if a, b := residentBytes(pid), residentFromPS(pid); a == 0 || a > 2*b || b > 2*a {
		t.Errorf("%d bytes against %d", a, b)
	}
}

func FuzzDecodeReply(f *testing.F) {
	for _, seed := range []string{`{"id": 7, "y": NaN}`, `x{"id": 7, "error": "\u001b"}`, `{"id": 7, "y": 1`, `{"y": 1e999}`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, line []byte) {
		var a answer
		failure, err := decodeReply(line, 7, &a)
		if err == nil && failure == "" && a.Y == nil {
			t.Error("an answer with no y")
		}
		if err != nil {
			failure = err.Error()
		}
		if strings.ContainsAny(failure, "\x1b\n\r\x00") {
			t.Errorf("control codes in %q", failure)
		}
	})
}

func BenchmarkCall(b *testing.B) {
	f := start(b, Options{Timeout: time.Minute})
	for b.Loop() {
		f.expect(b, question{X: 1}, 2)
	}
}
