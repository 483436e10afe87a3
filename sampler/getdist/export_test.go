package getdist

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"cogtui/backend/python"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

func insist(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// export exports the run at path, and returns the new root and the run's report.
func export(t *testing.T, path string) (string, *stats.Report) {
	t.Helper()
	reader, err := rundir.Open(path)
	insist(t, err)
	s, err := reader.ReadAll(t.Context())
	insist(t, err)
	root, r := filepath.Join(t.TempDir(), "out"), stats.Analyse(s, stats.Options{BurnIn: new(0.0)})
	_, err = Export(s, r, root)
	insist(t, err)
	return root, r
}

func folderOf(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		insist(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	return dir
}

func TestCovmatIsInPhysicalUnits(t *testing.T) {
	root := folderOf(t, map[string]string{
		"2024-01-01_9__1.txt": "1 0 1\n1 0 5\n", "log.param": "data.parameters['a'] = [2, None, None, 1, 0.25, 'cosmo']",
	})
	for range 2 { // the scale survives the round trip
		root, _ = export(t, root)
		if got, _ := os.ReadFile(root + ".covmat"); string(got) != "# a\n0.25\n" {
			t.Errorf("got %q", got)
		}
	}
}

func TestGetDistReadsAllThatIsExported(t *testing.T) {
	rows := "# weight minuslogpost phi q r\n"
	for i := range 500 {
		x := math.Sin(float64(i))
		rows += fmt.Sprintln(0.001+0.001*x*x, x*x, math.Mod(x+6, 6), x*x, math.Sqrt(x))
	}
	root, want := export(t, folderOf(t, map[string]string{"x.1.txt": rows, "x.updated.yaml": `
sampler: {polychord: }
params:
  phi: {prior: [0, 6], periodic: true, latex: '\phi\!_x'}
  q: {derived: true, min: 0}
  r: {derived: true}
`}))
	if _, again := export(t, root); again.Params[0].SD != want.Params[0].SD || again.LeastESS != want.LeastESS || fmt.Sprint(Omitted(want)) != "[r]" {
		t.Errorf("got %+v, want %+v without %v", again.Params, want.Params, Omitted(want))
	}
	if testing.Short() {
		t.Skip("needs Python")
	}
	interpreter, err := python.Reference().Ensure(t.Context(), "", nil)
	insist(t, err)
	output, err := exec.CommandContext(t.Context(), interpreter, "-c", `
import json, sys, getdist
s = getdist.loadMCSamples(sys.argv[1], no_cache=True)
s.getMargeStats()
print(json.dumps([s.sampler, [p.label for p in s.paramNames.names], list(s.ranges.periodic), s.getLower("q"), bool(s.samples.min() >= 0)]))`, root).CombinedOutput()
	var got []any
	lines := strings.Split(strings.TrimSpace(string(output)), "\n")
	if err != nil || json.Unmarshal([]byte(lines[len(lines)-1]), &got) != nil || fmt.Sprint(got) != `[nested [\phi _x \mathrm{q}] [phi] 0 true]` {
		t.Errorf("%v\n%s", err, output)
	}
}
