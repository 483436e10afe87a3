package fetch

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
)

const content = "2 123.4 0 0.85\n"

// download fetches one small file from a mirror on loopback, which hears the number of each request.
func download(t *testing.T, dir string, serve func(w http.ResponseWriter, request int64)) (File, error) {
	t.Helper()
	f := File{Path: "wmap/a.dat", Size: int64(len(content)), Sum: fmt.Sprintf("%x", sha256.Sum256([]byte(content)))}
	var requests atomic.Int64
	mirror := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/cmb/wmap/a.dat" {
			t.Errorf("asked for %s", r.URL.Path)
		}
		serve(w, requests.Add(1))
	}))
	defer mirror.Close()
	var done int64
	err := Download(t.Context(), []File{f}, dir, mirror.URL+"/cmb/", func(n int64) { done = n })
	if err == nil && done != f.Size {
		t.Errorf("progress ended at %d of %d bytes", done, f.Size)
	}
	return f, err
}

func TestDownloadOutlastsPassingFaults(t *testing.T) {
	dir := t.TempDir()
	f, err := download(t, dir, func(w http.ResponseWriter, request int64) {
		w.Header().Set("Content-Length", fmt.Sprint(len(content)))
		if request == 1 {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		_, _ = fmt.Fprint(w, content[:request*5])
	})
	if intact, _ := f.Present(dir); err != nil || !intact {
		t.Errorf("got %v; intact: %v", err, intact)
	}
}

func TestWrongFileIsNotSaved(t *testing.T) {
	for want, serve := range map[string]func(http.ResponseWriter, int64){
		"404 Not Found":     func(w http.ResponseWriter, _ int64) { w.WriteHeader(http.StatusNotFound) },
		"sent another file": func(w http.ResponseWriter, _ int64) { _, _ = fmt.Fprint(w, strings.Repeat(content, 1000)) },
		"SHA-256 is not":    func(w http.ResponseWriter, _ int64) { _, _ = fmt.Fprint(w, strings.ReplaceAll(content, "4", "5")) },
	} {
		dir := t.TempDir()
		_, err := download(t, dir, serve)
		if left, _ := os.ReadDir(dir); err == nil || !strings.Contains(err.Error(), want) || len(left) > 0 {
			t.Errorf("got %v and left %v, want %q and nothing", err, left, want)
		}
	}
}

func TestEditedFileIsKept(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "wmap", "a.dat")
	for _, edit := range []string{"", "first", "second"} {
		if edit != "" {
			if err := os.WriteFile(path, []byte(edit), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if _, err := download(t, dir, func(w http.ResponseWriter, _ int64) { _, _ = fmt.Fprint(w, content) }); err != nil {
			t.Fatal(err)
		}
	}
	for suffix, want := range map[string]string{"": content, ".old": "first", ".old.old": "second"} {
		if got, err := os.ReadFile(path + suffix); string(got) != want {
			t.Errorf("a.dat%s holds %q, %v", suffix, got, err)
		}
	}
}

func TestSources(t *testing.T) {
	for path, want := range map[string]string{
		"wmap/tt_diag.dat":                      "/cmbeasy/1d8db0a0448b2dd29513d089f3b9ecc47b64b61c/resources/wmap/WMAP1/tt_diag.dat",
		"wmap/wmap_tt_spectrum_7yr_v4p1.txt":    "/resources/wmap/wmap_tt_spectrum_7yr_v4p1.txt",
		"cosmomc/data/windows/VSAF1":            "/CosmoMC/55614b7ec2173d5ebe96a9a4cb914b47e531bf6f/data/windows/VSAF1",
		"planck/planck2018_plik_lite/blmin.dat": "/planck-lite-py/2c0d0f67e59ce781654cf62dd7fb10757b0e60be/data/planck2018_plik_lite/blmin.dat",
	} {
		if got := (File{Path: path}).source(); !strings.HasSuffix(got, want) || GroupOf(path) == "" {
			t.Errorf("%s comes from %s, in the group %q", path, got, GroupOf(path))
		}
	}
}
