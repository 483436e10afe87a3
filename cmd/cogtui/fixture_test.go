package main

import (
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

var writeFixture = flag.Bool("write-fixture", false, "write the present format's folder in testdata anew; never do so once that format has been released")

// fixtureConfig has a likelihood of its own, so that the fixture depends on no theory.
const fixtureConfig = `chains = 2
seed = 1
stop = {ess = 0, accepted = 30}
sampler = {anneal_steps = 40, overhaul_steps = 20}
params.x = {start = 0, prior = [-10, 10], width = 2}
params.y = {start = 0, prior = [-10, 10], width = 2}

[backend]
kind = "command"
command = ["python3", "-u", "-c", '''
import json, sys
print(json.dumps({"protocol": 1}))
for request in map(json.loads, sys.stdin):
    x, y = request["params"]["x"], request["params"]["y"]
    print(json.dumps({"id": request["id"], "loglike": -((x - 1) ** 2 + (y + 2) ** 2) / 2}))
''']
`

func makeFixture(t *testing.T, method, dir string) {
	t.Helper()
	config := filepath.Join(t.TempDir(), "fixture.toml")
	insist(t, os.WriteFile(config, []byte(fixtureConfig), 0o600))
	insist(t, os.RemoveAll(dir))
	succeed(t, "run", config, "--out", dir, "--set", "sampler.method="+method)
	succeed(t, "ctl", dir, "burnin", "90", "--chain", "2")

	// What names this machine is no part of the format.
	insist(t, os.RemoveAll(filepath.Join(dir, "lock")))
	insist(t, os.RemoveAll(filepath.Join(dir, "logs")))
	resolved, err := os.ReadFile(filepath.Join(dir, "config.toml"))
	insist(t, err)
	resolved = regexp.MustCompile(`(?m)^(data_)?dir = .*\n`).ReplaceAll(resolved, nil)
	insist(t, os.WriteFile(filepath.Join(dir, "config.toml"), resolved, 0o644))
}

// testdata/formatN holds a run of each kind of checkpoint. Every later release must open and resume them.
func TestEveryFormatOpensAndResumes(t *testing.T) {
	t.Parallel()
	for i := range 2 * rundir.Format {
		format, method := 1+i/2, []string{"paper", "cog"}[i%2]
		fixtures := fmt.Sprintf("testdata/format%d", format)
		t.Run(fmt.Sprint(method, format), func(t *testing.T) {
			if *writeFixture && format == rundir.Format {
				makeFixture(t, method, filepath.Join(fixtures, method))
			}
			dir := filepath.Join(t.TempDir(), "run")
			insist(t, os.CopyFS(dir, os.DirFS(filepath.Join(fixtures, method))))
			s := readRun(t, dir)
			if s.Manifest.Format != format || s.State != record.Finished || s.Marks.BurnIn[2] != 90 || len(s.Chains[0].Weights) < 30 {
				t.Fatalf("it opens as %s with marks %v and %d rows", s.State, s.Marks, len(s.Chains[0].Weights))
			}
			if _, err := exec.LookPath("python3"); err != nil {
				t.Skip("the fixture's likelihood needs python3")
			}

			before := growingFiles(t, dir)
			succeed(t, "resume", dir, "--set", "stop.accepted=0", "--set", "stop.ess=400")
			for name, now := range growingFiles(t, dir) {
				// The last row was open, and may have gained weight.
				kept := before[name][:strings.LastIndex(strings.TrimSuffix(before[name], "\n"), "\n")+1]
				if !strings.HasPrefix(now, kept) {
					t.Errorf("the resume changed %s", name)
				}
			}
			if s = readRun(t, dir); s.Manifest.Format != rundir.Format {
				t.Errorf("the resumed run has format %d", s.Manifest.Format)
			}
			x := stats.Analyse(s, stats.Options{}).Params[0]
			if !(x.ESS >= 400 && math.Abs(x.Mean-1) < 5/math.Sqrt(x.ESS)) {
				t.Errorf("the resumed run gives %+v", x)
			}
		})
	}
}

func TestNewerFormatIsRefusedByName(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	insist(t, os.WriteFile(filepath.Join(dir, "run.json"), []byte(`{"format": 99}`), 0o600))
	refuse(t, 1, "format 99", "resume", dir)
	refuse(t, 1, "format 99", "ctl", dir, "stop")
}
