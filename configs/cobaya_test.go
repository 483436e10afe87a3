package configs

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func loadCobaya(t *testing.T, name, text string, sets ...string) (*Config, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(path, sets)
}

func TestOurSamplerBlockSetsTheConfig(t *testing.T) {
	for text, want := range map[string]Stop{
		"sampler: {cogtui: {ess: 600, max_samples: .inf}}":                   {ESS: 600},
		"params: !defaults [a]\nsampler:\n  cogtui:\n    Rminus1_stop: 1e-2": {RMinus1: 0.01},
		"sampler: {cogtui: {Rminus1_stop: 0.1, ess: 50, max_samples: 1e3}}":  {ESS: 50, RMinus1: 0.1, Accepted: 1000},
		"sampler: {cogtui: {ess: , settings: {stop: {preview: 0.1}}}}":       {ESS: 1000, Preview: 0.1},
		"sampler: {mcmc: {Rminus1_stop: 0.1}}":                               {ESS: 1000},
		`{"a": "\ud83d\ude00", "sampler": {"cogtui": {"ess": 5}}}`:           {ESS: 5},
		"sampler: cogtui": {ESS: 1000},
		"{\n\t\"sampler\": {\n\t\t\"cogtui\": {\"slow_calls\": 7}\n\t}\n}":        {ESS: 1000, SlowCalls: 7},
		"base: &b {ess: 70}\ntest: false\npost:\nsampler: {cogtui: {<<: *b}}\n\n": {ESS: 70},
	} {
		for _, name := range []string{"m.yaml", "m.JSON"} {
			c, err := loadCobaya(t, name, text)
			if err != nil || c.Stop != want || c.Backend.Kind != KindCobaya || c.CheckSamples() != nil {
				t.Errorf("%q gave %+v, %v", text, c, err)
			}
		}
	}
	c, err := loadCobaya(t, "m.yaml", "sampler: {cogtui: {chains: 3, seed: 4}}", "seed=5")
	if err != nil || c.Chains != 3 || c.Seed != 5 || !c.Given("chains") || c.Given("backend.threads") {
		t.Errorf("got %+v, %v", c, err)
	}
	if _, err := loadCobaya(t, "m.yaml", "sampler:\n  cogtui:\n    ess: many"); err == nil || !strings.Contains(err.Error(), "m.yaml:3: stop.ess") {
		t.Errorf("got %v", err)
	}
}

func TestOurSamplerBlockMayComeFromOtherFiles(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"a.yaml": "cogtui: {ess: 5, seed: 6}", "b.yml": "cogtui: {ess: 7}", "c.yaml": "{ess: 7, seed: 6}",
		"whole.yaml": "sampler: !defaults [a, b.yml]", "options.yaml": "sampler:\n  cogtui: !defaults c",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, name := range []string{"whole.yaml", "options.yaml"} {
		if c, err := Load(filepath.Join(dir, name), nil); err != nil || c.Stop.ESS != 7 || c.Seed != 6 {
			t.Errorf("%s gave %+v, %v", name, c, err)
		}
	}
}

func TestSetsForTheCobayaFileAreKeptInOrder(t *testing.T) {
	sets := []string{"params.wa = 0", "params.H0.prior={min = 60, max = 80}", "prior.cut=lambda w: 0"}
	want := []string{"params.wa=0", `params.H0.prior={"max":80,"min":60}`, "prior.cut=lambda w: 0"}
	c, err := loadCobaya(t, "m.yaml", "likelihood:", sets...)
	if err != nil || !slices.Equal(c.Backend.Changes, want) {
		t.Fatalf("got %+v, %v", c, err)
	}
	// A batch script gives them again to each resume.
	if c, err = loadCobaya(t, "config.toml", string(c.Resolved()), sets...); err != nil || !slices.Equal(c.Backend.Changes, want) {
		t.Errorf("got %+v, %v", c, err)
	}
}
