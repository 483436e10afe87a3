package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"cogtui/sampler/record"
	"cogtui/sampler/stats"
)

// lines is a folder of Cobaya files on testdata/theory/line.py.
type lines string

func newLines(t *testing.T) lines {
	t.Helper()
	if testing.Short() {
		t.Skip("needs Python and Cobaya")
	}
	dir := t.TempDir()
	insist(t, os.CopyFS(dir, os.DirFS("testdata/theory")))
	return lines(dir)
}

func (l lines) path(name string) string { return filepath.Join(string(l), name) }

// model saves a file with the first so many measurements, and any more parameters.
func (l lines) model(t *testing.T, name string, measurements int, params ...string) string {
	t.Helper()
	text := "theory: {line.Line: {speed: 0.3, input_params: [a, b]}}\nsampler: {mcmc: {measure_speeds: false}}\nlikelihood:\n"
	for at := range measurements {
		text += fmt.Sprintf("  line.At%d: {speed: 100}\n", at)
	}
	text += "params:\n"
	for _, name := range []string{"a", "b"} {
		text += "  " + name + ": {prior: {min: -20, max: 20}, ref: {dist: norm, loc: 0, scale: 0.5}, proposal: 0.5}\n"
	}
	insist(t, os.WriteFile(l.path(name+".yaml"), []byte(text+strings.Join(params, "\n")), 0o600))
	return l.path(name + ".yaml")
}

// calls returns those of the theory since it was last asked.
func (l lines) calls(t *testing.T) int {
	t.Helper()
	dots, err := os.ReadFile(l.path("calls"))
	insist(t, err)
	insist(t, os.Remove(l.path("calls")))
	return len(dots)
}

// wantPreview checks a run's preview against the means and the widths of a and b.
func wantPreview(t *testing.T, dir string, means, widths [2]float64) record.Preview {
	t.Helper()
	s, err := readRun(t, dir).Previewed()
	insist(t, err)
	for j, p := range stats.Analyse(s, stats.Options{}).Params[:2] {
		if b := s.Preview.Bound; !(b <= 0.1 && math.Abs(p.Mean-means[j]) < b*widths[j] && math.Abs(p.SD/widths[j]-1) < b) {
			t.Errorf("%s has %s = %.3f ± %.3f within %.3f σ, want %.3f ± %.3f", dir, p.Name, p.Mean, p.SD, b, means[j], widths[j])
		}
	}
	return *s.Preview
}

func TestRunFromAnother(t *testing.T) {
	t.Parallel()
	l := newLines(t)
	model, first := l.model(t, "two", 2), l.path("first")
	succeed(t, "run", model, "--out", first, "--chains", "2", "--seed", "1", "--set", "stop.ess=200")
	l.calls(t)

	// With the prior 2 ± 1, a is 1.5 ± √½, and b is 3 − a ± 1.
	succeed(t, "run", model, "--from", first, "--out", l.path("prior"), "--chains", "2", "--seed", "2", "--set", "stop.preview=0.1",
		"--set", "params.a.prior={dist: norm, loc: 2, scale: 1}")
	p := wantPreview(t, l.path("prior"), [2]float64{1.5, 1.5}, [2]float64{math.Sqrt(0.5), math.Sqrt(1.5)})
	if calls := l.calls(t); calls > 40 || p.Earlier == 0 || !strings.Contains(succeed(t, "summary", l.path("prior")), "teach the fit") {
		t.Errorf("it took %d calls, for %+v", calls, p)
	}
	// The likelihoods lack their factors of √2π. So b integrates to √2π / 40, and a to exp(−¼) / √2.
	if z, want := readRun(t, l.path("prior")).Status.Evidence, math.Log(math.SqrtPi/40)-0.25; z == nil || math.Abs(z.Value-want) > 0.1 {
		t.Errorf("ln Z is %+v, want %.2f", z, want)
	}

	succeed(t, "export", first, "--to", l.path("theirs/chains"))
	takes := func(name, want string, reuses bool, args ...string) {
		t.Helper()
		got := cogtui(t, append([]string{"run", "--out", l.path(name), "--chains", "1", "--set", "stop.slow_calls=5"}, args...)...)
		if s := readRun(t, l.path(name)); got.status != 0 || !strings.Contains(got.stdout+got.stderr, want) || (s.Status.Reused != nil) != reuses {
			t.Errorf("%s reuses %+v, and should say %q: %+v", name, s.Status.Reused, want, got)
		}
	}
	takes("grandchild", "first: ", true, model, "--from", l.path("prior"))
	takes("more", "every parameter. Its calls are not used, since the two differ in what is read", false, l.model(t, "three", 3), "--from", first)
	takes("pinned", "it varied b", false, model, "--from", first, "--set", "params.b=2")
	takes("foreign", "the start and the covariance of every parameter. Its calls are not used, since another sampler", false, model, "--from", l.path("theirs"))

	insist(t, os.WriteFile(l.path("offset"), []byte("0.2"), 0o600))
	takes("shifted", "the theory no longer gives their tapes", false, model, "--from", first)
	code, err := os.ReadFile(l.path("line.py"))
	insist(t, err)
	insist(t, os.WriteFile(l.path("line.py"), append(code, "# edited\n"...), 0o600))
	takes("edited", "line.py has been edited", false, model, "--from", first)
}

func TestFromNeedsARunThatStays(t *testing.T) {
	t.Parallel()
	y := newToy(t)
	refuse(t, 2, "there is no run at", y.run("--from="+y.dir)...)
	succeed(t, y.run("stop.accepted=100")...)
	refuse(t, 2, "which the run starts from", y.run("--from="+y.dir, "--force")...)

	// Once it has begun, a run does without its source.
	second := toy{y.config, y.notes, y.dir + "2"}
	if got := cogtui(t, second.run("--from="+y.dir, "stop.slow_calls=20")...); got.status != 0 || !strings.Contains(got.stderr, "the start and the covariance of every parameter") {
		t.Errorf("got %+v", got)
	}
	insist(t, os.RemoveAll(y.dir))
	succeed(t, second.resume("stop.slow_calls=0", "stop.accepted=100")...)
}

// BenchmarkPlanckTapes gives the size of a run's kept calls, per call and for the thousand that the
// default ESS takes. The key tapes caps it at 157 MB in any case.
func BenchmarkPlanckTapes(b *testing.B) {
	const calls = 20
	models, err := filepath.Abs("../../../shared/models")
	if _, missing := os.Stat(models); err != nil || missing != nil {
		b.Skip("needs Planck's data in ../shared")
	}
	for b.Loop() {
		dir := filepath.Join(b.TempDir(), "run")
		succeed(b, "run", filepath.Join(models, "planck-desi-union3-w0wa.yaml"), "--out", dir, "--chains", "2", "--set", fmt.Sprint("stop.slow_calls=", calls),
			"--packages-path", filepath.Join(models, "../data/cobaya"))
		tapes, err := os.ReadFile(filepath.Join(dir, "tapes.bin"))
		insist(b, err)
		each := float64(len(tapes)) / float64(strings.Count(string(tapes), `{"x":[`))
		b.ReportMetric(each/1e3, "KB/call")
		b.ReportMetric(1000*each/1e6, "MB/1000calls")
	}
}
