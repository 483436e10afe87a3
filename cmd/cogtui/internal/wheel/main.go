// Command wheel packs cogtui as a Python wheel, for users who have pip and no Go. With no flags,
// it builds cogtui for this machine and writes the wheel to dist. Run it in the repository's root.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

func main() {
	binary := flag.String("binary", "", "pack this `FILE`, and build nothing")
	target := flag.String("target", runtime.GOOS+"/"+runtime.GOARCH, "the `OS/ARCH` that it runs on")
	version := flag.String("version", "0.0.0-dev", "the release, as in 1.2.0")
	out := flag.String("out", "dist", "the `FOLDER` for the wheel")
	flag.Parse()
	path, err := pack(*binary, *target, *version, *out)
	if err != nil {
		fmt.Fprintln(os.Stderr, "wheel:", err)
		os.Exit(1)
	}
	fmt.Println(path)
}

func pack(binary, target, version, out string) (path string, err error) {
	w, err := newWheel(target, version)
	if err != nil {
		return "", err
	}
	if w.readme, err = os.ReadFile("README.md"); err != nil {
		return "", fmt.Errorf("%w; run this in the repository's root", err)
	}
	if w.licence, err = os.ReadFile("LICENSE"); err != nil {
		return "", err
	}
	if w.modules, err = modules(os.DirFS("backend/cobaya")); err != nil {
		return "", err
	}
	if binary == "" {
		w.binary, err = build(target, version)
	} else {
		w.binary, err = os.ReadFile(binary)
	}
	if err != nil {
		return "", err
	}
	if err := os.MkdirAll(out, 0o755); err != nil {
		return "", err
	}
	file, err := os.Create(filepath.Join(out, w.fileName()))
	if err != nil {
		return "", err
	}
	return file.Name(), errors.Join(w.write(file), file.Close())
}

// modules reads the package that users import, and the worker's, which it forks.
func modules(root fs.FS) (members []member, _ error) {
	for _, pattern := range []string{"cogtui/*.py", "cogtui/py.typed", "cogtui_cobaya/*.py"} {
		names, _ := fs.Glob(root, pattern) // the pattern is well formed
		if len(names) == 0 {
			return nil, fmt.Errorf("there is no %s to pack", pattern)
		}
		for _, name := range names {
			data, err := fs.ReadFile(root, name)
			if err != nil {
				return nil, err
			}
			members = append(members, member{name, 0o644, data})
		}
	}
	return members, nil
}

// build compiles cogtui as .goreleaser.yaml does.
func build(target, version string) ([]byte, error) {
	dir, err := os.MkdirTemp("", "cogtui-wheel")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // it is a temporary folder
	path := filepath.Join(dir, "cogtui")
	system, arch, _ := strings.Cut(target, "/")
	cmd := exec.Command("go", "build", "-trimpath", "-ldflags", "-s -w -X cogtui/cmd/cogtui/internal/cli.version="+version, "-o", path, "./cmd/cogtui")
	cmd.Env, cmd.Stderr = append(cmd.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch), os.Stderr
	if err := cmd.Run(); err != nil {
		return nil, fmt.Errorf("go build: %w", err)
	}
	return os.ReadFile(path)
}
