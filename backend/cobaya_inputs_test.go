package backend

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"cogtui/sampler/posterior"
)

// saveModel writes files into a new folder, and returns the path of model.yaml there.
func saveModel(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "model.yaml")
}

func wantWords(t *testing.T, got any, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(fmt.Sprint(got), word) {
			t.Errorf("want %q in %v", word, got)
		}
	}
}

func inUTF16(text string) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
		out = append(out, byte(unit), byte(unit>>8))
	}
	return string(out)
}

// awkward is a model with many of the things that Cobaya allows, all as old as Cobaya 3.3.
var awkward = map[string]string{
	"model.yaml": `
likelihood:
  table: {external: !!python/name:mine.loglike , type: toy}
params: !defaults [parts/sampled, parts/derived]
sampler:
  mcmc: {covmat: "{packages_path}/c.covmat", covmat_params: [a], Rminus1_stop: 0.02, max_tries: 10d, drag: true}
timing: true
`,
	"parts/sampled.yaml": inUTF16(`
a: {prior: {min: 0, max: 2000}, ref: 1, renames: [alpha, first], min: 3}
b: {prior: {dist: expon, loc: -5, scale: 4}, ref: {dist: norm, loc: 0, scale: 1}, renames: a}
`),
	"parts/derived.yaml": `q: {derived: "lambda a: a * a", min: 0, renames: square, latex: 'a\!^2'}`,
	"packages/c.covmat":  "# other, alpha, b,\n1, 0, 0,\n0, 0.01, 0,\n0, 0, 4,\n",
	"mine.py": `
import multiprocessing, os, sys

def square(x):
    return x * x

def loglike(a, b):
    if abs(a - 1) > 0.5:
        raise ValueError("outside the table")
    assert sys.stdin.read() == ""
    if b == 3:
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert pool.apply(square, [b]) == 9
    if b == 4:
        if os.fork() == 0:
            raise RuntimeError("a child's own error")
        os.wait()
    return -(((a - 1) / 0.1) ** 2 + b * b) / 2
`,
}

// checkAwkward opens that model, and expects the given release of Cobaya to run it.
func checkAwkward(t *testing.T, version string, sets ...string) {
	t.Helper()
	path := saveModel(t, awkward)
	t.Setenv("COBAYA_PACKAGES_PATH", filepath.Join(filepath.Dir(path), "packages"))
	b := open(t, path, append(sets, "backend.timeout=2m")...)
	m := b.Model()
	if b.Theory() != "Cobaya "+version {
		t.Errorf("the theory is %s, want Cobaya %s", b.Theory(), version)
	}
	if a := m.Params[0]; a.Start != 1 || a.Spread != 0 || a.Unset {
		t.Errorf("a is %+v", a)
	}
	if want := (&posterior.Covariance{Names: []string{"a", "b"}, Matrix: [][]float64{{0.01, 0}, {0, 4}}}); !reflect.DeepEqual(m.Covariance, want) {
		t.Errorf("the covariance is %v", m.Covariance)
	}
	if want := (posterior.Derived{Name: "q", Label: `a\!^2`, Min: new(0.0)}); !reflect.DeepEqual(m.Derived[0], want) {
		t.Errorf("q is %+v", m.Derived[0])
	}
	if want := (map[string][]string{"a": {"alpha", "first"}, "b": {"a"}, "q": {"square"}}); !reflect.DeepEqual(m.Renames, want) {
		t.Errorf("the renames are %v", m.Renames)
	}
	wantWords(t, b.Notes(), "uses: covmat, max_tries;", "ignores: covmat_params, Rminus1_stop, drag.", "stop.r_minus_1=0.02", ": a.min.", "ignored: timing")

	l := start(t, b)
	for _, y := range []float64{3, 4, 0} {
		x := []float64{1.1, y}
		r := evaluate(t, l, x, nil)
		want := -(1+y*y)/2 - math.Log(2000*4) - (y+5)/4
		if got := r.LogLike + m.LogPrior(x); math.Abs(got-want) > 1e-9 || r.Failure != "" {
			t.Errorf("at %v the ln posterior is %v, want %v: %+v", x, got, want, r)
		}
	}
	if r := evaluate(t, l, []float64{2, 0}, nil); r.Failure != posterior.Edge+"outside the table" {
		t.Errorf("off the table: %+v", r)
	}
}

func TestCobayaFindsAStartByDrawing(t *testing.T) {
	needCobaya(t)
	m := open(t, save(t, "model.yaml", `
likelihood:
  sliver: "lambda a, b, phi: np.cos(phi) if 90 < a < 90.5 and b == 2 else -np.inf"
params:
  a: [0, 100]
  b: {prior: [0, 100], ref: 2}
  phi: {prior: [0, 6.28], ref: 0, periodic: true}
  turn: {derived: "lambda phi: phi / 6.28", min: 0, max: 1, periodic: true}
`)).Model()
	a, b, phi := m.Params[0], m.Params[1], m.Params[2]
	if !(a.Start > 90 && a.Start < 90.5) || !a.Unset || b.Start != 2 || b.Unset || !m.StartIsValid {
		t.Errorf("a is %+v, and b %+v", a, b)
	}
	if b.Periodic || !phi.Periodic || !m.Derived[0].Periodic || *m.Derived[0].Max != 1 {
		t.Errorf("phi is %+v, and turn %+v", phi, m.Derived[0])
	}
}

func TestCobayaTellsAnEdgeFromAFault(t *testing.T) {
	needCobaya(t)
	cases := []struct {
		code string
		edge bool
	}{
		{`raise ValueError("z is beyond the emulator's training set")`, true},
		{`raise RuntimeError("the mass must be positive")`, true},
		{`scipy.interpolate.interp1d([0, 1], [0, 1])(2)`, true},
		{`camb.set_params(H0=70, w=-0.5, wa=1, dark_energy_model="ppf")`, true},
		{`camb.set_params(ombh2=0.022, omch2=0.12, cosmomc_theta=1.04)`, true},
		{`raise ValueError("the solver did not converge within its limit")`, false},
		{`raise RuntimeError("corrupt file")`, false},
		{`raise KeyError("out of range")`, false},
		{`[][1]`, false},
		{`math.log(-1)`, false},
		{`numpy.linalg.cholesky([[-1]])`, false},
	}
	source := "import camb, math, numpy, scipy.interpolate\ndef loglike(x):\n"
	for i, c := range cases {
		source += fmt.Sprintf("    if x == %d: %s\n", i, c.code)
	}
	l := start(t, open(t, saveModel(t, map[string]string{
		"mine.py":    source + "    return 0.0\n",
		"model.yaml": "likelihood:\n  f: import_module('mine').loglike\nparams:\n  x: [-1, 100]\n",
	})))
	for i, c := range cases {
		if r := evaluate(t, l, []float64{float64(i)}, nil); r.Failure == "" || posterior.IsEdge(r.Failure) != c.edge {
			t.Errorf("%s gave %q", c.code, r.Failure)
		}
	}
}

func TestEvalOfCobayaFiles(t *testing.T) {
	needCobaya(t)
	const bowl = "likelihood:\n  bowl: 'lambda a, b: -((a - 2)**2 + (b - 8)**2)/2'\n"
	const ordered = bowl + `
prior:
  ordered: 'lambda a, b: 0 if b > a + 1 else -np.inf'
params:
  a: {prior: [-5, 15], ref: 9, renames: first}
  b: {prior: [-5, 15], ref: 9}
sampler:
  evaluate: {override: {a: 0, b: 12}, N: 3}
`
	for _, c := range []struct {
		model  string
		values map[string]float64
		want   string
	}{
		{bowl + "params: {a: 5, c: 1, b: 'lambda c: 2 * c'}\n", map[string]float64{"c": 2}, "χ² 25 "},
		{ordered, map[string]float64{"first": 5}, "χ² 25 [eval scores one point. Of evaluate it ignores: N.]"},
		{ordered, map[string]float64{"a": 5, "b": 5}, "the prior ordered excludes it"},
		{ordered, map[string]float64{"b": 16}, "the prior of b, [-5, 15], excludes it"},
	} {
		p, err := Evaluate(t.Context(), load(t, save(t, "model.yaml", c.model)), Options{}, c.values, "")
		if err != nil {
			wantWords(t, err, c.want)
		} else {
			wantWords(t, fmt.Sprintf("χ² %v %v", p.Chi2, p.Notes), c.want)
		}
	}
}

func TestCovarianceByOtherNames(t *testing.T) {
	for _, c := range []struct {
		params []posterior.Param
		names  []string
		want   []float64 // the one row that is taken from diag(4, 9)
	}{
		{[]posterior.Param{{Name: "x"}}, []string{"w", "v"}, []float64{9}},
		{[]posterior.Param{{Name: "x"}, {Name: "y"}}, []string{"y", "z"}, []float64{4}},
		{[]posterior.Param{{Name: "A_s", Width: 0.1}}, []string{"As", "z"}, []float64{4e20}},
		{[]posterior.Param{{Name: "A_s", Width: 1e-11}}, []string{"As", "z"}, []float64{4}},
	} {
		b := &Backend{model: &posterior.Model{Params: c.params, Renames: map[string][]string{"x": {"u", "v", "y"}}}}
		if err := b.useCovariance(&posterior.Covariance{Names: c.names, Matrix: [][]float64{{4, 0}, {0, 9}}}); err != nil {
			t.Fatal(err)
		}
		if got := b.model.Covariance.Matrix; !reflect.DeepEqual(got, [][]float64{c.want}) {
			t.Errorf("%+v took %v from %v", c.params, got, c.names)
		}
	}
}
