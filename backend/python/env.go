// Package python finds Python, and makes and reuses pinned virtual environments in the user's
// cache folder.
package python

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"
)

// CAMBVersion is the release of CAMB that cogtui installs.
const CAMBVersion = "2.0.5"

// readyFile is written last, so an environment without it was interrupted.
const readyFile = "cogtui-ready"

// Env is a set of packages. Only those that decide results are pinned: no one release of NumPy or
// SciPy installs on every Python that clusters have.
type Env struct {
	name string
	pins []string
}

// CAMB is the environment of the CAMB worker.
func CAMB() Env { return Env{"camb", []string{"camb==" + CAMBVersion}} }

// Cobaya is the environment that runs Cobaya input files. It holds GetDist too.
func Cobaya() Env { return Env{"cobaya", []string{"cobaya==3.6.2", "camb==" + CAMBVersion}} }

// Reference is the environment of the tools that tests compare our statistics with.
func Reference() Env { return Env{"reference", []string{"getdist==1.7.7", "arviz==0.23.4"}} }

// String lists the packages, as in "camb 2.0.5".
func (e Env) String() string { return strings.ReplaceAll(strings.Join(e.pins, ", "), "==", " ") }

// Installed returns the environment's Python, and whether it is ready for use. It changes nothing.
func (e Env) Installed() (python string, ready bool) {
	dir, err := e.dir()
	if err != nil {
		return "", false
	}
	python = interpreter(dir)
	_, unfinished := os.Stat(filepath.Join(dir, readyFile))
	_, dangling := os.Stat(python) // a link to the base Python, which may have been removed
	return python, unfinished == nil && dangling == nil
}

// Ensure returns the path of a Python that has the environment's packages. If named is not empty,
// that is the user's own Python, which is looked up and never changed. Otherwise the environment
// is installed if need be, with lines of progress to progress, which may be nil. Any number of
// processes may call it at once.
func (e Env) Ensure(ctx context.Context, named string, progress io.Writer) (string, error) {
	if named != "" {
		return lookUp(named)
	}
	if python, ready := e.Available(ctx); ready {
		return python, nil
	}
	return e.install(ctx, "", false, progress)
}

// Rebuild installs the environment afresh, on the Python that base names, or else on the one that
// Find gives.
func (e Env) Rebuild(ctx context.Context, base string, progress io.Writer) (string, error) {
	return e.install(ctx, base, true, progress)
}

func (e Env) install(ctx context.Context, named string, afresh bool, progress io.Writer) (string, error) {
	if progress == nil {
		progress = io.Discard
	}
	if _, err := Find(ctx, named); err != nil {
		return "", err
	}
	dir, err := e.dir()
	if err != nil {
		return "", err
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o755); err != nil {
		return "", cacheError(err)
	}
	lock, err := os.OpenFile(dir+".lock", os.O_RDWR|os.O_CREATE, 0o644)
	if err != nil {
		return "", cacheError(err)
	}
	defer lock.Close() //nolint:errcheck // it holds no data
	if busy(lock) {
		say(progress, "Waiting for another cogtui to finish installing %v", e)
		for busy(lock) {
			select {
			case <-time.After(100 * time.Millisecond):
			case <-ctx.Done():
				return "", ctx.Err()
			}
		}
	}
	if python, ready := e.Installed(); ready && !afresh {
		return python, nil
	}

	if err := os.Remove(filepath.Join(dir, readyFile)); err != nil && !errors.Is(err, os.ErrNotExist) {
		return "", cacheError(err)
	}
	if err := e.buildOnAny(ctx, named, dir, lock, progress); err != nil {
		_ = os.RemoveAll(dir) // only to save space: it is not marked ready
		return "", err
	}
	if err := os.WriteFile(filepath.Join(dir, readyFile), []byte(e.String()+"\n"), 0o644); err != nil {
		return "", cacheError(err)
	}
	say(progress, "Installed %v", e)
	return interpreter(dir), nil
}

// busy takes the lock unless another process has it. Some cluster file systems have no locks, and
// an install there is better than none, so any other error counts as success.
func busy(lock *os.File) bool {
	return errors.Is(syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}

// dir depends on the pins and the platform, since releases and hosts may share a home folder.
func (e Env) dir() (string, error) {
	root, err := cacheDir()
	return filepath.Join(root, "python", e.name+"-"+digest(fmt.Sprint(e.pins, runtime.GOOS, runtime.GOARCH))), err
}

func cacheDir() (string, error) {
	root, err := os.UserCacheDir()
	if err != nil {
		return "", cacheError(err)
	}
	return filepath.Join(root, "cogtui"), nil
}

func cacheError(err error) error {
	variable := "XDG_CACHE_HOME"
	if runtime.GOOS == "darwin" {
		variable = "HOME"
	}
	return fmt.Errorf("cannot use the cache folder: %w; set %s to a folder that you can write", err, variable)
}

func interpreter(dir string) string { return filepath.Join(dir, "bin", "python") }

func digest(text string) string { return fmt.Sprintf("%.5x", sha256.Sum256([]byte(text))) }

func say(progress io.Writer, format string, args ...any) {
	_, _ = fmt.Fprintf(progress, format+"\n", args...) // an install goes on without its audience
}
