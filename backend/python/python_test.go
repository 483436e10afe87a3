package python

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// fakePython answers as Python does to the commands of an install. It notes each run of pip in
// $HOME/pip, and pip fails while $HOME/offline exists.
const fakePython = `#!/bin/sh
PATH=/usr/bin:/bin
case "$*" in
*version_info*) echo VERSION ;;
*"-m venv"*) mkdir -p "$4/bin" && ln -s "$0" "$4/bin/python" ;;
*"-m pip"*)
	echo run >> "$HOME/pip"
	echo "Collecting numpy>=1.22 (from camb)"
	if [ -e "$HOME/offline" ]; then printf '\033[31mERROR: no route to host\n' >&2; exit 1; fi
	sleep 0.2 ;;
esac
`

// machine gives the test an empty home folder, and a PATH with only these Pythons.
func machine(t *testing.T, versions map[string]string) (home string) {
	t.Helper()
	home = filepath.Join(t.TempDir(), "it's home")
	if err := os.Mkdir(home, 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("HOME", home)
	t.Setenv("XDG_CACHE_HOME", "")
	t.Setenv("PATH", home)
	for name, version := range versions {
		write(t, filepath.Join(home, name), strings.Replace(fakePython, "VERSION", version, 1))
	}
	return home
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o700); err != nil {
		t.Fatal(err)
	}
}

func installs(home string) int {
	text, _ := os.ReadFile(filepath.Join(home, "pip"))
	return strings.Count(string(text), "\n")
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %q, want it to say %q", err, part)
		}
	}
}

func TestFindPassesOverAnOldPython(t *testing.T) {
	home := machine(t, map[string]string{"python3": "3 6 8", "python3.11": "3 11 2"})
	if found, err := Find(t.Context(), ""); err != nil || found != (Interpreter{filepath.Join(home, "python3.11"), "3.11.2"}) {
		t.Errorf("found %v, error %v", found, err)
	}
}

func TestNoUsablePython(t *testing.T) {
	machine(t, nil)
	_, err := CAMB().Ensure(t.Context(), "", nil)
	wantError(t, err, "no Python on PATH", "module load", "backend.python")
	_, err = CAMB().Ensure(t.Context(), "mine", nil)
	wantError(t, err, `cannot run the Python "mine"`)

	machine(t, map[string]string{"python3": "3 9 18"})
	_, err = CAMB().Ensure(t.Context(), "", nil)
	wantError(t, err, "is Python 3.9.18", "3.10 or later")
}

func TestNamedPythonIsLeftAlone(t *testing.T) {
	home := machine(t, map[string]string{"mine": "3 12 0"})
	if path, err := CAMB().Ensure(t.Context(), "~/mine", nil); err != nil || path != filepath.Join(home, "mine") || installs(home) > 0 {
		t.Errorf("path %q, error %v, %d installs", path, err, installs(home))
	}
}

func TestManyCallersInstallOnce(t *testing.T) {
	home := machine(t, map[string]string{"python3": "3 12 0"})
	var callers sync.WaitGroup
	for range 6 {
		callers.Go(func() {
			path, err := CAMB().Ensure(t.Context(), "", nil)
			if installed, ready := CAMB().Installed(); err != nil || !ready || path != installed {
				t.Errorf("path %q, ready %t, error %v", path, ready, err)
			}
		})
	}
	callers.Wait()
	if installs(home) != 1 {
		t.Errorf("%d installs", installs(home))
	}
}

// cancelAt ends a context when the progress mentions a word.
type cancelAt struct {
	word   string
	cancel func()
}

func (c cancelAt) Write(line []byte) (int, error) {
	if strings.Contains(string(line), c.word) {
		c.cancel()
	}
	return len(line), nil
}

func TestBrokenInstallsAreRedone(t *testing.T) {
	home := machine(t, map[string]string{"python3": "3 12 0", "python3.11": "3 11 2"})
	mend := func(after string) string {
		t.Helper()
		if _, ready := CAMB().Installed(); ready {
			t.Fatalf("ready after %s", after)
		}
		path, err := CAMB().Ensure(t.Context(), "", nil)
		if _, ready := CAMB().Installed(); err != nil || !ready {
			t.Fatalf("not mended after %s: %v", after, err)
		}
		return path
	}

	write(t, filepath.Join(home, "offline"), "")
	_, err := CAMB().Ensure(t.Context(), "", nil)
	wantError(t, err, "\n  ERROR: no route to host\n", "cogtui setup")
	_ = os.Remove(filepath.Join(home, "offline"))
	mend("a failure")

	ctx, cancel := context.WithCancel(t.Context())
	if _, err := CAMB().Rebuild(ctx, "", cancelAt{"numpy", cancel}); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
	path := mend("an interrupt")

	_ = os.Remove(filepath.Join(filepath.Dir(path), "..", readyFile))
	mend("a kill")

	_ = os.Remove(filepath.Join(home, "python3"))
	mend("the loss of the base Python")
}

func TestScript(t *testing.T) {
	machine(t, nil)
	first, _ := Script("worker", "one")
	second, _ := Script("worker", "two")
	write(t, first, "damaged")
	again, err := Script("worker", "one")
	if text, _ := os.ReadFile(first); err != nil || again != first || first == second || string(text) != "one" {
		t.Errorf("paths %q, %q and %q, text %q, error %v", first, second, again, text, err)
	}
}

func TestRealInstall(t *testing.T) {
	if testing.Short() {
		t.Skip("needs Python")
	}
	path, err := CAMB().Ensure(t.Context(), "", nil)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := exec.Command(path, "-I", "-c", "import camb; print(camb.__version__)").Output(); string(got) != CAMBVersion+"\n" {
		t.Errorf("CAMB's version is %q: %v", got, err)
	}
}
