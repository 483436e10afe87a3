package rundir

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"cogtui/configs/textfile"
)

// The files that describe another sampler's chains, by what follows the root.
const (
	namesSuffix      = ".paramnames"
	rangesSuffix     = ".ranges"
	propertiesSuffix = ".properties.ini"
	cobayaSuffix     = ".updated.yaml"
	montePythonFile  = "log.param" // one for the whole folder
)

var (
	// numberedChain matches root_1.txt and root.1.txt, and the 1.txt of Cobaya's empty root.
	numberedChain = regexp.MustCompile(`^(?:(.*)[._])?([0-9]{1,6})\.txt$`)
	// montePythonRoot matches a date and a number of steps.
	montePythonRoot = regexp.MustCompile(`^[0-9]{4}-[0-9]{2}-[0-9]{2}_[0-9]+_$`)
)

// place is where a run's files are.
type place struct {
	dir  string
	ours bool
	root string
	// whole says that the run is all of MontePython's in the folder, which gives each job a root
	// of its own. The root is then the first of them.
	whole bool
}

// file returns the path of the root's file with a suffix.
func (p place) file(suffix string) string {
	if p.root == "" {
		suffix = suffix[1:]
	}
	return filepath.Join(p.dir, p.root+suffix)
}

// chainEntry is a chain's file.
type chainEntry struct {
	id   int
	name string
}

// folder holds the chains of each root in a folder, and the roots that have a file of names.
type folder struct {
	chains map[string][]chainEntry
	named  map[string]bool
}

func listFolder(dir string) (folder, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return folder{}, fmt.Errorf("cannot read %s: %w", dir, errors.Unwrap(err))
	}
	f := folder{map[string][]chainEntry{}, map[string]bool{}}
	for _, entry := range entries {
		for _, suffix := range []string{namesSuffix, cobayaSuffix} {
			if root, ok := strings.CutSuffix(entry.Name(), suffix); ok {
				f.named[root] = true
			} else if entry.Name() == suffix[1:] {
				f.named[""] = true
			}
		}
	}
	for _, entry := range entries {
		name := entry.Name()
		stem, isText := strings.CutSuffix(name, ".txt")
		if !isText || entry.IsDir() || name[0] == '.' {
			continue
		}
		if m := numberedChain.FindStringSubmatch(name); m != nil && !f.named[stem] {
			id, _ := strconv.Atoi(m[2])
			f.chains[m[1]] = append(f.chains[m[1]], chainEntry{id, name})
		} else {
			f.chains[stem] = append(f.chains[stem], chainEntry{-1, name})
		}
	}
	return f, nil
}

// chainsOf returns a place's chains in order. They keep the numbers of their files, unless those
// start at 0 or repeat. A lone root.txt is chain 1.
func (f folder) chainsOf(p place) []chainEntry {
	roots := []string{p.root}
	if p.whole {
		roots = slices.DeleteFunc(slices.Sorted(maps.Keys(f.chains)), func(r string) bool { return !montePythonRoot.MatchString(r) })
	}
	var all []chainEntry
	last := 0
	for _, root := range roots {
		own := slices.SortedStableFunc(slices.Values(f.chains[root]), func(a, b chainEntry) int { return cmp.Compare(a.id, b.id) })
		if len(own) > 1 && own[0].id < 0 {
			own = own[1:] // a root.txt beside numbered chains holds the same samples again
		}
		for _, c := range own {
			last = max(c.id, last+1)
			all = append(all, chainEntry{last, c.name})
		}
	}
	return all
}

// runs returns the likeliest roots of runs: those with names and chains, else those with either.
func (f folder) runs() []string {
	var ranked [3][]string
	for root, chains := range f.chains {
		if f.named[root] {
			ranked[0] = append(ranked[0], root)
		} else if len(chains) > 1 || chains[0].id >= 0 {
			ranked[1] = append(ranked[1], root)
		}
	}
	ranked[2] = slices.Collect(maps.Keys(f.named))
	for _, roots := range ranked {
		if len(roots) > 0 {
			return slices.Sorted(slices.Values(roots))
		}
	}
	return nil
}

// rootOf returns the root that a name is, or the longest one whose file it is.
func (f folder) rootOf(name string, isFile bool) (root string, found bool) {
	for _, r := range slices.Concat(slices.Collect(maps.Keys(f.chains)), slices.Collect(maps.Keys(f.named))) {
		chains := f.chains[r]
		if r == name || r == name+"_" || slices.ContainsFunc(chains, func(c chainEntry) bool { return c.name == name }) {
			return r, true
		}
		if isFile && len(chains) > 0 && (f.named[r] || chains[0].id >= 0) && strings.HasPrefix(name, r+".") && len(r) >= len(root) {
			root, found = r, true
		}
	}
	return root, found
}

// locate finds the run that path means.
func locate(path string) (place, error) {
	info, err := os.Stat(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return place{}, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
	}
	missing := fmt.Errorf("there is no run at %s; give a run directory, or the root, folder or a file of another sampler's chains", path)
	p, name := place{dir: filepath.Clean(path)}, ""
	if info == nil || !info.IsDir() {
		p.dir, name = filepath.Dir(p.dir), filepath.Base(p.dir)
	}
	f, err := listFolder(p.dir)
	if path == "" || errors.Is(err, fs.ErrNotExist) {
		return p, missing
	} else if err != nil {
		return p, err
	}
	runs := f.runs()
	ours := stampOf(filepath.Join(p.dir, manifestFile)) != fileStamp{} && (len(runs) == 0 || f.named[chainRoot] || f.chains[chainRoot] != nil)
	if root, found := f.rootOf(name, info != nil); found && name != "" {
		p.root, p.ours = root, ours && (root == chainRoot || root == "anneal")
		return p, nil
	}
	if info == nil {
		return p, missing
	}
	switch {
	case ours:
		p.ours = true
	case len(runs) == 0 && name != "":
		return p, missing
	case len(runs) == 0:
		if below := runsBelow(p.dir); len(below) > 0 {
			return p, fmt.Errorf("%s holds runs in folders of their own; name one of them:%s", p.dir, listed(below))
		}
		return p, fmt.Errorf("%s holds no chains: there is no %s, root_1.txt or root.1.txt", p.dir, manifestFile)
	case len(runs) == 1 || oneMontePythonRun(p.dir, runs):
		p.root, p.whole = runs[0], montePythonRoot.MatchString(runs[0])
	default:
		for i, root := range runs {
			runs[i] = filepath.Join(p.dir, root)
		}
		return p, fmt.Errorf("%s holds %d runs; name one of them:%s", p.dir, len(runs), listed(runs))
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
		if f, _ := listFolder(path); len(f.runs()) > 0 {
			paths = append(paths, path)
		}
	}
	return paths
}

// listed puts each of the first few paths on a line of its own.
func listed(paths []string) string {
	return "\n  " + strings.Join(paths[:min(len(paths), 20)], "\n  ")
}

// oneMontePythonRun says whether the roots are MontePython's jobs on the same parameters.
func oneMontePythonRun(dir string, roots []string) bool {
	first, _ := textfile.Read(filepath.Join(dir, roots[0]+namesSuffix))
	return !slices.ContainsFunc(roots, func(root string) bool {
		names, _ := textfile.Read(filepath.Join(dir, root+namesSuffix))
		return !montePythonRoot.MatchString(root) || names != first
	})
}
