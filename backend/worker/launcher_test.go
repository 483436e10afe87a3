package worker

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

// fakeSSH does what ssh does to a command: it joins the words for a shell, which starts in another
// folder with another environment and, where setsid exists, out of reach of our signals.
func fakeSSH(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "ssh")
	script := `#!/bin/sh
echo "$1" > "$0.host"; shift; cd /
env -i GORACE="$GORACE" PATH="$PATH" $(command -v setsid) sh -c "$*"
`
	if err := os.WriteFile(path, []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

func awkward() []string {
	return []string{"two words", `it's "so"`, "$HOME `id` *", `back\slash\`, "!!", "", "a=b;c", "{chain}"}
}

func TestWorkersAreNotPinned(t *testing.T) {
	t.Setenv("OMP_PROC_BIND", "spread")
	for _, launcher := range [][]string{nil, {"env", "OMP_PLACES=threads"}} {
		var greeting struct{ Pins string }
		script := `echo "{\"protocol\": 1, \"pins\": \"[$OMP_PROC_BIND$OMP_PLACES]\"}"`
		w, err := Start(t.Context(), Options{Command: []string{"sh", "-c", script}, Launcher: launcher}, &greeting)
		if err != nil || greeting.Pins != "[]" {
			t.Fatalf("through %q the worker has %+v: %v", launcher, greeting, err)
		}
		_ = w.Close()
	}
}

func TestLaunchers(t *testing.T) {
	base, err := filepath.EvalSymlinks(t.TempDir())
	dir := filepath.Join(base, `my "run's" $dir`)
	if err != nil || os.Mkdir(dir, 0o700) != nil || os.Symlink(self()[0], filepath.Join(dir, "the=worker's")) != nil {
		t.Fatal("cannot make the folder")
	}
	ssh := fakeSSH(t)
	for name, launcher := range map[string][]string{
		"none":      nil,
		"like srun": {"env", "-i", "GORACE=" + os.Getenv("GORACE")},
		"ssh":       {ssh, "node{chain}"},
	} {
		t.Run(name, func(t *testing.T) {
			command := append([]string{"./the=worker's", "serve"}, awkward()...)
			f := start(t, Options{Command: command, Launcher: launcher, Chain: 12, Dir: dir, Threads: 3})
			if h := f.hello; h.Dir != dir || h.Threads != "3" || !slices.Equal(h.Args, awkward()) {
				t.Errorf("the worker got %+q, %q and %q", h.Args, h.Dir, h.Threads)
			}
			f.expect(t, question{X: 2, Fault: "crash", Once: filepath.Join(t.TempDir(), "struck")}, 4)
		})
	}
	if host, _ := os.ReadFile(ssh + ".host"); string(host) != "node12\n" {
		t.Errorf("the host was %q", host)
	}
}

func TestMemoryLimitReachesTheFarSide(t *testing.T) {
	script := `echo "{\"protocol\": 1, \"Dir\": \"$(ulimit -d)\"}"; cat`
	f := start(t, Options{Command: []string{"sh", "-c", script}, Launcher: []string{"env"}, MemoryLimit: 2 << 30})
	if f.hello.Dir != "2097152" {
		t.Errorf("the limit is %s KiB", f.hello.Dir)
	}
}

func TestQuoteSuitsEveryLoginShell(t *testing.T) {
	for _, shell := range []string{"sh", "bash", "zsh", "tcsh", "fish"} {
		if _, err := exec.LookPath(shell); err != nil {
			continue
		}
		for _, word := range awkward() {
			if got, err := exec.Command(shell, "-c", "printf %s "+quote(word)).Output(); string(got) != word || err != nil {
				t.Errorf("%s read %q as %q: %v", shell, word, got, err)
			}
		}
	}
}
