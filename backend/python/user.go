package python

import (
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// companionName is a program that the wheel installs beside cogtui. It runs the Python that the
// wheel went into, which with pip's --user or with pipx is not in the same folder.
const companionName = "cogtui-python"

// Installation is one of the user's Pythons.
type Installation struct {
	Path  string
	Sites []string // its folders of packages
	// Packages has Cobaya and CAMB if it can import them, with their versions if those are on record.
	Packages map[string]string
}

// Has says whether it can import "cobaya" or "camb".
func (i Installation) Has(name string) bool {
	_, ok := i.Packages[name]
	return ok
}

// surveyScript imports neither package, which would take seconds.
const surveyScript = `
import sys
sys.path = [folder for folder in sys.path if folder]
import importlib.metadata, importlib.util, json, site
packages = {}
for name in filter(importlib.util.find_spec, ("cobaya", "camb")):
    try:
        packages[name] = importlib.metadata.version(name)
    except ImportError:
        packages[name] = ""
sites = [f for f in sys.path if f in [*site.getsitepackages(), site.getusersitepackages()]]
print("\n" + json.dumps({"path": sys.executable, "sites": sites, "packages": packages}), end="")
`

func survey(ctx context.Context, program string, flags ...string) (found Installation, ok bool) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, append(flags, "-c", surveyScript)...)
	cmd.WaitDelay = time.Second
	output, err := cmd.Output()
	if err != nil {
		return Installation{}, false
	}
	last := output[strings.LastIndexByte(string(output), '\n')+1:] // a sitecustomize may print too
	err = json.Unmarshal(last, &found)
	return found, err == nil && found.Path != ""
}

// Companion returns the Python into which pip installed this program, if it did.
func Companion(ctx context.Context) (Installation, bool) { return companion(ctx) }

func companion(ctx context.Context, flags ...string) (Installation, bool) {
	self, err := os.Executable()
	if err == nil {
		self, err = filepath.EvalSymlinks(self)
	}
	if err != nil {
		return Installation{}, false
	}
	return survey(ctx, filepath.Join(filepath.Dir(self), companionName), flags...)
}

// Active returns the Pythons that the user's shell would run as python3 and as python.
func Active(ctx context.Context) []Installation {
	var all []Installation
	for _, name := range []string{"python3", "python"} {
		if found, ok := survey(ctx, name); ok && !slices.ContainsFunc(all, found.Same) {
			all = append(all, found)
		}
	}
	return all
}

// Same says whether two Pythons see the same packages.
func (i Installation) Same(other Installation) bool { return slices.Equal(i.Sites, other.Sites) }

// Available is Installed, but also accepts the Companion if it has the very releases that the
// environment pins.
func (e Env) Available(ctx context.Context) (python string, ready bool) {
	if python, ready = e.Installed(); ready {
		return python, true
	}
	found, ok := companion(ctx, "-I")
	for _, pin := range e.pins {
		name, version, _ := strings.Cut(pin, "==")
		ok = ok && found.Has(name) && found.Packages[name] == version
	}
	if ok {
		return found.Path, true
	}
	return python, false
}
