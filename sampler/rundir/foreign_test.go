package rundir_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

type files map[string]string

func (f files) writeTo(tb testing.TB, dir string) string {
	tb.Helper()
	for name, text := range f {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			tb.Fatal(err)
		}
	}
	return dir
}

func extend(t *testing.T, path, text string) {
	t.Helper()
	old, _ := os.ReadFile(path)
	files{filepath.Base(path): string(old) + text}.writeTo(t, filepath.Dir(path))
}

func openRun(tb testing.TB, path string) *rundir.Reader {
	tb.Helper()
	r, err := rundir.Open(path)
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

func readRun(tb testing.TB, r *rundir.Reader) *rundir.Snapshot {
	tb.Helper()
	s, err := r.ReadAll(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func expect[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func chainIDs(s *rundir.Snapshot) []int {
	var ids []int
	for _, c := range s.Chains {
		ids = append(ids, c.ID)
	}
	return ids
}

const (
	twoNames = "a\t\\alpha\nb*\tb_{!rm c} # derived\n"
	twoRows  = "2 1.5 0.25 10.0\n3 2.5 0.50 20.0\n"

	cobayaRows = "#  weight  minuslogpost  a  b  chi2\n2 1.5 0.25 10 3\n"
	cobayaYAML = `
theory: {camb: null}
likelihood: {mine: !!python/name:os.system ''}
params:
  a: {prior: {dist: uniform, loc: -1, scale: 3}, latex: "\\alpha\e[2J"}
  b: {value: "lambda a: 2 * a", derived: true, min: 0, max: .inf}
  c: 4
`
	montePythonLog = `data.parameters['a'] = [2.2, 1.8, None, 0.02, 0.01, 'cosmo']
data.parameters['b'] = [0, -1, -1, 0, 1, 'derived']
`
)

func TestNamesOfEachSampler(t *testing.T) {
	for _, c := range []struct {
		sampler string
		files   files
		root    string
		ids     []int
		columns []record.Column
	}{
		{"CosmoMC", files{"x_2.paramnames": twoNames, "x_2.ranges": "a N 1.0D+00\nfixed 1 1\n", "x_2_1.txt": twoRows, "x_2_10.txt": "", "x_2_4.txt": twoRows}, "x_2", []int{1, 4, 10},
			[]record.Column{{Name: "a", Label: `\alpha`, Max: new(1.0)}, {Name: "b", Label: `b_{\rm c}`, Derived: true}}},
		{"CosmoMC", files{"x_1.paramnames": "a\nb\n", "x_1.txt": twoRows}, "x_1", []int{1}, []record.Column{{Name: "a"}, {Name: "b"}}},
		{"CosmoMC", files{"x_0.txt": twoRows, "x_1.txt": twoRows}, "x", []int{1, 2}, []record.Column{{Name: "p1", Label: "p_{1}"}, {Name: "p2", Label: "p_{2}"}}},
		{"Cobaya", files{"x.1.txt": "", "x.2.txt": cobayaRows, "x.updated.yaml": cobayaYAML, "x.progress": ""}, "x", []int{1, 2},
			[]record.Column{{Name: "a", Label: `\alpha`, Min: new(-1.0), Max: new(2.0)}, {Name: "b", Derived: true, Min: new(0.0)}, {Name: "chi2", Derived: true}}},
		{"Cobaya", files{"1.txt": cobayaRows}, "", []int{1}, []record.Column{{Name: "a"}, {Name: "b"}, {Name: "chi2", Derived: true}}},
		{"MontePython", files{"2019-01-24_9_.paramnames": "a \t a \nb \t b \n", "2019-01-24_9__1.txt": "# update\n" + twoRows, "log.param": montePythonLog}, "2019-01-24_9_", []int{1},
			[]record.Column{{Name: "a", Label: "a", Min: new(1.8)}, {Name: "b", Label: "b", Derived: true}}},
	} {
		dir := c.files.writeTo(t, t.TempDir())
		paths := []string{"", c.root}
		for name := range c.files {
			paths = append(paths, name)
		}
		for _, path := range paths {
			s := readRun(t, openRun(t, filepath.Join(dir, path)))
			expect(t, path, []any{s.State, s.Manifest.Method, chainIDs(s), s.Manifest.Columns}, []any{record.Foreign, c.sampler, c.ids, c.columns})
		}
	}
}

func TestMontePythonJobsAreOneRun(t *testing.T) {
	f := files{}
	for _, root := range []string{"2019-01-24_9_", "2019-02-01_500_"} {
		f[root+".paramnames"], f[root+"_1.txt"], f[root+"_2.txt"] = twoNames, twoRows, twoRows
	}
	dir := f.writeTo(t, t.TempDir())
	expect(t, "folder", chainIDs(readRun(t, openRun(t, dir))), []int{1, 2, 3, 4})
	expect(t, "root", chainIDs(readRun(t, openRun(t, filepath.Join(dir, "2019-02-01_500_")))), []int{1, 2})
}

func TestUnreadableRuns(t *testing.T) {
	for want, f := range map[string]files{
		"holds no chains":                       {"notes.md": "hello"},
		"does not start with weight":            {"x_1.txt": "a minuslogpost weight b\n" + twoRows, "x.paramnames": twoNames},
		"holds 2 runs":                          {"x_1.txt": twoRows, "y_1.txt": twoRows},
		"x_1.txt: this is not a chain":          {"x_1.txt": "dear diary\n"},
		"x_1.txt:1: it has 4 numbers":           {"x_1.txt": twoRows, "x.paramnames": "a\nb\nc\n"},
		`two parameters are named "a"`:          {"x_1.txt": twoRows, "x.paramnames": "a\na\n"},
		`x.ranges:2: the limit "one"`:           {"x_1.txt": twoRows, "x.paramnames": twoNames, "x.ranges": "\na 0 one\n"},
		"x.updated.yaml: this is not":           {"x.1.txt": cobayaRows, "x.updated.yaml": "params: ["},
		"x_1.txt:1: the line is longer":         {"x_1.txt": strings.Repeat("1", 5<<20), "x.paramnames": twoNames},
		"has run directory format 4, and this ": {"run.json": `{"format": 4}`},
	} {
		r, err := rundir.Open(f.writeTo(t, t.TempDir()))
		if err == nil {
			_, err = r.ReadAll(t.Context())
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := rundir.Open(filepath.Join(files{"x_1.txt": twoRows}.writeTo(t, t.TempDir()), "y")); err == nil {
		t.Error("a misspelt root opened another run")
	}
	inner := files{"x_1.txt": twoRows}.writeTo(t, t.TempDir())
	if _, err := rundir.Open(filepath.Dir(inner)); err == nil || !strings.Contains(err.Error(), "\n  "+inner) {
		t.Errorf("a folder of run folders gave %v", err)
	}
}

func TestRowsAsPeopleSaveThem(t *testing.T) {
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(twoRows)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, text := range map[string]string{
		"Windows":        "\ufeff" + strings.ReplaceAll(twoRows, "\n", "\r\n\r\n"),
		"UTF-16":         string(wide),
		"no last ending": strings.TrimSpace(twoRows),
		"Fortran":        "  0.2D+01\t1.5 2.5d-1 1.0E+01 # first\n3 2.5 .5 +20.\n",
		"commas":         "weight,minuslogpost,a,b\n" + strings.ReplaceAll(twoRows, " ", ",") + ",,,\n",
		"decimal commas": strings.NewReplacer(" ", ";", ".", ",").Replace(twoRows),
	} {
		c := readRun(t, openRun(t, files{"x.paramnames": twoNames, "x_1.txt": text}.writeTo(t, t.TempDir()))).Chains[0]
		expect(t, name, []any{c.Weights, c.MinusLogPost, c.Steps, c.Columns, c.NSkipped},
			[]any{[]float64{2, 3}, []float64{1.5, 2.5}, []int64{2, 5}, [][]float64{{0.25, 0.5}, {10, 20}}, 0})
	}
}

func TestBadRowsAreSkippedAndReported(t *testing.T) {
	text := "1 1 1 1\n\n1 1 \x1b[2Jx 1\n1 1 1\n-1 1 1 1\n1 inf 1 1\n1 1 nan 1\n0.5 1 2 nan\n"
	c := readRun(t, openRun(t, files{"x.paramnames": twoNames, "x_1.txt": text}.writeTo(t, t.TempDir()))).Chains[0]
	expect(t, "kept", []any{c.Weights, c.Steps}, []any{[]float64{1, 0.5}, []int64{1, 2}})
	expect(t, "skipped", fmt.Sprint(c.Skipped), `[{3 column 3 is "x", which is not a number} `+
		"{4 it has 3 numbers, where the weight, the ln posterior and 2 parameters make 4} "+
		"{5 its weight is -1} {6 its ln posterior is -Inf} {7 a is NaN}]")

	swapped := files{"x.1.txt": cobayaRows, "x.2.txt": strings.Replace(cobayaRows, "a  b", "b  a", 1)}
	c = readRun(t, openRun(t, swapped.writeTo(t, t.TempDir()))).Chains[1]
	expect(t, "columns in another order", c.Skipped, []rundir.SkippedRow{{Line: 2, Reason: "the header on line 1 has b where the run has a"}})
}

// Whatever part of a file has been written, the rows are right, or made right by the next poll.
func TestFileWrittenByteByByte(t *testing.T) {
	const text = "# weight minuslogpost a b\n2 1.5 0.25 10.5\r\n3 2.5 0.50 20.5\n1 2 3 40.125\n"
	dir := files{"x.1.txt": ""}.writeTo(t, t.TempDir())
	r := openRun(t, dir)
	for n := range len(text) + 1 {
		files{"x.1.txt": text[:n]}.writeTo(t, dir)
		c := readRun(t, r).Chains[0]
		if whole := max(strings.Count(text[:n], "\n")-1, 0); whole > 0 {
			expect(t, text[:n], c.Columns[1][:whole], []float64{10.5, 20.5, 40.125}[:whole])
		}
		if strings.HasSuffix(text[:n], "0.50 20") {
			expect(t, "rows, with the last number cut", len(c.Weights), 1)
		}
	}
	expect(t, "skipped at the end", readRun(t, r).Chains[0].NSkipped, 0)
}

func TestFollowingAForeignRun(t *testing.T) {
	dir := files{"x.updated.yaml": cobayaYAML}.writeTo(t, t.TempDir())
	r := openRun(t, dir)
	expect(t, "before any chain", chainIDs(readRun(t, r)), nil)

	files{"x.3.txt": cobayaRows}.writeTo(t, dir)
	first := readRun(t, r)
	expect(t, "revision of an idle run", readRun(t, r).Revision, first.Revision)

	files{"x.1.txt": cobayaRows}.writeTo(t, dir)
	for range 40 {
		extend(t, filepath.Join(dir, "x.1.txt"), "1 1 1 1 1\n")
		readRun(t, r)
	}
	hourAgo := time.Now().Add(-time.Hour)
	if err := os.Chtimes(filepath.Join(dir, "x.3.txt"), hourAgo, hourAgo); err != nil {
		t.Fatal(err)
	}
	s := readRun(t, r)
	if late := s.Chains[0]; !slices.Equal(chainIDs(s), []int{1, 3}) || len(late.Weights) != 41 || late.Missed != 0 || late.Quiet != 0 {
		t.Errorf("chains %v, the first being %+v", chainIDs(s), late)
	}
	if idle := s.Chains[1]; idle.Missed < 39 || idle.Quiet < 3000 || s.Revision == first.Revision {
		t.Errorf("the idle chain is %+v", idle)
	}

	files{"x.3.txt": strings.Replace(cobayaRows, "0.25", "0.75", 1) + "1 1 1 1 1\n"}.writeTo(t, dir)
	expect(t, "begun again and regrown", readRun(t, r).Chains[1].Columns[0], []float64{0.75, 1})
	expect(t, "the old snapshot", first.Chains[0].Columns[0], []float64{0.25})

	other := "# weight minuslogpost a\n1 2 3\n"
	files{"x.1.txt": other, "x.3.txt": other}.writeTo(t, dir)
	expect(t, "begun again with other columns", readRun(t, r).Chains[1].Columns, [][]float64{{3}})
}

func TestForeignMarks(t *testing.T) {
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	run := files{"x.paramnames": twoNames, "x_1.txt": twoRows, "x_3.txt": twoRows}
	dir := run.writeTo(t, t.TempDir())
	r := openRun(t, dir)
	before := readRun(t, r)
	for _, c := range []record.Command{{Verb: record.MarkBurnIn, Step: 2}, {Verb: record.Exclude, Chain: 3}} {
		if err := openRun(t, filepath.Join(dir, "x_3.txt")).Send(c); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []record.Command{{Verb: record.Exclude, Chain: 1}, {Verb: record.Include, Chain: 2}} {
		if err := r.Send(c); !errors.As(err, new(*rundir.CommandError)) {
			t.Errorf("%+v gave %v", c, err)
		}
	}
	if err := r.Send(record.Command{Verb: record.Pause}); err == nil {
		t.Error("another sampler was paused")
	}
	s := readRun(t, r)
	expect(t, "marks", s.Marks, record.Marks{BurnIn: map[int]int64{1: 2, 3: 2}, Excluded: map[int]bool{3: true}})
	entries, _ := os.ReadDir(dir)
	expect(t, "events, files and a new revision", []any{len(s.Events), len(entries), s.Revision > before.Revision}, []any{2, len(run), true})

	files{"x_3.txt": "1 9 9 9\n"}.writeTo(t, dir)
	expect(t, "marks of a chain begun again", readRun(t, r).Marks, record.Marks{BurnIn: map[int]int64{1: 2}, Excluded: map[int]bool{}})
}

func TestLongFilesLoadInSlices(t *testing.T) {
	const rows = 14_000
	r := openRun(t, files{"x.paramnames": twoNames, "x_1.txt": strings.Repeat("1 2 3 4"+strings.Repeat(" ", 1000)+"\n", rows)}.writeTo(t, t.TempDir()))
	s, err := r.Poll()
	if err != nil || !s.Loading || !(s.Loaded > 0 && s.Loaded < 1) || len(s.Chains[0].Weights) >= rows {
		t.Fatalf("the first poll gave %v, with %g loaded", err, s.Loaded)
	}
	s = readRun(t, r)
	expect(t, "at the end", []any{len(s.Chains[0].Weights), s.Loaded, s.Chains[0].NSkipped}, []any{rows, 1.0, 0})
}
