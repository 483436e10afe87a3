package backend

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"cogtui/sampler"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
)

// measured holds the sum of a, b, n and m that each likelihood of staged.yaml finds to be 0.2 ± 0.1.
var measured = mat.NewDense(7, 4, []float64{
	1, 1, 1, 0,
	1, -1, 0, 1,
	0, 1, 0, 1,
	2, 0, -1, 0,
	1, 0, 0, 0,
	0, 1, 0, 0,
	1, 0, 0, 0,
})

func stagedChi2(part int, x []float64) float64 {
	z := (mat.Dot(measured.RowView(part), mat.NewVecDense(4, x)) - 0.2) / 0.1
	return z * z
}

// stagedDraws returns exact draws, by parameter.
func stagedDraws(t *testing.T) (columns [4][]float64) {
	var precision mat.SymDense
	var mean mat.VecDense
	precision.SymOuterK(100, measured.T())
	if err := mean.SolveVec(measured, mat.NewVecDense(7, slices.Repeat([]float64{0.2}, 7))); err != nil {
		t.Fatal(err)
	}
	normal, _ := distmv.NewNormalPrecision(mean.RawVector().Data, &precision, rand.NewPCG(1, 2))
	for range 100000 {
		if x := normal.Rand(nil); x[0] > x[1] {
			for i := range columns {
				columns[i] = append(columns[i], x[i])
			}
		}
	}
	return columns
}

func replayOf(t *testing.T, l *Likelihood, reel *posterior.Reel, weights, x []float64) posterior.Result {
	t.Helper()
	r, err := l.Replay(t.Context(), reel, weights, x)
	if err != nil || r.Failure != "" {
		t.Fatal(err, r.Failure)
	}
	return r
}

func TestCobayaReplaysAwkwardLikelihoods(t *testing.T) {
	needCobaya(t)
	b := open(t, "cobaya/testdata/staged.yaml")
	m, l := b.Model(), start(t, b)
	if m.Replay == nil || !slices.Equal(m.Replay.Inputs, []int{0, 1}) || !*b.config.Backend.Replay {
		t.Fatalf("the replay is %+v: %q", m.Replay, b.Notes())
	}
	for i, part := range m.Replay.Parts {
		if part.Replayed != (i < 4) {
			t.Errorf("%+v", part)
		}
	}
	wantWords(t, strings.Join(b.Notes(), "\n"), "staged.Opaque, since get_CAMBdata gives it a Results",
		"staged.Restless, since it calls get_rate with arguments that change", "staged.Intruder, since it fails on recorded results")
	check := func(what string, r posterior.Result, x []float64, parts int) {
		t.Helper()
		for i, part := range m.Replay.Parts[:parts] {
			if got, want := r.Derived[part.Column], stagedChi2(i, x); !(math.Abs(got-want) < 1e-3) {
				t.Errorf("%s: %s has χ² = %v, want %v", what, part.Name, got, want)
			}
		}
	}

	x, y := []float64{0.3, 0.1, 0, 0}, []float64{0.4, -0.3, 0.1, 0.2}
	first := evaluate(t, l, x, nil)
	check("a real call", first, x, 7)
	nearby := []float64{0.3, 0.1, 0.2, 0.3}
	check("a fast call after an edit", evaluate(t, l, nearby, x), nearby, 7)
	reel := &posterior.Reel{Name: "one", Tapes: []*posterior.Tape{first.Tape}}
	check("a replay with other fast parameters", replayOf(t, l, reel, []float64{1}, nearby), nearby, 7)
	// This leaves the wrong theory for y in the likelihood's cache.
	if r := replayOf(t, l, reel, []float64{1}, y); r.Derived[0] != 0.6 {
		t.Errorf("the tape of x gives the derived %v", r.Derived[0])
	}
	second := evaluate(t, l, y, x)
	check("a real call after a wrong replay", second, y, 7)
	// ln P(k) is linear in a and b, though the two tapes have other wavenumbers.
	between := []float64{0.35, -0.1, 0.1, 0.1}
	reel = &posterior.Reel{Name: "two", Tapes: []*posterior.Tape{first.Tape, second.Tape}}
	check("a blend", replayOf(t, l, reel, []float64{0.5, 0.5}, between), between, 2)

	// These tapes take several batches.
	long := &posterior.Reel{Name: "long"}
	for size := 0; size < 3<<20; size += len(second.Tape.Data) {
		long.Tapes = append(long.Tapes, &posterior.Tape{Name: strconv.Itoa(size), Data: second.Tape.Data})
	}
	long.Tapes = append(long.Tapes, first.Tape)
	check("a long reel", replayOf(t, l, long, append(make([]float64, len(long.Tapes)-1), 1), nearby), nearby, 2)

	rows, err := l.Excerpt(t.Context(), reel)
	if err != nil || len(rows) != 2 || len(rows[0]) != 48 {
		t.Fatalf("the excerpt is %v: %v", rows, err)
	}
	// ln TT is a − b, and a constant.
	want, found := (y[0]-y[1])-(x[0]-x[1]), false
	for j := range rows[0] {
		found = found || math.Abs(rows[1][j]-rows[0][j]-want) < 1e-5
	}
	if !found {
		t.Errorf("the excerpt has no column of ln TT: %v", rows)
	}

	behind := []float64{0, 0.1, 0, 0}
	for _, r := range []posterior.Result{evaluate(t, l, behind, x), replayOf(t, l, reel, []float64{1, 0}, behind)} {
		if r.Slow || !math.IsInf(r.LogLike, -1) {
			t.Errorf("behind the wall: %+v", r)
		}
	}

	const samples = 200
	ensemble, chain := replayedChain(t, m, l)
	var got [4][]float64
	for len(got[0]) < samples {
		step, err := chain.Step(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if check("a step", posterior.Result{Derived: step.Derived}, step.X, 7); step.Sample {
			for i := range got {
				got[i] = append(got[i], step.X[i])
			}
		}
	}
	for i, exact := range stagedDraws(t) {
		mean, sd := stat.MeanStdDev(got[i], nil)
		wantMean, wantSD := stat.MeanStdDev(exact, nil)
		// Four standard errors, if half the samples are effective.
		if limit := 4 / math.Sqrt(samples/2.0); math.Abs(mean-wantMean)/wantSD > limit || math.Abs(sd/wantSD-1) > limit/math.Sqrt2 {
			t.Errorf("%s is %.4f ± %.4f, want %.4f ± %.4f", m.Params[i].Name, mean, sd, wantMean, wantSD)
		}
	}
	var status record.Status
	if ensemble.Describe(&status); chain.Status().SlowCalls > samples+110 || status.Surrogate.Error > 0.1 || status.Doubts != nil {
		t.Errorf("%d slow calls, with %+v and the doubts %q", chain.Status().SlowCalls, status.Surrogate, status.Doubts)
	}
}

func replayedChain(t *testing.T, m *posterior.Model, l *Likelihood) (*sampler.Ensemble, *sampler.Chain) {
	t.Helper()
	ensemble, err := sampler.New(m, sampler.Defaults("cog"), 1, 1)
	if err != nil {
		t.Fatal(err)
	}
	return ensemble, ensemble.Chain(1, l)
}

func TestCobayaReplaysCAMBsBackground(t *testing.T) {
	needCobaya(t)
	files := map[string]string{}
	for name, source := range map[string]string{"distances.py": "distances.py", "model.yaml": "distances.yaml"} {
		text, err := os.ReadFile(filepath.Join("cobaya/testdata", source))
		if err != nil {
			t.Fatal(err)
		}
		files[name] = string(text)
	}
	files["model.yaml"] = strings.NewReplacer("likelihood:\n", `likelihood:
  age:
    external: 'lambda _self: -(_self.provider.get_CAMBdata().physical_time(0) - 13.8)**2 / 0.5'
    requires: {CAMBdata: }
`, "Rminus1_stop: 0.01", "measure_speeds: false", "  camb:\n", "  camb: {speed: 20}\n", "    input_params", "    speed: 1000\n    input_params").Replace(files["model.yaml"])
	b := open(t, saveModel(t, files), "backend.replay=true", `backend.fast=["calibration"]`)
	wantWords(t, strings.Join(b.Notes(), "\n"), "fitted in 4 parameters", "age, since get_CAMBdata gives it a CAMBdata")
	if b.Model().Replay == nil {
		t.FailNow()
	}
	ensemble, chain := replayedChain(t, b.Model(), start(t, b))
	for step := (sampler.Step{}); !step.Sample; {
		var err error
		if step, err = chain.Step(t.Context()); err != nil || step.Number > 250 {
			t.Fatalf("step %d of burn-in: %v", step.Number, err)
		}
	}
	var status record.Status
	if ensemble.Describe(&status); !status.Parts[1].Replayed || status.Parts[1].FitError > 0.5 || status.Parts[1].Chi2 > 15 {
		t.Errorf("the likelihoods are %+v", status.Parts)
	}
}

func TestCobayaSaysWhyItDoesNotReplay(t *testing.T) {
	needCobaya(t)
	text, err := os.ReadFile("cobaya/testdata/staged.py")
	if err != nil {
		t.Fatal(err)
	}
	b := open(t, saveModel(t, map[string]string{"staged.py": string(text), "model.yaml": `
theory: {staged.Made: }
likelihood: {staged.Opaque: }
params: {a: [-1, 1], b: [-1, 1]}
`}), "backend.replay=true")
	wantWords(t, strings.Join(b.Notes(), "\n"), "not replayed: no likelihood can run on it: staged.Opaque")
	if b.Model().Replay != nil || *b.config.Backend.Replay {
		t.Error("it is replayed")
	}
}

func TestCobayaSaysThatAModelDoesNotRepeatItself(t *testing.T) {
	needCobaya(t)
	b := open(t, saveModel(t, map[string]string{"model.yaml": `
likelihood:
  f: 'lambda x: -x**2 + np.random.uniform(0, 1e6)'
params: {x: [-1, 1]}
`}))
	wantWords(t, strings.Join(b.Notes(), "\n"), "does not repeat itself", "averaged over that noise")
}
