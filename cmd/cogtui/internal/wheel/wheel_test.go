package main

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"cogtui/backend/python"
)

// The test's own binary stands in for cogtui in the wheel.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "cogtui" {
		found, _ := python.Companion(context.Background())
		fmt.Print(found.Path)
		return
	}
	m.Run()
}

func TestVersions(t *testing.T) {
	for given, want := range map[string]string{
		"1.2.0": "1.2.0", "v1.2.0-rc.1": "1.2.0rc1", "2.0.0-beta2": "2.0.0b2",
		"0.0.0-SNAPSHOT-6ac3528": "0.0.0+snapshot.6ac3528", "latest": "",
	} {
		if got, err := pythonVersion(given); got != want || (err != nil) != (want == "") {
			t.Errorf("%s gave %q, %v; want %q", given, got, err, want)
		}
	}
}

func TestWheelIsOneThatPyPITakes(t *testing.T) {
	w, err := newWheel("linux/amd64", "1.2.0")
	var packed bytes.Buffer
	if err == nil {
		w.modules, err = modules(os.DirFS("../../../../backend/cobaya"))
	}
	if err := errors.Join(err, w.write(&packed)); err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	if err != nil {
		t.Fatal(err)
	}
	const hasDescriptor = 1 << 3
	for _, f := range archive.File {
		if _, err := fs.ReadFile(archive, f.Name); err != nil || f.Flags&hasDescriptor != 0 {
			t.Errorf("%s has the flags %b: %v", f.Name, f.Flags, err)
		}
	}
	for name, want := range map[string]string{
		"cogtui-1.2.0.dist-info/METADATA": "\nLicense-Expression: MIT\n", "cogtui-1.2.0.dist-info/licenses/LICENSE": "", "cogtui/py.typed": "",
	} {
		if text, err := fs.ReadFile(archive, name); err != nil || !strings.Contains(string(text), want) {
			t.Errorf("%s lacks %q: %v", name, want, err)
		}
	}
}

func TestPipInstallsAProgramThatFindsItsPython(t *testing.T) {
	if testing.Short() {
		t.Skip("needs Python")
	}
	base, err := python.Find(t.Context(), "")
	if err != nil {
		t.Fatal(err)
	}
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	dir, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir("../../../..")
	wheel, err := pack(self, runtime.GOOS+"/"+runtime.GOARCH, "1.2.0-rc1", dir)
	if err != nil {
		t.Fatal(err)
	}
	run := func(words ...string) string {
		t.Helper()
		output, err := exec.Command(words[0], words[1:]...).CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", strings.Join(words, " "), err, output)
		}
		return string(output)
	}
	bin, link := filepath.Join(dir, "my env", "bin"), filepath.Join(dir, "cogtui")
	run(base.Path, "-m", "venv", filepath.Dir(bin))
	run(filepath.Join(bin, "python"), "-m", "pip", "install", "--no-index", "--disable-pip-version-check", wheel)
	if err := os.Symlink(filepath.Join(bin, "cogtui"), link); err != nil { // as pipx does
		t.Fatal(err)
	}
	if got := run(link); got != filepath.Join(bin, "python") {
		t.Errorf("the installed program found the Python %q", got)
	}
}
