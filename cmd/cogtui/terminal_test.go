package main

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"reflect"
	"regexp"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/vt"
	"github.com/creack/pty"
	"golang.org/x/term"
)

// patience is how long a test waits for the program. It is reached only when the test fails.
const patience = 90 * time.Second

// terminal is a pseudo-terminal with the real program in it. It answers no query.
type terminal struct {
	testing.TB
	cmd           *exec.Cmd
	master, slave *os.File
	modes         *term.State // before the program started
	ended         chan struct{}

	mu       sync.Mutex
	emulator *vt.Emulator
	output   bytes.Buffer
	seen     func(screen string) // is shown each whole frame, if it is set
}

// openTerminal starts the program, with env added to that of a 256-colour UTF-8 terminal.
func openTerminal(tb testing.TB, w, h int, env []string, args ...string) *terminal {
	tb.Helper()
	t := &terminal{TB: tb, cmd: exec.Command(binary(tb), args...), emulator: vt.NewEmulator(w, h), ended: make(chan struct{})}
	master, slave, err := pty.Open()
	t.check(err)
	t.check(pty.Setsize(master, &pty.Winsize{Cols: uint16(w), Rows: uint16(h)}))
	// Only a file that does not block can be closed while it is being read.
	syscall.ForkLock.RLock()
	fd, err := syscall.Dup(int(master.Fd()))
	syscall.CloseOnExec(fd)
	syscall.ForkLock.RUnlock()
	t.check(err)
	t.check(master.Close())
	t.check(syscall.SetNonblock(fd, true))
	t.master, t.slave = os.NewFile(uintptr(fd), "master"), slave
	t.modes, err = term.GetState(int(slave.Fd()))
	t.check(err)

	t.cmd.Env = append(os.Environ(), "TERM=xterm-256color", "LC_ALL=C.UTF-8", "NO_COLOR=", "CI=")
	t.cmd.Env = append(t.cmd.Env, env...)
	t.cmd.Dir = tb.TempDir()
	t.cmd.Stdin, t.cmd.Stdout, t.cmd.Stderr = slave, slave, slave
	t.cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	t.check(t.cmd.Start())
	go func() { _, _ = io.Copy(t, t.master) }()
	go func() { _, _ = io.Copy(io.Discard, t.emulator) }()
	go func() {
		_ = t.cmd.Wait()
		close(t.ended)
	}()
	tb.Cleanup(func() {
		_ = t.cmd.Process.Kill()
		<-t.ended
		_, _ = t.master.Close(), t.slave.Close()
		_ = t.emulator.InputPipe().(io.Closer).Close()
	})
	return t
}

func (t *terminal) check(err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (t *terminal) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for piece := range bytes.SplitAfterSeq(p, []byte(ansi.ResetModeSynchronizedOutput)) {
		t.output.Write(piece)
		if _, err := t.emulator.Write(piece); err != nil {
			return 0, err
		}
		if t.seen != nil && len(piece) > 0 && bytes.HasSuffix(t.output.Bytes(), []byte(ansi.ResetModeSynchronizedOutput)) {
			t.seen(t.emulator.String())
		}
	}
	return len(p), nil
}

func (t *terminal) screen() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.emulator.String()
}

// received is every byte that the program has written.
func (t *terminal) received() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.output.String()
}

func (t *terminal) until(what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s; the screen is\n%s", what, t.screen())
		}
	}
}

// await waits for the screen to match a regular expression, and returns the match and its groups.
func (t *terminal) await(pattern string) (match []string) {
	t.Helper()
	re := regexp.MustCompile(pattern)
	t.until(pattern, func() bool {
		match = re.FindStringSubmatch(t.screen())
		return match != nil
	})
	return match
}

func (t *terminal) press(keys string) *terminal {
	t.Helper()
	_, err := t.master.WriteString(keys)
	t.check(err)
	return t
}

func (t *terminal) resize(w, h int) {
	t.Helper()
	t.mu.Lock()
	defer t.mu.Unlock()
	t.emulator.Resize(w, h)
	t.check(pty.Setsize(t.slave, &pty.Winsize{Cols: uint16(w), Rows: uint16(h)}))
}

// hangUp closes the terminal under the program, as a dropped connection does.
func (t *terminal) hangUp() {
	t.Helper()
	t.check(t.master.Close())
}

// wait returns the program's exit status.
func (t *terminal) wait() int {
	t.Helper()
	select {
	case <-t.ended:
	case <-time.After(patience):
		t.Fatalf("the program did not end; the screen is\n%s", t.screen())
	}
	return t.cmd.ProcessState.ExitCode()
}

// restored checks that the program ends well and leaves the terminal as it found it.
func (t *terminal) restored() {
	t.Helper()
	if status := t.wait(); status != 0 {
		t.Errorf("status %d; the screen is\n%s", status, t.screen())
	}
	t.until("the main screen and the cursor", func() bool {
		t.mu.Lock()
		defer t.mu.Unlock()
		return !t.emulator.IsAltScreen() && !t.emulator.CursorHidden()
	})
	// macOS revokes a terminal when its session's leader ends.
	if modes, err := term.GetState(int(t.slave.Fd())); err == nil && !reflect.DeepEqual(modes, t.modes) {
		t.Errorf("the terminal's modes were %v and are %v", t.modes, modes)
	}
}
