package rundir_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

func readFiles(t *testing.T, f files) *rundir.Snapshot {
	t.Helper()
	return readRun(t, openRun(t, f.writeTo(t, t.TempDir())))
}

// lines returns a line for each number from one up to another.
func lines(from, to int, line func(i int) string) string {
	var b strings.Builder
	for i := from; i < to; i++ {
		b.WriteString(line(i) + "\n")
	}
	return b.String()
}

func counting(from, to int) string {
	return lines(from, to, func(i int) string { return fmt.Sprint("2 ", i%7, i, -i) })
}

func TestPlainTables(t *testing.T) {
	for name, text := range map[string]string{
		"x.txt":     "# a title\n# a b\n1 2\n3 4\n",
		"X_1.TXT":   "a\tb\r\n1\t2\r\n3\t4\r\n",
		"x.csv":     "\ufeff,a,b\n0,1,2\n1,3,4\n",
		"excel.csv": "\"a\";\"b\"\n1,0;2,0\n3,0;4,0\n",
		"x.dat":     "step a b\n1 1 2\n2 3 4",
	} {
		s := readFiles(t, files{name: text})
		c := s.Chains[0]
		expect(t, name, []any{s.Manifest.Columns, c.Weights, c.Columns, c.NSkipped, s.NoLogPost},
			[]any{[]record.Column{{Name: "a"}, {Name: "b"}}, []float64{1, 1}, [][]float64{{1, 3}, {2, 4}}, 0, true})
	}
	for text, want := range map[string][3][]float64{
		"# weight a b\n2 5 0\n3 6 0\n":                     {{2, 3}, {0, 0}, {5, 6}},
		"a log_prob Weight\n5 -1 2\n6 -2 3\n":              {{2, 3}, {1, 2}, {5, 6}},
		"weight like a\n2 1 5\n3 2 6\n":                    {{2, 3}, {1, 2}, {5, 6}},
		"a chi2 log_weight\n5 2 -9000\n6 inf -inf\n":       {{1, 0}, {1, 1e30}, {5, 6}},
		"a minuslogpost weight b\n5 1 2 0\n6 2 3 0\n":      {{2, 3}, {1, 2}, {5, 6}},
		"chain,a,lp__\n7,5,-1\n8,9,-9\n7,6,-2\n8,9,-9\n":   {{1, 1}, {1, 2}, {5, 6}},
		"weight,a,log_weight\n2,5,0.693147\n3,6,1.09861\n": {{2, 3}, {0, 0}, {5, 6}},
	} {
		c := readFiles(t, files{"x.txt": text}).Chains[0]
		expect(t, text, [3][]float64{c.Weights, c.MinusLogPost, c.Columns[0]}, want)
	}
}

const cosmoSISHead = "#cosmological_parameters--omega_m\tshear--m1\tCOSMOLOGICAL_PARAMETERS--SIGMA_8\tprior\tpost"

func TestCosmoSISWalkersTakeTurns(t *testing.T) {
	s := readFiles(t, files{"chain.txt": cosmoSISHead + `
#sampler=emcee
#n_varied=2
#walkers=2
## START_OF_VALUES_INI
## [cosmological_parameters]
## omega_m = 0.1 0.3 0.9
## END_OF_VALUES_INI
1 0 0 0 -1
2 0 0 0 -inf
3 0 0 0 -3
4 0 0 0 -4
#complete=1
`})
	expect(t, "columns", s.Manifest.Columns, []record.Column{
		{Name: "cosmological_parameters--omega_m", Label: `\Omega_\mathrm{m}`, Min: new(0.1), Max: new(0.9)},
		{Name: "shear--m1"}, {Name: "COSMOLOGICAL_PARAMETERS--SIGMA_8", Label: `\sigma_8`, Derived: true},
	})
	expect(t, "walkers", []any{s.Ensemble, s.Chains[0].Columns[0], s.Chains[0].MinusLogPost, s.Chains[1].Columns[0], s.Chains[0].NSkipped},
		[]any{true, []float64{1, 3}, []float64{1, 3}, []float64{4}, 1})
}

func TestNestedSamplesOfEachProgram(t *testing.T) {
	const rows = "0.25 4 1 0\n0.75 2 3 0\n"
	evidence := &record.Evidence{Value: -7.5, Error: 0.25}
	for name, c := range map[string]struct {
		files        files
		minusLogPost float64
		evidence     *record.Evidence
	}{
		"CosmoMC": {files{"x.txt": rows, "x.paramnames": twoNames, "x.properties.ini": "sampler = nested"}, 4, nil},
		"Cobaya": {files{
			"x.1.txt": "# weight minuslogpost a b\n" + rows, "x.updated.yaml": "sampler: {polychord: {nlive: 5}}", "x.logZ": "logZ: -7.5\nlogZstd: 0.25\n",
		}, 4, evidence},
		"MontePython": {files{"chain_NS__accepted.txt": rows, "chain_NS__rejected.txt": rows, "log.param": montePythonLog}, 4, nil},
		"CosmoSIS": {files{"x.txt": cosmoSISHead + "\tweight\n#sampler=multinest\n9 0 0 0 -9 1\n1 0 0 0 -4 0.25\n3 0 0 0 -2 0.75\n" +
			"#nsample=2\n#log_z=-7.5\n#log_z_error=0.25"}, 4, evidence},
		"PolyChord": {files{"x.txt": rows, "x_dead-birth.txt": rows, "x.paramnames": twoNames, "x.stats": "log(Z)       =  -0.75E+001 +/-   0.25E+000\n"}, 2, evidence},
		"MultiNest": {files{"1-.txt": rows, "1-stats.dat": "Nested Sampling Global Log-Evidence           :   -7.5  +/-    0.25\n"}, 2, evidence},
	} {
		s := readFiles(t, c.files)
		got := s.Chains[0]
		expect(t, name, []any{s.Kind, len(s.Chains), got.Weights, got.MinusLogPost[0], got.Columns[0], s.Evidence},
			[]any{"nested", 1, []float64{0.25, 0.75}, c.minusLogPost, []float64{1, 3}, c.evidence})
	}
	for kind, height := range map[string]func(i int) int{"nested": func(i int) int { return 100 - i }, "": func(i int) int { return i % 2 }} {
		text := lines(0, 100, func(i int) string { return fmt.Sprint("0.01 ", height(i), i, 0) })
		expect(t, "undeclared", readFiles(t, files{"x.txt": text, "x.paramnames": twoNames}).Kind, kind)
	}
}

func TestTemperedRunsAreCooled(t *testing.T) {
	const (
		rows   = "2 1 0 2 4\n3 2 0 2 12\n1 1 0 2 4\n"
		header = "# weight minuslogpost a minuslogprior chi2\n"
		names  = "a\nminuslogprior*\nchi2*\n"
		yaml   = "sampler: {mcmc: {temperature: 4}}\n"
	)
	for name, f := range map[string]files{
		"Cobaya":            {"x.1.txt": "# weight minuslogpost a b c\n" + rows, "x.updated.yaml": yaml},
		"Cobaya, rows only": {"x.1.txt": header + rows},
		"CosmoMC":           {"x_1.txt": rows, "x.paramnames": names, "x.inputparams": "action = 0\ntemperature = 4\n"},
		"GetDist":           {"x_1.txt": rows, "x.paramnames": names, "x.properties.ini": "temperature=4\n"},
	} {
		s := readFiles(t, f)
		c := s.Chains[0]
		expect(t, name, []any{s.Temperature, c.Weights, c.MinusLogPost, c.Steps}, []any{4.0, []float64{2, 3 * math.Exp(-3), 1}, []float64{4, 8, 4}, []int64{2, 5, 6}})
	}
	s := readFiles(t, files{"x.1.txt": cobayaRows, "x.updated.yaml": yaml + "post: {skip: 0.3}\n"})
	expect(t, "after post", []any{s.Temperature, s.BurnRemoved}, []any{0.0, true})
}

func TestMontePythonRestartsUpdatesAndScales(t *testing.T) {
	old := counting(0, 10) + "# After 10 accepted steps: update proposal \n" + counting(10, 20)
	s := readFiles(t, files{
		"log.param":             "data.parameters['fixed'] = [1, None, None, 0, 1, 'cosmo']\n" + montePythonLog,
		"2024-01-01_10__1.txt":  old,
		"2024-01-01_10__2.txt":  counting(50, 60),
		"2024-01-02_20__1.txt":  old + counting(20, 40) + "# After 40 accepted steps: update jumping factor\n",
		"2024-01-03_100__1.txt": old + counting(70, 75),
	})
	var got [][3]int64
	for _, c := range s.Chains {
		got = append(got, [3]int64{int64(c.Columns[0][0]), int64(len(c.Weights)), c.Adapted})
	}
	expect(t, "first value, rows and last update", got, [][3]int64{{50, 10, 0}, {0, 40, 20}, {70, 5, 20}})
	expect(t, "scales", s.Scales, map[string]float64{"a": 0.01})

	s = readFiles(t, files{"2024-01-01_10_.paramnames": "a 10^{-9}A_{s }\nb ln10^{10}A_{s }\n", "2024-01-01_10__1.txt": twoRows})
	expect(t, "scales in labels", s.Scales, map[string]float64{"a": 1e-9})
}

func TestPeriodicMarksAndRenames(t *testing.T) {
	s := readFiles(t, files{"x_1.txt": twoRows, "x.paramnames": "a\nb\n", "x.ranges": "a 0 1 periodic\nb 0 1 F\n"})
	expect(t, ".ranges", []bool{s.Manifest.Columns[0].Periodic, s.Manifest.Columns[1].Periodic}, []bool{true, false})
	s = readFiles(t, files{"x.1.txt": cobayaRows, "x.updated.yaml": "params: {a: {prior: [0, 1], periodic: true, renames: [p, q]}, b: {renames: r}}"})
	expect(t, "YAML", []any{s.Manifest.Columns[0].Periodic, s.Manifest.Renames}, []any{true, map[string][]string{"a": {"p", "q"}, "b": {"r"}}})
}

func TestUnknownFormatsAreRefused(t *testing.T) {
	for want, f := range map[string]files{
		"x_dead-birth.txt: these are the dead":           {"x_dead-birth.txt": twoRows, "x.paramnames": twoNames},
		"x.csv: these are the dead":                      {"x.csv": "a,logL,logL_birth\n1,2,3\n"},
		"x_1.txt: nothing says what its 3":               {"x_1.txt": "67.1 0.022 0.96\n"},
		"x.txt: nothing says what its 3":                 {"x.txt": lines(1, 20, func(i int) string { return fmt.Sprint(i, 0.5, 0.5) })},
		"x_2.txt: its header does not name the":          {"x_1.txt": "a b\n1 2\n", "x_2.txt": "b a\n1 2\n"},
		"maxlike sampler wrote this":                     {"x.txt": cosmoSISHead + "\n#sampler=maxlike\n1 2 3 4 5\n"},
		"need a line #walkers":                           {"x.txt": cosmoSISHead + "\n#sampler=emcee\n1 2 3 4 5\n"},
		"need a column weight or log_weight":             {"x.txt": cosmoSISHead + "\n#sampler=nautilus\n1 2 3 4 5\n"},
		"Cobaya's evaluate wrote this":                   {"x.1.txt": cobayaRows, "x.updated.yaml": "sampler: {evaluate: null}"},
		"x.ranges:1: a is periodic, so it needs both li": {"x_1.txt": twoRows, "x.paramnames": twoNames, "x.ranges": "a 0 N T"},
	} {
		r, err := rundir.Open(f.writeTo(t, t.TempDir()))
		if err == nil {
			_, err = r.ReadAll(t.Context())
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSeveralRunsAreListed(t *testing.T) {
	dir := files{"x_1.txt": twoRows, "y.txt": cosmoSISHead + "\n1 2 3 4 5\n", "notes.txt": "dear diary\n"}.writeTo(t, t.TempDir())
	if err := os.Mkdir(filepath.Join(dir, "z"), 0o700); err != nil {
		t.Fatal(err)
	}
	files{"z_1.txt": twoRows}.writeTo(t, filepath.Join(dir, "z"))
	var several *rundir.SeveralError
	if _, err := rundir.Open(dir); !errors.As(err, &several) {
		t.Fatal(err)
	}
	expect(t, "paths", several.Paths, []string{filepath.Join(dir, "x"), filepath.Join(dir, "y"), filepath.Join(dir, "z")})
}

func TestBrokenStateFolderCostsOnlyTheMarks(t *testing.T) {
	t.Setenv("XDG_STATE_HOME", filepath.Join(files{"file": "x"}.writeTo(t, t.TempDir()), "file"))
	r := openRun(t, files{"x.paramnames": twoNames, "x_1.txt": twoRows}.writeTo(t, t.TempDir()))
	if err := r.Send(record.Command{Verb: record.MarkBurnIn, Step: 1}); err == nil || !strings.Contains(err.Error(), "XDG_STATE_HOME") {
		t.Errorf("a mark gave %v", err)
	}
	if s := readRun(t, r); len(s.Chains[0].Weights) != 2 || !strings.Contains(fmt.Sprint(s.Notes), "state folder") {
		t.Errorf("got %+v", s)
	}
}
