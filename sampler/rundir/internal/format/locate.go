package format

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

	"cogtui/sampler/rundir/internal/disk"
)

// numberedChain matches root_1.txt and root.1.txt, and the 1.txt of Cobaya's empty root.
var numberedChain = regexp.MustCompile(`^(?:(.*)[._])?([0-9]{1,6})\.txt$`)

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
}

// file returns the path of the root's file with a suffix.
func (p Place) file(suffix string) string {
	if p.Root == "" {
		suffix = suffix[1:]
	}
	return filepath.Join(p.Dir, p.Root+suffix)
}

// Chains returns the run's chain files as they now are.
func (p Place) Chains() ([]Entry, error) {
	f, err := listFolder(p.Dir)
	return f.chainsOf(p), err
}

// Entry is a chain's file.
type Entry struct {
	ID   int
	Name string
}

// folder holds the chains of each root in a folder, and the roots that have a file of names.
type folder struct {
	chains map[string][]Entry
	named  map[string]bool
}

func listFolder(dir string) (folder, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return folder{}, fmt.Errorf("cannot read %s: %w", dir, errors.Unwrap(err))
	}
	f := folder{map[string][]Entry{}, map[string]bool{}}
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
			f.chains[m[1]] = append(f.chains[m[1]], Entry{id, name})
		} else {
			f.chains[stem] = append(f.chains[stem], Entry{-1, name})
		}
	}
	return f, nil
}

// chainsOf returns a place's chains in order. They keep the numbers of their files, unless those
// start at 0 or repeat. A lone root.txt is chain 1.
func (f folder) chainsOf(p Place) []Entry {
	roots := []string{p.Root}
	if p.Whole {
		roots = slices.DeleteFunc(slices.Sorted(maps.Keys(f.chains)), func(r string) bool { return !montePythonRoot.MatchString(r) })
	}
	var all []Entry
	last := 0
	for _, root := range roots {
		own := slices.SortedStableFunc(slices.Values(f.chains[root]), func(a, b Entry) int { return cmp.Compare(a.ID, b.ID) })
		if len(own) > 1 && own[0].ID < 0 {
			own = own[1:] // a root.txt beside numbered chains holds the same samples again
		}
		for _, c := range own {
			last = max(c.ID, last+1)
			all = append(all, Entry{last, c.Name})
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
		} else if len(chains) > 1 || chains[0].ID >= 0 {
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
		if r == name || r == name+"_" || slices.ContainsFunc(chains, func(c Entry) bool { return c.Name == name }) {
			return r, true
		}
		if isFile && len(chains) > 0 && (f.named[r] || chains[0].ID >= 0) && strings.HasPrefix(name, r+".") && len(r) >= len(root) {
			root, found = r, true
		}
	}
	return root, found
}

// Locate finds the run that path means.
func Locate(path string) (Place, error) {
	info, err := os.Stat(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return Place{}, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
	}
	missing := fmt.Errorf("there is no run at %s; give a run directory, or the root, folder or a file of another sampler's chains", path)
	p, name := Place{Dir: filepath.Clean(path)}, ""
	if info == nil || !info.IsDir() {
		p.Dir, name = filepath.Dir(p.Dir), filepath.Base(p.Dir)
	}
	f, err := listFolder(p.Dir)
	if path == "" || errors.Is(err, fs.ErrNotExist) {
		return p, missing
	} else if err != nil {
		return p, err
	}
	runs := f.runs()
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
			return p, fmt.Errorf("%s holds runs in folders of their own; name one of them:%s", p.Dir, listed(below))
		}
		return p, fmt.Errorf("%s holds no chains: there is no %s, root_1.txt or root.1.txt", p.Dir, ManifestFile)
	case len(runs) == 1 || oneMontePythonRun(p.Dir, runs):
		p.Root, p.Whole = runs[0], montePythonRoot.MatchString(runs[0])
	default:
		for i, root := range runs {
			runs[i] = filepath.Join(p.Dir, root)
		}
		return p, fmt.Errorf("%s holds %d runs; name one of them:%s", p.Dir, len(runs), listed(runs))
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
