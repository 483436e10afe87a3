package format

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// numberedChain matches the stems of root_1.txt and root.1.txt, and of the 1.txt of Cobaya's empty root.
var numberedChain = regexp.MustCompile(`^(?:(.*)[._])?([0-9]{1,6})$`)

// folder holds the chains of each root in a folder, and the roots that have a file of names.
type folder struct {
	dir, ext string
	chains   map[string][]Entry
	named    map[string]bool
}

func listFolder(dir, ext string) (folder, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return folder{}, fmt.Errorf("cannot read %s: %w", dir, errors.Unwrap(err))
	}
	f := folder{dir, ext, map[string][]Entry{}, map[string]bool{}}
	for _, entry := range entries {
		for _, suffix := range []string{namesSuffix, cobayaSuffix} {
			if root, ok := cutEnding(entry.Name(), suffix); ok {
				f.named[root] = true
			} else if entry.Name() == suffix[1:] {
				f.named[""] = true
			}
		}
	}
	for _, entry := range entries {
		name := entry.Name()
		stem, isText := cutEnding(name, ext)
		if !isText || entry.IsDir() || name[0] == '.' {
			continue
		}
		if m := numberedChain.FindStringSubmatch(stem); m != nil && !f.named[stem] {
			id, _ := strconv.Atoi(m[2])
			f.chains[m[1]] = append(f.chains[m[1]], Entry{id, name})
		} else {
			f.chains[stem] = append(f.chains[stem], Entry{-1, name})
		}
		if montePythonNested.MatchString(stem) {
			f.named[stem] = true
		}
		if root, ok := strings.CutSuffix(stem, multiNestJoint); ok && f.named[root] {
			delete(f.named, root)
			f.named[stem] = true
		}
	}
	return f, nil
}

// cutEnding is strings.CutSuffix in any case.
func cutEnding(name, ending string) (string, bool) {
	n := max(len(name)-len(ending), 0)
	return name[:n], strings.EqualFold(name[n:], ending)
}

// tableEndings are those under which chains are looked for. The first that gives a run is used.
var tableEndings = []string{".txt", ".csv", ".tsv", ".dat"}

// listRuns lists a folder under the ending of a named file, or else under the first that gives runs.
func listRuns(dir, name string) (f folder, runs []string, err error) {
	endings := tableEndings
	if own := strings.ToLower(filepath.Ext(name)); slices.Contains(endings[1:], own) {
		endings = append([]string{own}, endings...)
	}
	for _, ext := range endings {
		listed, err := listFolder(dir, ext)
		if err != nil {
			return f, nil, err
		}
		if runs = listed.runs(); len(runs) > 0 {
			return listed, runs, nil
		}
		if len(f.chains) == 0 {
			f = listed // its files can say why they are no run
		}
	}
	return f, nil, nil
}

// describe tries the formats on one root.
func (f folder) describe(root string) (*Description, error) {
	p := Place{Dir: f.dir, Root: root, ext: f.ext}
	return describeColumns(p, f.chainsOf(p))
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

// runs returns the likeliest roots of runs: those with names and chains, else those that are
// numbered or speak for themselves, else those with names alone.
func (f folder) runs() []string {
	var ranked [3][]string
	for root, chains := range f.chains {
		if f.named[root] {
			ranked[0] = append(ranked[0], root)
		} else if f.ext == tableEndings[0] && (len(chains) > 1 || chains[0].ID >= 0) {
			ranked[1] = append(ranked[1], root)
		}
	}
	numbered := len(ranked[1]) > 0
	for root := range f.chains {
		// Beside numbered chains, only CosmoSIS's files are sure to be runs and not their by-products.
		if len(ranked[0]) == 0 && !slices.Contains(ranked[1], root) {
			// A short table with text is more likely a list of results.
			if d, err := f.describe(root); err == nil && len(d.Columns) > 0 && (!numbered || d.Sampler == "CosmoSIS") &&
				(d.head.text.Columns == nil || len(d.head.rows) == headRows) {
				ranked[1] = append(ranked[1], root)
			}
		}
	}
	if f.ext == tableEndings[0] {
		ranked[2] = slices.Collect(maps.Keys(f.named))
	}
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
		if r == name || r == name+"_" || r == name+multiNestJoint || slices.ContainsFunc(chains, func(c Entry) bool { return c.Name == name }) {
			return r, true
		}
		if isFile && len(chains) > 0 && (f.named[r] || chains[0].ID >= 0) && strings.HasPrefix(name, r+".") && len(r) >= len(root) {
			root, found = r, true
		}
	}
	return root, found
}
