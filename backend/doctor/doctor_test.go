package doctor

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func expect(t *testing.T, f Finding, verdict Verdict, words string) {
	t.Helper()
	if f.Verdict != verdict || !strings.Contains(f.Detail+" "+f.Remedy, words) {
		t.Errorf("got %+v, want %s and %q", f, verdict, words)
	}
}

// machine gives the test an empty home, and a PATH that holds only the given shell scripts.
func machine(t *testing.T, scripts map[string]string) {
	dir := t.TempDir()
	for _, name := range []string{"HOME", "XDG_CACHE_HOME", "PATH"} {
		t.Setenv(name, dir)
	}
	for name, script := range scripts {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+script), 0o700); err != nil {
			t.Fatal(err)
		}
	}
}

func TestBareMachine(t *testing.T) {
	machine(t, nil)
	findings := Python(t.Context(), "")
	expect(t, findings[0], Broken, "install Python 3.10")
	expect(t, findings[1], Absent, "`cogtui setup`")
	expect(t, Slurm(t.Context()), Absent, "sbatch is not on PATH")
}

func TestOwnPythonWithoutCAMB(t *testing.T) {
	machine(t, map[string]string{"mine": `case "$*" in *version_info*) echo 3 12 1;; *) echo "No module named x" >&2; exit 1;; esac`})
	findings := Python(t.Context(), "mine")
	expect(t, findings[0], Good, "3.12.1")
	expect(t, findings[1], Broken, "-m pip install camb")
	expect(t, findings[2], Absent, "-m pip install cobaya")
}

func TestSlurm(t *testing.T) {
	machine(t, map[string]string{"sbatch": "", "srun": "", "sinfo": "echo 'batch*'"})
	expect(t, Slurm(t.Context()), Good, "batch*")
	machine(t, map[string]string{"sbatch": "", "srun": "", "sinfo": "echo no controller; exit 1"})
	expect(t, Slurm(t.Context()), Absent, "no controller")
}

func TestData(t *testing.T) {
	dir := t.TempDir()
	expect(t, Data("paper1", dir, " --data d"), Absent, "`cogtui fetch paper1 --data d`")
	if err := errors.Join(os.Mkdir(filepath.Join(dir, "wmap"), 0o700), os.WriteFile(filepath.Join(dir, "wmap", "tt_diag.dat"), nil, 0o600)); err != nil {
		t.Fatal(err)
	}
	expect(t, Data("paper1", dir, ""), Broken, "such as wmap/tt_diag.dat")
}

func TestTerminal(t *testing.T) {
	expect(t, Terminal(Screen{}), Absent, "ssh -t")
	expect(t, Terminal(Screen{70, 24, "xterm", true}), Absent, "widen")
	expect(t, Terminal(Screen{80, 24, "xterm", false}), Absent, "UTF-8")
	expect(t, Terminal(Screen{80, 24, "xterm", true}), Good, "80x24")
}
