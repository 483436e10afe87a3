package fetch

import (
	_ "embed"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// files.txt has a line of SHA-256, size and path for each file that can be fetched.
//
//go:embed files.txt
var catalogue string

// File is a data file with a pinned source.
type File struct {
	Path string // under the data folder, with slashes
	Size int64
	Sum  string // SHA-256
}

// All is the group that holds every file.
const All = "all"

// Files returns the files of a group, which is a preset's name or All.
func Files(group string) []File {
	var files []File
	for line := range strings.Lines(catalogue) {
		var f File
		if _, err := fmt.Sscan(line, &f.Sum, &f.Size, &f.Path); err == nil && (group == All || f.preset() == group) {
			files = append(files, f)
		}
	}
	return files
}

// GroupOf returns the smallest group that holds a config's relative path, which may be a folder,
// or "" if none does.
func GroupOf(name string) string {
	name = path.Clean(filepath.ToSlash(name))
	files := Files(All)
	i := slices.IndexFunc(files, func(f File) bool { return f.Path == name || path.Dir(f.Path) == name })
	if i < 0 {
		return ""
	}
	return files[i].preset()
}

// preset returns the preset that needs the file, or All if none does.
func (f File) preset() string {
	switch {
	case strings.HasPrefix(f.Path, "planck/"):
		return "planck2018"
	case strings.Contains(f.Path, "_7yr_"), strings.Contains(f.Path, "VSA_lge600"):
		return All
	}
	return "paper1"
}

// source returns the file's address in its public repository, at a fixed commit.
func (f File) source() string {
	const github = "https://raw.githubusercontent.com/"
	const cmbeasy = github + "EdoardoCarlesi/cmbeasy/1d8db0a0448b2dd29513d089f3b9ecc47b64b61c/resources/wmap/"
	folder, rest, _ := strings.Cut(f.Path, "/")
	switch {
	case folder == "planck":
		return github + "heatherprince/planck-lite-py/2c0d0f67e59ce781654cf62dd7fb10757b0e60be/data/" + rest
	case folder == "cosmomc":
		return github + "cmbant/CosmoMC/55614b7ec2173d5ebe96a9a4cb914b47e531bf6f/" + rest
	case rest == "tt_diag.dat":
		return cmbeasy + "WMAP1/" + rest
	}
	return cmbeasy + rest
}
