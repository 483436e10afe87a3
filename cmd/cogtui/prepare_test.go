package main

import (
	"encoding/json"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestInitThenEval(t *testing.T) {
	path := filepath.Join(t.TempDir(), "mine.toml")
	succeed(t, "init", "--to", path)
	if got := cogtui(t, "init", "paper1", "--to", path); got.status != 1 || !strings.Contains(got.stderr, "exists already") {
		t.Errorf("a second init gave %+v", got)
	}
	var point struct {
		Chi2           float64
		Parts, Derived map[string]float64
		TT             []float64
		Emulated       bool
	}
	out := succeed(t, "eval", path, "z_re=16", "A_s=25.25", "--set", "backend.kind=emulator", "--json")
	if err := json.Unmarshal([]byte(out), &point); err != nil {
		t.Fatal(err)
	}
	// 1% more power than the true sky's costs χ² = 200.
	if math.Abs(point.Chi2-200) > 2 || point.Parts["cosmic-variance"] != point.Chi2 || len(point.TT) != 2099 || !point.Emulated || math.Abs(point.Derived["R"]-1.7630113) > 1e-6 {
		t.Errorf("got χ² = %v, %v, %v and %d multipoles", point.Chi2, point.Parts, point.Derived, len(point.TT))
	}
}

func TestPreparingMistakes(t *testing.T) {
	for args, want := range map[string]string{
		"init planck":                     "did you mean the preset planck2018?",
		"eval paper2 H0":                  "as in H0=68",
		"eval paper2 h0=70":               "did you mean H0?",
		"eval paper2 --set chians=2":      "did you mean chains?",
		"eval paper2 --spectrum none.txt": "none.txt: no such file",
		"eval paper1 --data none":         "`cogtui fetch paper1 --data ",
		"fetch paper9 --from mirror":      "there is no preset",
		"fetch paper2 --from mirror":      "starts with http://",
	} {
		if got := cogtui(t, strings.Fields(args)...); got.status != 2 || !strings.Contains(got.stderr, want) {
			t.Errorf("cogtui %s gave %+v, want status 2 and %q", args, got, want)
		}
	}
}

// What fetch gets for a preset must be all that the preset needs, and must match the pinned sums.
func TestFetchFromAMirror(t *testing.T) {
	shared := filepath.Join("..", "..", "..", "shared")
	if _, err := os.Stat(shared); err != nil {
		t.Skip("needs ../shared beside the checkout")
	}
	mirror := httptest.NewServer(http.FileServer(http.Dir(filepath.Join(shared, "data"))))
	defer mirror.Close()
	dir := t.TempDir()
	for preset, want := range map[string]string{"paper1": "chi2 = 1066.827", "planck2018": "chi2 = 588.763"} {
		if got := cogtui(t, "fetch", preset, "--from", mirror.URL, "--data", dir); got.status != 0 || !strings.Contains(got.stderr, "Fetching") {
			t.Fatalf("fetch %s gave %+v", preset, got)
		}
		spectrum := map[string]string{"paper1": "truth.txt", "planck2018": "planck.txt"}[preset]
		if got := succeed(t, "eval", preset, "--data", dir, "--spectrum", filepath.Join(shared, "reference", "spectra", spectrum)); !strings.Contains(got, want) {
			t.Errorf("eval %s gave %s", preset, got)
		}
	}
	if got := succeed(t, "fetch", "all", "--from", mirror.URL, "--data", dir); !strings.Contains(got, "(3 fetched)") {
		t.Errorf("fetching the rest gave %s", got)
	}
}
