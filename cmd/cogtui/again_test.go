package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"cogtui/backend/python"
)

func TestResumeAndForceFlags(t *testing.T) {
	t.Parallel()
	y, unbroken := newToy(t), newToy(t)
	succeed(t, "run", y.config, "-r", "-o", y.dir, "--set", "stop.accepted=20")
	succeed(t, "run", y.config, "-r", "--output", y.dir, "--set", "stop.accepted=50")
	succeed(t, unbroken.run("stop.accepted=50")...)
	files := growingFiles(t, unbroken.dir)

	refuse(t, 2, "params.x", y.run("-r", "params.x.prior=[-9, 9]")...)
	refuse(t, 2, "[sampler]", y.run("-r", "sampler.shrink=0.5")...)
	refuse(t, 2, "force", y.run("-r", "-f")...)
	refuse(t, 2, "sampler.engines", y.run("-f", "sampler.engines={all=0, principal=0}")...)
	refuse(t, 2, "is not empty", "run", y.config, "-f", "-o", y.notes)
	mine := filepath.Join(y.dir, "chain.pdf")
	insist(t, os.WriteFile(mine, nil, 0o600))
	refuse(t, 2, "chain.pdf is not one", y.run("-f")...)
	insist(t, os.Remove(mine))
	wantSameFiles(t, y.dir, files)

	succeed(t, "bestfit", y.dir)
	stopLater(t, y.dir)
	succeed(t, y.run("-f", "seed=8", "--detach")...)
	refuse(t, 1, "in use by a running sampler", y.run("-f")...)
	if seed := readRun(t, y.dir).Manifest.Seed; seed != 8 {
		t.Errorf("the run has the seed %d", seed)
	}
}

func TestEditedScriptIsRefusedByName(t *testing.T) {
	t.Parallel()
	y := newToy(t)
	self, err := os.Executable()
	insist(t, err)
	script := filepath.Join(filepath.Dir(y.config), "worker.sh")
	text := fmt.Sprintf("exec '%s' %s\n", self, toyWorkerArg)
	insist(t, os.WriteFile(script, []byte(text), 0o600))
	command := `backend={command=["sh", "worker.sh"], dir=` + fmt.Sprintf("%q}", filepath.Dir(script))
	succeed(t, y.run(command, "stop.accepted=20")...)

	insist(t, os.WriteFile(script, []byte("# edited\n"+text), 0o600))
	refuse(t, 2, "worker.sh was SHA-256", y.resume("stop.accepted=30")...)
	refuse(t, 2, "worker.sh was SHA-256", "bestfit", y.dir)
	succeed(t, y.resume("stop.accepted=30", "--allow-changes")...)
	succeed(t, y.resume("stop.accepted=40")...)
}

const keptModel = `likelihood:
  near: import_module('mine').loglike
  far.off: {external: "lambda x: -(x - 9) ** 2"}
params: !defaults [params]
prior: {tilt: "lambda x: x / 2"}
output: chains/a b
sampler: {cogtui: {ess: 100, chains: 2, seed: 1}}
`

func TestCobayaRunKeepsItsModel(t *testing.T) {
	if testing.Short() {
		t.Skip("needs Python and Cobaya")
	}
	t.Parallel()
	project := filepath.Join(t.TempDir(), "project")
	insist(t, os.Mkdir(project, 0o755))
	save := func(name, text string) { insist(t, os.WriteFile(filepath.Join(project, name), []byte(text), 0o600)) }
	expect := func(status int, want string, args ...string) {
		t.Helper()
		cmd := exec.Command(binary(t), args...)
		cmd.Dir = project
		if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != status || !strings.Contains(string(out), want) {
			t.Fatalf("%q gave %v, and not %d with %q:\n%s", args, cmd.ProcessState, status, want, out)
		}
	}
	const code = "def loglike(x, y): return -(x - y) ** 2 / 2\n"
	save("mine.py", code)
	save("params.yaml", "x: {prior: [-9, 9], ref: 0, latex: a}\ny: [-9, 9]\n")
	save("m.yaml", keptModel)
	run := []string{"run", "m.yaml", "--set", "params.y=2", "--set", "likelihood.far.off=false"}
	expect(0, "For output, give -o 'chains/a b'.", run...)
	if x := summarise(t, filepath.Join(project, "runs", "m")).Params["x"]; math.Abs(x.Mean-2.5) > 0.45 {
		t.Errorf("x is %+v, want 2.5 ± 1", x)
	}

	save("params.yaml", "x: {prior: [-8, 9], ref: 0, latex: b}\ny: [-9, 9]\n")
	expect(2, "it differs in params.x.prior.", append(run, "-r")...)
	expect(0, "now differs in params.x.prior. The run keeps", "bestfit", "runs/m")
	expect(2, "cannot change the model", "resume", "runs/m", "--set", "params.y=3")

	insist(t, os.Remove(filepath.Join(project, "m.yaml")))
	insist(t, os.Rename(project, project+" moved"))
	project += " moved"
	expect(0, "stop.ess = 200", "resume", "runs/m", "--set", "stop.ess=200")
	expect(0, "Wrote out/m.updated.yaml", "export", "runs/m", "--format", "cobaya", "--to", "out/m")
	const load = `
import cobaya, numpy, os, sys
os.chdir(sys.argv[1])
s = cobaya.load_samples("out/m", combined=True)
assert numpy.allclose(s["minuslogprior__tilt"], -s["x"] / 2) and numpy.allclose(s["chi2__near"], (s["x"] - 2) ** 2)
print(*s.columns)`
	columns := string(inPython(t, python.Cobaya(), load, project))
	if !strings.Contains(columns, "weight minuslogpost x minuslogprior minuslogprior__0 minuslogprior__tilt chi2 chi2__near") {
		t.Errorf("Cobaya loads %s", columns)
	}

	save("mine.py", code+"# a cut in a tail\n")
	expect(2, "mine.py was SHA-256", "resume", "runs/m")
}

func TestCobayaFilesThatAskForNoChain(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "m.yaml")
	for line, want := range map[string]string{
		"post: {suffix: a}":     "m.yaml:2: with post, this file post-processes a chain. 'cobaya-run'",
		"minimize: True":        "cogtui bestfit",
		"sampler: {minimize: }": "cogtui bestfit",
		"test: yes":             "cogtui eval",
	} {
		insist(t, os.WriteFile(path, []byte("likelihood: {one: }\n"+line), 0o600))
		refuse(t, 2, want, "run", path)
		refuse(t, 2, want, "submit", path, "--dry-run")
	}
}

func TestExportFormats(t *testing.T) {
	t.Parallel()
	y := newToy(t)
	root := filepath.Join(t.TempDir(), "out")
	succeed(t, y.run("stop.accepted=20")...)
	refuse(t, 2, "use one of getdist", "export", y.dir, "--to", root, "--format", "hdf5")
	refuse(t, 2, "is not one", "export", y.dir, "--to", root, "--format", "cobaya")
	refuse(t, 2, "excludes --derive", "export", y.dir, "--to", root, "--format", "cobaya", "--derive", "z=x*y")

	succeed(t, "export", y.dir, "--to", root, "--derive", "z=x*y")
	want := "chain,weight,minuslogpost,x,y,z\n"
	for _, chain := range []string{"1", "2"} {
		rows, err := os.ReadFile(root + "_" + chain + ".txt")
		insist(t, err)
		for row := range strings.Lines(string(rows)) {
			want += chain + "," + strings.ReplaceAll(row, " ", ",")
		}
	}
	succeed(t, "export", y.dir, "--to", root, "--format", "csv", "--derive", "z=x*y")
	if got, _ := os.ReadFile(root + ".samples.csv"); string(got) != want {
		t.Errorf("the table is\n%s\nwant\n%s", got, want)
	}
}
