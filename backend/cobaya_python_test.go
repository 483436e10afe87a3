package backend

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"cogtui/backend/python"
)

func runPython(t *testing.T, words ...string) string {
	t.Helper()
	output, err := exec.Command(words[0], words[1:]...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(words, " "), err, output)
	}
	return strings.TrimSpace(string(output))
}

func ownPython(t *testing.T) string {
	t.Helper()
	needCobaya(t)
	path, err := python.Cobaya().Ensure(t.Context(), "", nil)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestCobayaWorkersUnits(t *testing.T) {
	own := ownPython(t)
	t.Setenv("PYTHONPATH", "cobaya")
	runPython(t, own, "-B", "-m", "unittest", "discover", "-s", "cobaya/testdata/unit")
}

// The oldest Cobaya lies on PYTHONPATH, as a cluster's module would put it, and borrows NumPy and
// SciPy from the newest's environment.
func TestOldestAndNewestCobaya(t *testing.T) {
	own, module := ownPython(t), t.TempDir()
	runPython(t, own, "-I", "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile", "--use-pep517", "--disable-pip-version-check",
		"--target", module, "cobaya==3.3.2", "fuzzywuzzy==0.18.0")
	t.Setenv("PYTHONPATH", module)
	t.Run("a named Python takes the module", func(t *testing.T) { checkAwkward(t, "3.3.2", "backend.python="+own) })
	t.Run("ours keeps its own", func(t *testing.T) { checkAwkward(t, "3.6.2") })
}

func TestTheModelsPackagesAreFound(t *testing.T) {
	own := ownPython(t)
	const where = "import site; print(site.getsitepackages()[0])"
	venv := filepath.Join(t.TempDir(), "env")
	active := filepath.Join(venv, "bin", "python3")
	runPython(t, own, "-m", "venv", "--without-pip", venv)
	packages := runPython(t, active, "-c", where)
	install := func(name, text string) {
		if err := os.WriteFile(filepath.Join(packages, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	install("survey.py", "def loglike(x): return -x * x\n")
	path := save(t, "model.yaml", "likelihood:\n  f: import_module('survey').loglike\nparams:\n  x: [-1, 1]\n")
	expect := func(t *testing.T, recorded, note string) {
		t.Helper()
		b := open(t, path)
		if got := b.config.Backend.Python; got != recorded {
			t.Errorf("the config records the Python %q, want %q", got, recorded)
		}
		wantWords(t, b.Notes()[0], note)
	}

	t.Run("on PYTHONPATH", func(t *testing.T) {
		t.Setenv("PYTHONPATH", fmt.Sprintf("%c%s", filepath.ListSeparator, packages))
		expect(t, "", "Fast parameters")
	})
	t.Setenv("PATH", filepath.Dir(active))
	t.Run("in an active Python without Cobaya", func(t *testing.T) { expect(t, "", "with the packages of "+active) })
	install("cobaya.pth", runPython(t, own, "-c", where))
	t.Run("in an active Python with Cobaya", func(t *testing.T) { expect(t, active, "Using the active Python, "+active) })
}
