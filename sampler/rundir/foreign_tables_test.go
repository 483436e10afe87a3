package rundir_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// inTurns returns rows in which walkers drift slowly, each in a place of its own.
func inTurns(walkers, rows int, line func(x float64) string) string {
	rng, at := rand.New(rand.NewPCG(1, 0)), make([]float64, walkers)
	return lines(0, rows, func(i int) string {
		at[i%walkers] += rng.NormFloat64()
		return line(1000*float64(i%walkers) + at[i%walkers])
	})
}

func TestWalkersAreKnownByTheirRows(t *testing.T) {
	cosmoSIS := func(x float64) string { return fmt.Sprint(x, -x, 0, 0, -1) }
	plain := func(x float64) string { return fmt.Sprint(x, -x) }
	for name, c := range map[string]struct {
		files   files
		walkers int
		note    string
	}{
		"plain":      {files{"x.txt": "a b\n" + inTurns(6, 600, plain)}, 6, "show 6 walkers"},
		"GetDist":    {files{"x.txt": inTurns(6, 600, func(x float64) string { return "1 0 " + plain(x) }), "x.paramnames": twoNames}, 6, "show 6 walkers"},
		"reweighted": {files{"x.txt": cosmoSISHead + "\tlog_weight\n#sampler=importance\n" + inTurns(6, 600, func(x float64) string { return fmt.Sprint(cosmoSIS(x), " ", -x/1e4) })}, 6, "show 6 walkers"},
		"no count":   {files{"x.txt": cosmoSISHead + "\n#sampler=emcee\n" + inTurns(6, 600, cosmoSIS)}, 6, "show 6 walkers"},
		"wrong":      {files{"x.txt": cosmoSISHead + "\n#sampler=emcee\n#walkers=4\n" + inTurns(6, 600, cosmoSIS)}, 6, "the header says 4"},
		"right":      {files{"x.txt": cosmoSISHead + "\n#sampler=emcee\n#walkers=6\n" + inTurns(6, 600, cosmoSIS)}, 6, "[]"},
		"no turns":   {files{"x.txt": cosmoSISHead + "\n#sampler=emcee\n#walkers=6\n" + inTurns(1, 1200, cosmoSIS)}, 1, "read as one chain"},
	} {
		s := readFiles(t, c.files)
		if len(s.Chains) != c.walkers || s.Ensemble != (c.walkers > 1) || !strings.Contains(fmt.Sprint(s.Notes), c.note) {
			t.Errorf("%s: %d chains, with the notes %q", name, len(s.Chains), s.Notes)
		}
	}

	dir := files{"x.txt": "a b\n" + inTurns(40, 50, plain)}.writeTo(t, t.TempDir())
	r := openRun(t, dir)
	expect(t, "chains of a young file", len(readRun(t, r).Chains), 1)
	files{"x.txt": "a b\n" + inTurns(40, 800, plain)}.writeTo(t, dir)
	expect(t, "chains once it has grown", len(readRun(t, r).Chains), 40)
}

func TestColumnsOfText(t *testing.T) {
	for name, text := range map[string]string{
		"blanks":          "a tag b\n1 good 2\n3 \"not so\" 4\n",
		"first":           "a title\ntag,a,b\n\"x, y\",1,2\nz,3,4\n",
		"a time":          "a,b,tag\n1,2,2024-01-01 12:00\n3,4,2024-01-01 12:01",
		"often empty":     "a\tb\ttag\n1\t2\t\n3\t4\tsee 7\n",
		"trailing commas": "a,tag,b,\n1,u,2,\n3,v,4,\n",
		"empty":           "a,b,tag\n1,2,\n3,4,\n",
		"decimal commas":  "a;tag;b\r\n1,0;True;2,0\r\n;;\r\n3,0;False;4,0\r\n",
		"Cobaya's":        "# weight minuslogpost a tag b\n1 0 1 u 2\n1 0 3 v 4\n",
	} {
		s := readFiles(t, files{"x.txt": text})
		c := s.Chains[0]
		expect(t, name, []any{s.Manifest.Columns, c.Columns, c.NSkipped, s.Notes[0]},
			[]any{[]record.Column{{Name: "a"}, {Name: "b"}}, [][]float64{{1, 3}, {2, 4}}, 0, "columns of text are left out: tag"})
	}
	s := readFiles(t, files{"x.csv": "chain,a\nleft,1\nright,2\nleft,3\n"})
	expect(t, "chains by name", []any{s.Chains[0].Columns, s.Chains[1].Columns}, []any{[][]float64{{1, 3}}, [][]float64{{2}}})

	s = readFiles(t, files{"best.txt": "name value\na 1\nb 2\n", "x.csv": "a,b\n1,2\n"})
	expect(t, "beside a list of results", s.Manifest.Name, "x")

	if _, err := rundir.Open(files{"x.txt": "weight a\nheavy 1\nlight 2\n"}.writeTo(t, t.TempDir())); err == nil || !strings.Contains(err.Error(), "weight holds text") {
		t.Errorf("weights in words gave %v", err)
	}
}

func TestFaultyFirstRowIsReported(t *testing.T) {
	for _, row := range []string{"NA,1,2", ".5,x,2", `"1",2,?`, "+1,2,3x", "nan,,2", "x,y,2"} {
		c := readFiles(t, files{"x.csv": "The run of 3 May\na,b,c\n" + row + "\n" + lines(0, 5, func(i int) string { return fmt.Sprint(i, ",2,3") })}).Chains[0]
		if len(c.Weights) != 5 || c.NSkipped != 1 || c.Skipped[0].Line != 3 {
			t.Errorf("%s: %d rows, and %+v skipped", row, len(c.Weights), c.Skipped)
		}
	}
}

func TestOnlyMontePythonsIntegerMeansNoLimit(t *testing.T) {
	s := readFiles(t, files{"2025-01-01_9__1.txt": twoRows, "log.param": `
data.parameters['a'] = [-0.9, -1.0, -1, 0.1, 1, 'cosmo']
data.parameters['b'] = [-1.1,  -1 , -1., 0.1, 1, 'cosmo']`})
	expect(t, "limits", s.Manifest.Columns, []record.Column{{Name: "a", Min: new(-1.0)}, {Name: "b", Max: new(-1.0)}})
}

func TestMontePythonsNestedFolders(t *testing.T) {
	const rows = "0.25 4 7 1\n0.75 2 8 3\n"
	for folder, raw := range map[string]files{
		"NS": {"toy-.txt": rows, "toy.paramnames": "b\na", "toy-summary.txt": "1 2 3\n", "toy-stats.dat": "Nested Sampling Global Log-Evidence  :  -7.5  +/-  0.25\n"},
		"PC": {"toy.txt": rows, "toy.paramnames": "b\na", "toy_dead.txt": rows, "toy.stats": "log(Z) = -7.5 +/- 0.25\n"},
	} {
		dir := files{"log.param": montePythonLog, "2025-01-01_9_.paramnames": "a \\alpha\nb \\beta\n"}.writeTo(t, t.TempDir())
		if err := os.Mkdir(filepath.Join(dir, folder), 0o700); err != nil {
			t.Fatal(err)
		}
		raw.writeTo(t, filepath.Join(dir, folder))
		evidence := &record.Evidence{Value: -7.5, Error: 0.25}
		for _, path := range []string{"", "log.param", "2025-01-01_9_", folder, folder + "/toy", folder + "/toy.paramnames"} {
			s := readRun(t, openRun(t, filepath.Join(dir, path)))
			expect(t, folder+" as "+path, []any{s.Manifest.Name, s.Manifest.Method, s.Kind, s.Evidence, s.Scales, s.Manifest.Columns, s.Chains[0].MinusLogPost},
				[]any{"toy", "MontePython", "nested", evidence, map[string]float64{"a": 0.01},
					[]record.Column{{Name: "b", Label: `\beta`, Derived: true}, {Name: "a", Label: `\alpha`, Min: new(1.8)}}, []float64{2, 1}})
		}
		files{"chain_" + folder + "__accepted.txt": "0.25 2 1 7\n0.75 1 3 8\n"}.writeTo(t, dir)
		s := readRun(t, openRun(t, dir))
		expect(t, "once converted", []any{s.Chains[0].Columns[0], s.Evidence}, []any{[]float64{1, 3}, evidence})
	}
}
