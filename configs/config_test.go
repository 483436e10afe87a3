package configs

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

// write saves files, given as name and content in turn, and returns the first one's path.
func write(t testing.TB, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	for pair := range slices.Chunk(files, 2) {
		path := filepath.Join(dir, pair[0])
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(pair[1]), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, files[0])
}

func load(t testing.TB, name string, sets ...string) *Config {
	t.Helper()
	c, err := Load(name, sets)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func names(c *Config) string {
	var names []string
	for _, p := range c.Params {
		if p.Fixed != nil {
			p.Name += "="
		}
		names = append(names, p.Name)
	}
	return strings.Join(names, " ")
}

func TestPresetsFollowTable1(t *testing.T) {
	for _, name := range []string{"paper1", "paper2"} {
		c := load(t, name)
		if got := names(c); got != "omega_b omega_dm H0 z_re Omega_k n_s A_s" {
			t.Errorf("%s samples %s", name, got)
		}
		if want := (Param{Name: "H0", Start: 68, Prior: []float64{40, 100}, Width: 15}); !reflect.DeepEqual(c.Params[2], want) {
			t.Errorf("%s has %+v", name, c.Params[2])
		}
		if c.Stop != (Stop{ESS: 1000}) || c.Sampler.Method != "cog" || c.Name != name || c.Chains < 2 || c.Chains > 8 {
			t.Errorf("%s has %+v", name, c)
		}
	}
}

// A preset's commented examples are its manual, so each must be a real key.
func TestPresetExamplesLoad(t *testing.T) {
	example := regexp.MustCompile(`(?m)^# (\[[\[a-z][^ ]*\]|\w+ = )`)
	for _, name := range Presets() {
		text, err := Preset(name)
		if err != nil {
			t.Fatal(err)
		}
		c := load(t, write(t, "all.toml", string(example.ReplaceAll(text, []byte("$1")))))
		if c.Backend.Memory != 4<<30 || c.Backend.Timeout != Duration(10*time.Minute) || len(c.Derived) != 1 || !strings.HasSuffix(names(c), " w") {
			t.Errorf("%s with its examples gave %+v", name, c)
		}
	}
}

func TestLayers(t *testing.T) {
	path := write(t,
		"run.toml", "extends = 'base/flat.toml'\n[stop]\naccepted = 6e3\n[params]\nz_re = false\nn_s = 0.96\ntau.normal = [0.05, 0.01]\n",
		"base/flat.toml", "extends = 'paper1'\nname = 'flat'\n[[data]]\nkind = 'table'\npath = 'mine.txt'\n[params.Omega_k]\nfixed = 0\n[params.H0]\nfixed = 70\n",
		"base/mine.txt", "")
	c := load(t, path, "params.H0.prior=[50, 90]", "data.1.lmax=900", "sampler.method=paper", "sampler.engines.fast=.5", "backend.timeout=90", "seed=7")
	if got := names(c); got != "omega_b omega_dm H0 Omega_k= n_s= A_s tau" {
		t.Errorf("the parameters are %s", got)
	}
	if p := c.Params[2]; p.Start != 68 || p.Width != 15 || p.Prior[0] != 50 {
		t.Errorf("H0 is %+v", p)
	}
	if p := c.Params[6]; p.Start != 0.05 || p.Width != 0.01 || !math.IsInf(p.Prior[1], 1) {
		t.Errorf("tau is %+v", p)
	}
	want := []Data{{Kind: Table, Name: "mine.txt", Path: filepath.Join(c.Dir, "base", "mine.txt"), Lmax: 900, Spectrum: "TT"}}
	if !reflect.DeepEqual(c.Data, want) {
		t.Errorf("the data are %+v", c.Data)
	}
	if c.Stop != (Stop{Accepted: 6000, ESS: 1000}) || c.Name != "run" || c.Seed != 7 || c.Backend.Timeout != Duration(90*time.Second) {
		t.Errorf("got %+v", c)
	}
	if c.Sampler.OverhaulSteps != 300 || c.Sampler.Engines["fast"] != 0.5 {
		t.Errorf("the sampler is %+v", c.Sampler)
	}
}

const ownLikelihood = `[backend]
command = ["python3", "it's \"mine\".py"]
memory = "1.5G"
[params."θ.1"]
normal = [0, 2]
fast = false
label = '$\theta_1$'
[derived]
sum = true
`

func sameRun(t *testing.T, c *Config) {
	t.Helper()
	again := load(t, write(t, "config.toml", string(c.Resolved())))
	if got, want := string(again.Resolved()), string(c.Resolved()); got != want || names(again) != names(c) {
		t.Fatalf("this config:\n%s\nreloads as:\n%s", want, got)
	}
}

func TestResolvedReloadsElsewhere(t *testing.T) {
	own := load(t, write(t, "own.toml", ownLikelihood), "sampler.covmat=a.covmat")
	if own.Backend.Kind != KindCommand || own.Backend.Dir != own.Dir || own.Params[0].Label != `\theta_1` || !filepath.IsAbs(own.Covmat) {
		t.Errorf("got %+v", own)
	}
	yaml := load(t, write(t, "model.yaml", "likelihood: {}"), "backend.fast=[]")
	if yaml.Backend.Kind != KindCobaya || !strings.Contains(string(yaml.Resolved()), "fast = []") {
		t.Errorf("got %s", yaml.Resolved())
	}
	all := []*Config{own, yaml}
	for _, name := range Presets() {
		all = append(all, load(t, name, "backend.camb.Accuracy.AccuracyBoost=2", "params.w=-0.9", "stop.ess=0"))
	}
	t.Chdir(t.TempDir())
	for _, c := range all {
		sameRun(t, c)
	}
}

func TestMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"chians = 4":                                `run.toml:2: unknown key "chians"; did you mean chains?`,
		"[params.H0]\n\nstrat = 1":                  `run.toml:4: unknown key "params.H0.strat"; did you mean params.H0.start?`,
		"[sampelr]\nmethod = 'cog'":                 `run.toml:2: unknown key "sampelr"; did you mean sampler?`,
		"[stop]\nchains = 4":                        "chains belongs at the top of the file",
		"[params.H0]\nstart = 120":                  "run.toml:3: params.H0.start is 120, outside its prior [40, 100]",
		"[params.H0]\nprior = [70, 80]":             "run.toml:3: params.H0.start is 68, outside its prior [70, 80]",
		"[params]\nH0 = {width = 0}":                "run.toml:3: params.H0.width is 0; it must be positive",
		"params.H0.prior = [100, 40]":               "prior is [100, 40]; it must be [min, max]",
		"params.H0.prior = [40, inf]":               "a flat prior needs finite limits",
		"params.H0.normal = [70, 0]":                "with sd positive",
		"params.H0.normal = [700, 1]":               "no weight inside its prior",
		"params.H0.start = nan":                     "params.H0.start is NaN; it must be a number",
		"params.H0.start = '68'":                    `params.H0.start is "68"; it must be a number`,
		"params.h0.start = 70":                      "did you mean params.H0?",
		`params.H0.label = "\tau"`:                  "single quotes",
		`params."a b".fixed = 1`:                    `"a b" in [params] is not a name`,
		"derived.H0.normal = [70, 2]":               "put its prior in [params.H0]",
		"sampler.engines.degenracy = 1":             "did you mean degeneracy?",
		"sampler.method = 'gibbs'":                  `run.toml:2: sampler.method is "gibbs"`,
		"sampler = 3":                               "sampler is 3; it must be a table",
		"backend.kind = 'emulater'":                 "did you mean emulator?",
		"backend.timeout = 'soon'":                  `a time such as "90s"`,
		"backend.memory = 4000":                     `a size such as "800MB"`,
		"backend.launcher = 'srun -n1'":             "a list of words",
		"backend.command = ['x']":                   `backend.kind is "camb"`,
		"chains = 5000":                             "from 1 to 1024",
		"chains = 2.5":                              "a whole number",
		"seed = -1":                                 "a whole number",
		"control = 'all'":                           "owner or group",
		"name = '../up'":                            "a folder's name",
		"data = []":                                 "there is no [[data]]",
		"[data]\nkind = 'wmap1'":                    "each under its own [[data]]",
		"[[data]]\nkind = 'wmap1'":                  "run.toml:2: data.1 has no path",
		"[[data]]\nkind = 'wmap1'\nspectrum = 'TE'": "run.toml:4: data.1.spectrum is for table data",
		"[[data]]\n[[data]]\nlmn = 1":               `run.toml:4: unknown key "data.2.lmn"; did you mean data.2.lmin?`,
		"name = “mine”":                             "run.toml:2: this is not valid TOML: TOML needs straight quotes",
		"seed = 1\nseed = 2":                        "run.toml:3: this is not valid TOML",
		`"\u001b[2J" = 1`:                           `unknown key ""`,

		"[sampler]\nmethod = 'paper'\n[sampler.engines]\nfast = 0\nall = 0\nprincipal = 0\ndegeneracy = 0": "run.toml:4: sampler.engines are all zero",
	} {
		_, err := Load(write(t, "run.toml", "extends = 'paper2'\n"+text), nil)
		if !errors.As(err, new(*Error)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q\n gave %v\n want %s", text, err, want)
		}
	}
}

func TestMistakesOutsideTheFile(t *testing.T) {
	for _, c := range []struct{ name, set, want string }{
		{"paper3", "seed=1", "there is no file or preset paper3; did you mean the preset paper1?"},
		{write(t, "a.toml", "extends = 'b.toml'", "b.toml", "\nextends = 'a.toml'"), "seed=1", "b.toml:2: "},
		{write(t, "empty.toml", ""), "seed=1", "there is no [[data]]"},
		{t.TempDir(), "seed=1", "is a directory"},
		{"paper2", "stop.es=400", `--set stop.es=400: unknown key "stop.es"; did you mean stop.ess?`},
		{"paper2", "stop.ess", "write key=value"},
		{"paper2", "params.H0.width=0", "--set params.H0.width=0: params.H0.width is 0"},
		{"paper2", "data.0.lmax=9", "entries count from 1"},
		{"paper2", "data.lmax=9", "say which data set"},
	} {
		if _, err := Load(c.name, []string{c.set}); !errors.As(err, new(*Error)) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %s\n gave %v\n want %s", c.name, c.set, err, c.want)
		}
	}
}

// Whatever loads must resolve to a config that loads the same.
func FuzzLoad(f *testing.F) {
	f.Add(ownLikelihood, "chains=3")
	f.Add("extends = 'paper1'\n[params]\nH0 = 70\n[backend.camb]\nz = [0, 1.5]", "data.2.lmin=900")
	f.Add("extends = 'paper2'", `data=[{kind="table", path="x", columns=["ell", ""]}]`)
	f.Fuzz(func(t *testing.T, text, set string) {
		if strings.Contains(text, "extends") && !strings.HasPrefix(text, "extends = 'paper") {
			t.Skip("it could name any file")
		}
		c, err := Load(write(t, "run.toml", text), []string{set})
		if err == nil {
			sameRun(t, c)
		} else if !errors.As(err, new(*Error)) {
			t.Fatalf("%v is not an *Error", err)
		}
	})
}

func TestCovmat(t *testing.T) {
	for name, text := range map[string]string{
		"Cobaya":            "# a b\n4 1\n1 9\n",
		"MontePython":       "#   a,   b\n4.0e+00\t1\n1\t9\n",
		"CosmoMC":           "\ufeff# a pinned b*\r\n# from run 3, by hand\r\n 0.4D+01 0 1\r\n0 0 0\r\n\r\n1 0 9",
		"trailing commas":   "# a, b,\r\n4, 1,\r\n1, 9 ,",
		"comma after names": "# a b,\n4 1\n1 9\n",
		"spreadsheet":       "a;b\n4,0;1\n1;9\n",
	} {
		c, err := ReadCovmat(write(t, "c.covmat", text))
		if err != nil || !slices.Equal(c.Names, []string{"a", "b"}) || !reflect.DeepEqual(c.Matrix, [][]float64{{4, 1}, {1, 9}}) {
			t.Errorf("%s gave %+v, %v", name, c, err)
		}
	}
	for text, want := range map[string]string{
		"4 1\n1 9":          ":1: the matrix needs a line of names",
		"# a\n4 1\n1 9":     ":1: there are 1 names, but the matrix has 2 columns",
		"# a a\n4 1\n1 9":   "comes twice",
		"# a b\n4 1":        "1 rows, but 2 columns",
		"# a b\n4 1\n2 9":   ":3: the matrix is not symmetric",
		"# a b\n4 1\n1 -9":  ":3: the variance of b is negative",
		"# a b\n4 1\n1 nan": ":3: column 2",
	} {
		if _, err := ReadCovmat(write(t, "c.covmat", text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %s", text, err, want)
		}
	}
}

func FuzzCovmat(f *testing.F) {
	f.Add("# a b\n4 1\n1 9\n")
	f.Fuzz(func(t *testing.T, text string) {
		if c, err := ReadCovmat(write(t, "c.covmat", text)); err == nil && len(c.Names) != len(c.Matrix) {
			t.Fatalf("got %+v", c)
		}
	})
}
