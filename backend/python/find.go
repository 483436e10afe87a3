package python

import (
	"context"
	"errors"
	"fmt"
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

// Find returns the named Python, or with no name the first on PATH that is new enough. On many
// clusters python3 is too old, while a newer one stands beside it under a longer name.
func Find(ctx context.Context, named string) (Interpreter, error) {
	if named != "" {
		path, err := lookUp(named)
		if err != nil {
			return Interpreter{}, err
		}
		return inspect(ctx, path)
	}
	names := []string{"python3"}
	for minor := newestMinor; minor >= oldestMinor; minor-- {
		names = append(names, fmt.Sprintf("python3.%d", minor))
	}
	var unfit error
	for _, name := range append(names, "python") {
		path, err := exec.LookPath(name)
		if err != nil {
			continue
		}
		found, err := inspect(ctx, path)
		if err == nil || ctx.Err() != nil {
			return found, ctx.Err()
		}
		if unfit == nil {
			unfit = err
		}
	}
	if unfit == nil {
		unfit = errors.New("there is no Python on PATH")
	}
	return Interpreter{}, fmt.Errorf("%w; install Python 3.%d or later (on a cluster, try `module load python`), or set backend.python", unfit, oldestMinor)
}

func inspect(ctx context.Context, path string) (Interpreter, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	output, err := exec.CommandContext(ctx, path, "-E", "-c", "import sys; print('%d %d %d' % sys.version_info[:3])").Output()
	var major, minor, patch int
	if err == nil {
		_, err = fmt.Sscan(string(output), &major, &minor, &patch)
	}
	if err != nil {
		return Interpreter{}, fmt.Errorf("%s does not run as Python (%w)", path, err)
	}
	version := fmt.Sprintf("%d.%d.%d", major, minor, patch)
	if major < 3 || major == 3 && minor < oldestMinor {
		return Interpreter{}, fmt.Errorf("%s is Python %s, and CAMB needs 3.%d", path, version, oldestMinor)
	}
	return Interpreter{path, version}, nil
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
