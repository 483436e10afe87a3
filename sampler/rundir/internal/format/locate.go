package format

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"cogtui/sampler/rundir/internal/disk"
)

// What marks a run directory of cogtui's own.
const (
	ManifestFile = "run.json"
	ChainRoot    = "chain"
)

// Place is where a run's files are.
type Place struct {
	Dir  string
	Ours bool
	Root string
	// Whole says that the run is all of MontePython's in the folder, which gives each job a root
	// of its own. The root is then the first of them.
	Whole bool

	ext string // of the chains, in lower case
}

// file returns the path of the root's file with a suffix.
func (p Place) file(suffix string) string {
	if p.Root == "" {
		suffix = suffix[1:]
	}
	path := filepath.Join(p.Dir, p.Root+suffix)
	if upper := filepath.Join(p.Dir, p.Root+strings.ToUpper(suffix)); disk.StampOf(path) == (disk.Stamp{}) && disk.StampOf(upper) != (disk.Stamp{}) {
		return upper
	}
	if root, ok := strings.CutSuffix(p.Root, multiNestJoint); ok && suffix == namesSuffix && disk.StampOf(path) == (disk.Stamp{}) {
		return filepath.Join(p.Dir, root+suffix)
	}
	return path
}

// Chains returns the run's chain files as they now are.
func (p Place) Chains() ([]Entry, error) {
	f, err := listFolder(p.Dir, p.ext)
	return f.chainsOf(p), err
}

// Entry is a chain's file.
type Entry struct {
	ID   int
	Name string
}

// Locate finds the run that path means.
func Locate(path string) (Place, error) {
	p, err := locate(path)
	if _, missing := os.Stat(path); p.Ours || missing != nil && p.Root == "" {
		return p, err
	}
	if below, found := p.montePythonBelow(); found {
		return below, nil
	}
	return p, err
}

func locate(path string) (Place, error) {
	info, err := os.Stat(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return Place{}, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
	}
	missing := fmt.Errorf("there is no run at %s; give a run directory, or the root, folder or a file of another sampler's chains", path)
	p, name := Place{Dir: filepath.Clean(path)}, ""
	if info == nil || !info.IsDir() {
		p.Dir, name = filepath.Dir(p.Dir), filepath.Base(p.Dir)
	}
	f, runs, err := listRuns(p.Dir, name)
	p.ext = f.ext
	if path == "" || errors.Is(err, fs.ErrNotExist) {
		return p, missing
	} else if err != nil {
		return p, err
	}
	ours := disk.StampOf(filepath.Join(p.Dir, ManifestFile)) != disk.Stamp{} && (len(runs) == 0 || f.named[ChainRoot] || f.chains[ChainRoot] != nil)
	if root, found := f.rootOf(name, info != nil); found && name != "" {
		p.Root, p.Ours = root, ours && (root == ChainRoot || root == "anneal")
		return p, nil
	}
	if info == nil {
		return p, missing
	}
	switch {
	case ours:
		p.Ours = true
	case len(runs) == 0 && name != "":
		return p, missing
	case len(runs) == 0:
		if below := runsBelow(p.Dir); len(below) > 0 {
			return p, &SeveralError{p.Dir + " holds runs in folders of their own", below}
		}
		for _, root := range slices.Sorted(maps.Keys(f.chains)) {
			if _, err := f.describe(root); err != nil {
				return p, err
			}
			if len(f.chains) == 1 {
				p.Root = root // it has yet to begin
				return p, nil
			}
		}
		return p, fmt.Errorf("%s holds no chains: there is no %s, root_1.txt or root.1.txt", p.Dir, ManifestFile)
	case len(runs) == 1 || oneMontePythonRun(p.Dir, runs):
		p.Root, p.Whole = runs[0], montePythonRoot.MatchString(runs[0])
	default:
		for i, root := range runs {
			runs[i] = filepath.Join(p.Dir, root)
		}
		runs = append(runs, runsBelow(p.Dir)...)
		return p, &SeveralError{fmt.Sprintf("%s holds %d runs", p.Dir, len(runs)), runs}
	}
	return p, nil
}

// runsBelow returns the folders in dir that hold a run.
func runsBelow(dir string) (paths []string) {
	entries, _ := os.ReadDir(dir) // it has just been listed
	for _, entry := range entries {
		if !entry.IsDir() {
			continue
		}
		path := filepath.Join(dir, entry.Name())
		if _, runs, _ := listRuns(path, ""); len(runs) > 0 {
			paths = append(paths, path)
		}
	}
	return paths
}

// SeveralError says that a folder holds more than one run.
type SeveralError struct {
	what  string
	Paths []string
}

func (e *SeveralError) Error() string {
	return e.what + "; name one of them:\n  " + strings.Join(e.Paths[:min(len(e.Paths), 20)], "\n  ")
}
