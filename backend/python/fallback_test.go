package python

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAPythonThatCannotMakeAnEnvironmentIsPassedOver(t *testing.T) {
	home := machine(t, map[string]string{"python3": `"3 12 0 no ensurepip"`})
	_, err := CAMB().Ensure(t.Context(), "", nil)
	wantError(t, err, "python3 has no ensurepip", "python3-venv")

	// Further along the PATH, one fails only when it is tried, and then one works.
	later := t.TempDir()
	t.Setenv("PATH", home+string(filepath.ListSeparator)+later)
	fit := strings.Replace(fakePython, "VERSION", "3 11 2", 1)
	write(t, filepath.Join(later, "python3"), strings.Replace(fit, "mkdir", "exit 1; mkdir", 1))
	_, err = CAMB().Ensure(t.Context(), "", nil)
	wantError(t, err, "making a virtual environment failed", "python3-venv")

	write(t, filepath.Join(later, "python3.11"), fit)
	path, err := CAMB().Ensure(t.Context(), "", nil)
	if base, _ := os.Readlink(path); err != nil || base != filepath.Join(later, "python3.11") {
		t.Errorf("built on %q, with error %v", base, err)
	}
}

func TestAFailedInstallNamesItsCause(t *testing.T) {
	const source = "Downloading camb-2.0.5.tar.gz (790 kB)\nerror: subprocess-exited-with-error\n"
	for output, want := range map[string]string{
		source + "Exception: Build failed - you must have gfortran\n" + strings.Repeat("  traceback\n", 20): "needs gfortran",
		source + "make: not found":                                      "needs gfortran",
		source + "ERROR: No matching distribution found for setuptools": "needs the network",
		"ERROR: OSError: [Errno 122] Disk quota exceeded":               "The disk is full",
	} {
		home := machine(t, nil)
		write(t, filepath.Join(home, "python3"), strings.NewReplacer("VERSION", "3 12 0", "sleep 0.2", "echo '"+output+"'; exit 1").Replace(fakePython))
		_, err := CAMB().Ensure(t.Context(), "", nil)
		if wantError(t, err, want); err != nil && strings.Contains(err.Error(), "network") != strings.Contains(want, "network") {
			t.Errorf("the network is blamed in %q", err)
		}
	}
}
