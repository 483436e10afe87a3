package backend

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/google/renameio/v2"

	"cogtui/configs"
	"cogtui/configs/textfile"
)

// The files in which a run directory keeps its model.
const (
	inputFile = "model.yaml" // a Cobaya model's input, with its defaults and --set worked in
	keptFile  = "model.json" // a kept
	needsFile = "needs.json" // what a fitted theory computes, for this model and for others
)

// kept is what a run knows of its model beside the input and the config.
type kept struct {
	Directory string `json:"directory"` // where the run was, by which to follow a move
	// Sources holds a digest of each source file of the user's, and the version of each package
	// that brings a component.
	Sources map[string]string `json:"sources"`
}

// recall reads what the run keeps, if there is a run and it keeps anything.
func (b *Backend) recall() error {
	if b.options.Run == "" {
		return nil
	}
	dir, err := filepath.Abs(b.options.Run)
	if err != nil {
		return err
	}
	path := filepath.Join(dir, keptFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err := cmp.Or(err, json.Unmarshal(text, &b.kept)); err != nil {
		return fmt.Errorf("cannot read %s: %w; without that file the run goes on, but does not notice edits to its code", path, err)
	}
	if input := filepath.Join(dir, inputFile); exists(input) {
		b.keptInput = input
	}
	if needs := filepath.Join(dir, needsFile); exists(needs) {
		b.keptNeeds = needs
	}
	follow(b.config, b.kept.Directory, dir)
	return nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// follow mends the paths that lead nowhere, if they lie beside the run as they did before it moved.
func follow(c *configs.Config, from, to string) {
	paths := []*string{&c.Backend.Dir, &c.Backend.File, &c.Backend.Python, &c.Backend.PackagesPath, &c.Covmat, &c.DataDir}
	for i := range c.Data {
		paths = append(paths, &c.Data[i].Path)
	}
	for i := range c.From {
		paths = append(paths, &c.From[i])
	}
	for _, path := range paths {
		way, err := filepath.Rel(from, *path) // fails for one that is not absolute
		if err == nil && !exists(*path) && exists(filepath.Join(to, way)) {
			*path = filepath.Join(to, way)
		}
	}
}

// checkSources refuses code that is not what the run has sampled.
func (b *Backend) checkSources() error {
	var changed []string
	for _, name := range slices.Sorted(maps.Keys(b.sources)) {
		if was, known := b.kept.Sources[name]; known && was != b.sources[name] {
			changed = append(changed, textfile.Clean(fmt.Sprintf("%s was %s and is now %s", name, was, b.sources[name])))
		}
	}
	switch {
	case changed == nil:
	case b.options.AllowChanges:
		b.note("Taken for the same model, though %s.", strings.Join(changed, ", and "))
	default:
		return &configs.Error{Err: fmt.Errorf("the code of the model in %s has changed:\n  %s\nIf it gives the same posterior and derived values, resume with --allow-changes",
			b.options.Run, strings.Join(changed, "\n  "))}
	}
	return nil
}

// Keep writes the model into a run's directory. Workers that start later take it from there.
func (b *Backend) Keep(dir string) error {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	if p := b.problem; p != nil && p.Input != "" && b.keptInput == "" {
		b.keptInput = filepath.Join(dir, inputFile)
		if err := renameio.WriteFile(b.keptInput, []byte(p.Input), 0o644); err != nil {
			return err
		}
		p.ReadFrom(b.keptInput)
	}
	if p := b.problem; p != nil && p.Needs != nil && b.keptNeeds == "" {
		b.keptNeeds = filepath.Join(dir, needsFile)
		if err := renameio.WriteFile(b.keptNeeds, p.Needs, 0o644); err != nil {
			return err
		}
		p.NeedsFrom(b.keptNeeds)
	}
	text, err := json.MarshalIndent(kept{dir, b.sources}, "", "  ")
	if err != nil {
		return err
	}
	return renameio.WriteFile(filepath.Join(dir, keptFile), append(text, '\n'), 0o644)
}

// sourceEndings tell a worker's script from its other arguments, which may name files that it writes.
var sourceEndings = []string{".py", ".jl", ".r", ".m", ".sh", ".pl", ".rb", ".js", ".lua"}

// commandSources returns digests of the scripts that a command names, and of a program of the
// user's own, which is one that is named from the working folder.
func commandSources(command []string, dir string) map[string]string {
	sources := map[string]string{}
	for i, word := range command {
		path := word
		if !filepath.IsAbs(word) {
			path = filepath.Join(dir, word)
		}
		program := i == 0 && strings.Contains(word, "/") && !filepath.IsAbs(word) && !strings.HasPrefix(filepath.Base(word), "python")
		if !program && !slices.Contains(sourceEndings, strings.ToLower(filepath.Ext(word))) {
			continue
		}
		if text, err := textfile.ReadBytes(path, 1<<30); err == nil {
			sources[word] = fmt.Sprintf("SHA-256 %.6x", sha256.Sum256(text))
		}
	}
	return sources
}
