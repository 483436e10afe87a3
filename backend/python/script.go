package python

import (
	"archive/zip"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/google/renameio/v2"
)

// Script writes source where workers can read it, also on hosts that share the home folder, and
// returns its path. The path depends on the text, so a running worker's script never changes.
func Script(name, source string) (string, error) { return save(name, ".py", source) }

// Archive is Script for a package. It writes the files as one zip archive, which Python runs as it
// would a script, by calling main() of the named module.
func Archive(name string, files fs.FS, module string) (string, error) {
	var archive strings.Builder
	w := zip.NewWriter(&archive)
	entry, err := w.Create("__main__.py")
	if err != nil {
		return "", err
	}
	_, err = fmt.Fprintf(entry, "from %s import main\n\nmain()\n", module)
	if err := errors.Join(err, w.AddFS(files), w.Close()); err != nil {
		return "", err
	}
	return save(name, ".pyz", archive.String())
}

func save(name, extension, source string) (string, error) {
	root, err := cacheDir()
	if err != nil {
		return "", err
	}
	path := filepath.Join(root, "scripts", name+"-"+digest(source)+extension)
	if saved, err := os.ReadFile(path); err == nil && string(saved) == source {
		return path, nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return "", cacheError(err)
	}
	if err := renameio.WriteFile(path, []byte(source), 0o644); err != nil {
		return "", cacheError(err)
	}
	return path, nil
}
