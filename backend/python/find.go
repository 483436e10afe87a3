package python

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// CAMB and Cobaya need Python 3.10. Past the newest known release we still accept python3.
const oldestMinor, newestMinor = 10, 15

// Interpreter is a Python that is new enough.
type Interpreter struct {
	Path    string
	Version string // such as 3.11.7
}

// Find returns the named Python, or with no name the first on PATH that is new enough and can make
// an environment. A named one that is too old is returned with the error.
func Find(ctx context.Context, named string) (found Interpreter, err error) {
	for found, err = range bases(ctx, named) {
		break
	}
	return found, err
}

// bases yields the named Python, or each on PATH that is fit, or else one error. On many clusters
// python3 is too old or has no ensurepip, while a better one stands beside it or further on.
func bases(ctx context.Context, named string) iter.Seq2[Interpreter, error] {
	return func(yield func(Interpreter, error) bool) {
		if named != "" {
			var found Interpreter
			path, err := lookUp(named)
			if err == nil {
				found, _, err = inspect(ctx, path)
			}
			yield(found, err)
			return
		}
		var unfit error
		none, advice := true, fmt.Sprintf("install Python 3.%d or later", oldestMinor)
		for _, path := range onPath() {
			found, hasPip, err := inspect(ctx, path)
			switch {
			case ctx.Err() != nil:
				yield(Interpreter{}, ctx.Err())
				return
			case err != nil:
				unfit = cmp.Or(unfit, err)
			case !hasPip:
				unfit, advice = fmt.Errorf("%s has no ensurepip", path), "install python3-venv, or another Python"
			default:
				if none = false; !yield(found, nil) {
					return
				}
			}
		}
		if none {
			unfit = cmp.Or(unfit, errors.New("there is no Python on PATH"))
			yield(Interpreter{}, fmt.Errorf("%w; %s (on a cluster, try `module load python`), or set backend.python", unfit, advice))
		}
	}
}

// onPath lists each Python on PATH once: those called python3, and then the others from the newest.
func onPath() (paths []string) {
	names := []string{"python3"}
	for minor := newestMinor; minor >= oldestMinor; minor-- {
		names = append(names, fmt.Sprintf("python3.%d", minor))
	}
	seen := map[string]bool{}
	for _, name := range append(names, "python") {
		for _, folder := range filepath.SplitList(os.Getenv("PATH")) {
			if !filepath.IsAbs(folder) {
				continue
			}
			path, err := exec.LookPath(filepath.Join(folder, name))
			if err != nil {
				continue
			}
			if target, err := filepath.EvalSymlinks(path); err == nil && !seen[target] {
				seen[target], paths = true, append(paths, path)
			}
		}
	}
	return paths
}

// inspectScript runs on Python 2 as well, so that we can say what that is.
const inspectScript = `import sys
sys.path = [folder for folder in sys.path if folder]
print('%d %d %d' % sys.version_info[:3])
try:
    import ensurepip, venv
except ImportError:
    print('no ensurepip')`

func inspect(ctx context.Context, path string) (found Interpreter, hasPip bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	output, err := exec.CommandContext(ctx, path, "-E", "-c", inspectScript).Output()
	var major, minor, patch int
	if err == nil {
		_, err = fmt.Sscan(string(output), &major, &minor, &patch)
	}
	if err != nil {
		return Interpreter{}, false, fmt.Errorf("%s does not run as Python (%w)", path, err)
	}
	found = Interpreter{path, fmt.Sprintf("%d.%d.%d", major, minor, patch)}
	if major < 3 || major == 3 && minor < oldestMinor {
		err = fmt.Errorf("%s is Python %s, and CAMB needs 3.%d", path, found.Version, oldestMinor)
	}
	return found, !strings.Contains(string(output), "no ensurepip"), err
}

// lookUp returns an absolute path, which holds in any working folder. It follows no links, since
// a virtual environment is known by the link's own place.
func lookUp(named string) (string, error) {
	path := named
	if rest, ok := strings.CutPrefix(named, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			path = filepath.Join(home, rest)
		}
	}
	path, err := exec.LookPath(path)
	if err != nil {
		return "", fmt.Errorf("cannot run the Python %q: %w", named, errors.Unwrap(err))
	}
	return filepath.Abs(path)
}
