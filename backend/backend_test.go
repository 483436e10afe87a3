package backend

import (
	"encoding/json"
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"cogtui/configs"
	"cogtui/sampler/posterior"
)

const onEmulator = "backend.kind=emulator"

func shared(t testing.TB, name string) string {
	t.Helper()
	path, _ := filepath.Abs(filepath.Join("..", "..", "shared", name))
	if _, err := os.Stat(path); err != nil {
		t.Skipf("needs ../shared/%s beside the checkout", name)
	}
	return path
}

func save(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t testing.TB, name string, sets ...string) *configs.Config {
	t.Helper()
	cfg, err := configs.Load(name, sets)
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

func open(t testing.TB, name string, sets ...string) *Backend {
	t.Helper()
	b, err := Open(t.Context(), load(t, name, sets...), Options{})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func start(t testing.TB, b *Backend) *Likelihood {
	t.Helper()
	l, err := b.Start(t.Context(), 1)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = l.Close() })
	return l
}

func evaluate(t testing.TB, l *Likelihood, x, keep []float64) posterior.Result {
	t.Helper()
	r, err := l.Evaluate(t.Context(), x, keep)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// moved returns the start with one parameter changed.
func moved(b *Backend, name string, value float64) []float64 {
	x := startOf(b.model)
	x[indexOf(b.model, name)] = value
	return x
}

func TestSavedSpectraMatchTheReference(t *testing.T) {
	raw, err := os.ReadFile(shared(t, "reference/points.json"))
	if err != nil {
		t.Fatal(err)
	}
	var points map[string]struct {
		Params, Chi2 map[string]float64
		ZR           float64 `json:"z_r"`
		R            float64
		LD           float64 `json:"l_d"`
	}
	if err := json.Unmarshal(raw, &points); err != nil || len(points) < 6 {
		t.Fatal(len(points), err)
	}
	for file, want := range points {
		preset, chi2 := "paper1", want.Chi2["paper1"]
		if file == "planck.txt" {
			preset, chi2 = "planck2018", want.Chi2["plik_lite TTTEEE + low-l TT"]
		}
		// A Python that does not exist shows that no theory is started.
		cfg := load(t, preset, "backend.python=/no/python")
		p, err := Evaluate(t.Context(), cfg, Options{DataDir: shared(t, "data")}, want.Params, shared(t, "reference/spectra/"+file))
		if err != nil {
			t.Fatal(err)
		}
		if !(math.Abs(p.Chi2-chi2) <= 1e-3) {
			t.Errorf("%s: χ² = %v, want %v", file, p.Chi2, chi2)
		}
		for name, v := range map[string]float64{"z_r": want.ZR, "R": want.R, "l_d": want.LD} {
			near := func(d Value) bool { return d.Name == name && math.Abs(d.Value/v-1) <= 1e-6 }
			if v != 0 && !slices.ContainsFunc(p.Derived, near) {
				t.Errorf("%s: want %s = %v among %v", file, name, v, p.Derived)
			}
		}
	}
}

func TestPaper2IsLeastAtItsTrueSky(t *testing.T) {
	b := open(t, "paper2", onEmulator)
	l, truth := start(t, b), []float64{0.023, 0.127, 68, 16, 1e-6, 1, 25}
	r := evaluate(t, l, truth, nil)
	if r.LogLike < -1e-20 || floats.Norm(r.Residuals, 2) > 1e-10 || len(r.Residuals) > 200 {
		t.Errorf("at the truth, ln L = %v with %d residuals", r.LogLike, len(r.Residuals))
	}
	// 1% more power costs Σ (2ℓ+1)/2 · 0.01² up to ℓ = 2000.
	truth[6] *= 1.01
	r = evaluate(t, l, truth, nil)
	want := []float64{0.15 / 0.68 / 0.68, 1 - 1e-6 - 0.15/0.68/0.68, 0.156, (2001*2001 - 4) / 2e4}
	if !floats.EqualApprox(r.Derived, want, 2e-3) || r.LogLike != -r.Derived[3]/2 {
		t.Errorf("%v are %v, want %v", b.model.Derived, r.Derived, want)
	}
}

func TestDerivedPriors(t *testing.T) {
	plain := open(t, "paper2", onEmulator)
	b := open(t, "paper2", onEmulator, "derived.Omega_m.normal=[0.3, 0.01]", "derived.l_d.prior=[220, 230]")
	l, x := start(t, b), startOf(b.model)
	without, with := evaluate(t, start(t, plain), x, nil), evaluate(t, l, x, nil)
	z := (0.15/0.68/0.68 - 0.3) / 0.01
	if math.Abs(with.LogLike-without.LogLike+z*z/2) > 1e-9 || !floats.EqualApprox(with.Residuals, append(without.Residuals, z), 1e-9) {
		t.Errorf("the prior changed ln L from %v to %v, want a fall of %v", without.LogLike, with.LogLike, z*z/2)
	}
	if chi2 := with.Derived[len(with.Derived)-1]; chi2 != -2*without.LogLike {
		t.Errorf("chi2 is %v, and should leave priors out", chi2)
	}
	if r := evaluate(t, l, moved(b, "H0", 45), nil); !math.IsInf(r.LogLike, -1) || r.Failure != "" {
		t.Errorf("outside the limits on l_d, got %v, %q", r.LogLike, r.Failure)
	}
}

func TestIdentityNamesWhatDiffers(t *testing.T) {
	table := func(value string) string {
		return "data=[{kind='table', name='mine', path='" + save(t, "t.txt", "100 "+value+" 50\n") + "'}]"
	}
	base := open(t, "paper1", onEmulator, table("2500")).Identity()
	for set, want := range map[string]string{
		"params.H0.prior=[50, 90]":          "params.H0",
		"params.n_s.normal=[1, 0.1]":        "params.n_s",
		"params.Omega_k=0":                  "params params.Omega_k",
		"derived.tau.normal=[0.1, 0.01]":    "derived.tau",
		"data.1.lmin=50":                    "data.mine",
		table("2501"):                       "data.mine",
		table("2500"):                       "",
		"params.H0={start=70, width=1}":     "",
		"backend={threads=4, timeout='1h'}": "",
	} {
		other := open(t, "paper1", onEmulator, table("2500"), set).Identity()
		differs := slices.DeleteFunc(slices.Sorted(maps.Keys(other)), func(key string) bool { return other[key] == base[key] })
		if got := strings.Join(differs, " "); got != want {
			t.Errorf("%s changes %q, want %q", set, got, want)
		}
	}
}

func TestResolvedRemembersTheDataFolder(t *testing.T) {
	dir := filepath.Dir(save(t, "t.txt", "100 2500 50\n"))
	cfg := load(t, "paper1", onEmulator, "data=[{kind='table', path='t.txt'}]")
	first, err := Open(t.Context(), cfg, Options{DataDir: dir})
	if err != nil {
		t.Fatal(err)
	}
	if again := open(t, save(t, "config.toml", string(cfg.Resolved()))); !maps.Equal(again.Identity(), first.Identity()) {
		t.Errorf("%v became %v", first.Identity(), again.Identity())
	}
}

func TestCovmatTakesOtherSamplersNames(t *testing.T) {
	b := open(t, "paper2", onEmulator, "sampler.covmat="+save(t, "c.covmat", "# As theta ombh2\n4e-20 0 1e-13\n0 1 0\n1e-13 0 1e-6\n"))
	c := b.Model().Covariance
	if !slices.Equal(c.Names, []string{"omega_b", "A_s"}) || !floats.EqualApprox(slices.Concat(c.Matrix...), []float64{1e-6, 1e-3, 1e-3, 4}, 1e-12) {
		t.Errorf("got %+v", c)
	}
	if notes := b.Notes(); len(notes) != 1 || !strings.Contains(notes[0], "nothing on omega_dm, H0") {
		t.Errorf("the notes are %q", notes)
	}
}

func TestIdleCommandIsNoted(t *testing.T) {
	b := open(t, save(t, "run.toml", "extends = 'paper2'\n[backend]\nkind = 'emulator'\ncommand = ['mine']"))
	if notes := b.Notes(); len(notes) != 1 || !strings.Contains(notes[0], "backend.command is not used") {
		t.Errorf("the notes are %q", notes)
	}
}

func TestEvaluateChecksTheCovmat(t *testing.T) {
	_, err := Evaluate(t.Context(), load(t, "paper2", onEmulator, "sampler.covmat=absent.covmat"), Options{}, nil, "")
	if !errors.As(err, new(*configs.Error)) || !strings.Contains(err.Error(), "absent.covmat") {
		t.Errorf("got %v", err)
	}
}

func TestMistakes(t *testing.T) {
	t.Setenv("COGTUI_DATA", t.TempDir())
	for _, c := range []struct{ preset, set, want string }{
		{"paper1", "seed=1", "tt_diag.dat is missing; get it with `cogtui fetch paper1`"},
		{"planck2018", "data_dir=/no/data", "`cogtui fetch planck2018 --data /no/data`"},
		{"paper1", "data=[{kind='table', path='mine.txt'}]", "put it beside the config"},
		{"paper1", "data=[{kind='table', path='" + save(t, "bad.txt", "2 1 1\n3 x 1") + "'}]", "bad.txt:2: column 2"},
		{"paper2", "params.H0.fast=true", "changing H0 needs new transfer functions"},
		{"paper2", "params.A_planck.normal=[1, 0.1]", "only plik-lite data use it"},
		{"paper2", "params.w=-1", `--set params.w=-1: the emulator has no parameter "w"`},
		{"paper2", "derived.sigma8=true", "the emulator cannot derive sigma8"},
		{"paper2", "data.1.lmax=3000", "the emulator ends at multipole 2100"},
		{"paper2", "backend.lensed=true", "only unlensed TT"},
		{"paper2", "data.1.model.H0=20", "no spectrum for data.1.model"},
		{"paper2", "sampler.covmat=" + save(t, "c", "# x\n1"), "names none of the sampled parameters"},
		{"paper2", "sampler.covmat=" + save(t, "c", "# H0 n_s\n1 2\n2 1"), "not positive definite"},
	} {
		_, err := Open(t.Context(), load(t, c.preset, onEmulator, c.set), Options{})
		if !errors.As(err, new(*configs.Error)) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %s\n gave %v\n want %s", c.preset, c.set, err, c.want)
		}
	}
}

func TestPlanckOnCAMB(t *testing.T) {
	if testing.Short() {
		t.Skip("needs Python and CAMB")
	}
	data := "data_dir=" + shared(t, "data")
	b := open(t, "planck2018", data, "params.w=-1", "derived.rdrag.normal=[147, 1]")
	l, x := start(t, b), []float64{0.02236, 0.1202, 67.27, 0.0544, 3.045, 0.9649, 1}
	r := evaluate(t, l, x, nil)
	// The reference χ² came from CAMB 1.6.6, and Planck's table has r_drag = 147.05 and z_re = 7.68.
	if !floats.EqualApprox(r.Derived, []float64{0.3166, 0.6834, 7.68, 147.05, 588.76}, 3e-3) || len(r.Residuals) != 616 {
		t.Errorf("%v are %v, with %d residuals", b.model.Derived, r.Derived, len(r.Residuals))
	}

	_, err := Open(t.Context(), load(t, "planck2018", data, "params.mnuu=0.1"), Options{})
	if !errors.As(err, new(*configs.Error)) || !strings.Contains(err.Error(), `--set params.mnuu=0.1: `) {
		t.Errorf("a misspelt parameter gave %v", err)
	}
}

func BenchmarkEmulatedCall(b *testing.B) {
	for _, preset := range []string{"paper1", "paper2"} {
		for speed, name := range map[string]string{"fast": "n_s", "slow": "H0"} {
			b.Run(preset+"/"+speed, func(b *testing.B) {
				backend := open(b, preset, onEmulator, "data_dir="+shared(b, "data"))
				l, x, i := start(b, backend), startOf(backend.model), indexOf(backend.model, name)
				for b.Loop() {
					x[i] += 1e-9
					if _, err := l.Evaluate(b.Context(), x, nil); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
