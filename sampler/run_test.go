package sampler

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/posterior"
)

// sampled is the samples of a whole run, by chain.
type sampled struct {
	chains    []*Chain
	samples   [][][]float64
	slowCalls int64
}

// sample steps the chains in turn, which makes even cog reproducible, until each has n samples.
func sample(t testing.TB, e *Ensemble, tg target, n int) sampled {
	r := sampled{samples: make([][][]float64, len(e.works))}
	for i := range e.works {
		r.chains = append(r.chains, e.Chain(i+1, tg.likelihood()))
	}
	for busy := true; busy; {
		busy = false
		for i, c := range r.chains {
			if len(r.samples[i]) < n {
				busy = true
				if step := mustStep(t, c); step.Sample {
					r.samples[i] = append(r.samples[i], step.X)
				}
			}
		}
	}
	for _, c := range r.chains {
		r.slowCalls += c.Status().SlowCalls
	}
	return r
}

// mean returns the mean of f and its standard error, from ten batches of each chain.
func (r sampled) mean(f func([]float64) float64) (mean, standardError float64) {
	var batches []float64
	for _, chain := range r.samples {
		size := len(chain) / 10
		for b := range 10 {
			sum := 0.0
			for _, x := range chain[b*size : (b+1)*size] {
				sum += f(x)
			}
			batches = append(batches, sum/float64(size))
		}
	}
	mean, sd := stat.MeanStdDev(batches, nil)
	return mean, sd / math.Sqrt(float64(len(batches)))
}

func exactDraws(tg target) sampled {
	rng := rand.New(rand.NewPCG(3, 5))
	draws := make([][]float64, 100000)
	for i := range draws {
		draws[i] = tg.exact(rng)
	}
	return sampled{samples: [][][]float64{draws[:50000], draws[50000:]}}
}

// checkMoments compares means and covariances with those of exact draws, to 4.5 standard errors.
// It returns the least effective sample size, and fails if that is too small to tell much.
func checkMoments(t *testing.T, r sampled, tg target) float64 {
	t.Helper()
	exact, least := exactDraws(tg), math.Inf(1)
	compare := func(what string, i, j int, f func([]float64) float64) (want, standardError float64) {
		got, gotError := r.mean(f)
		want, wantError := exact.mean(f)
		if !(math.Abs(got-want) <= 4.5*math.Hypot(gotError, wantError)) {
			t.Errorf("%s (%d, %d) is %.4g ± %.2g, want %.4g", what, i, j, got, gotError, want)
		}
		return want, gotError
	}
	means := make([]float64, len(tg.model.Params))
	for i := range means {
		var standardError, variance float64
		means[i], standardError = compare("mean", i, i, func(x []float64) float64 { return x[i] })
		for j := range i + 1 {
			variance, _ = compare("covariance", i, j, func(x []float64) float64 { return (x[i] - means[i]) * (x[j] - means[j]) })
		}
		least = min(least, variance/standardError/standardError)
	}
	if least < 150 {
		t.Errorf("the least effective sample size is only %.0f", least)
	}
	return least
}

func checkEvidence(t *testing.T, e *Ensemble, want, largestError float64) {
	t.Helper()
	z := e.Evidence()
	if z == nil {
		t.Fatal("there is no ln Z")
	}
	t.Logf("ln Z = %.3f ± %.3f, known %.3f", z.Value, z.Error, want)
	if math.Abs(z.Value-want) > 3*z.Error || z.Error > largestError {
		t.Errorf("ln Z = %.3f ± %.3f, want %.3f with an error below %g", z.Value, z.Error, want, largestError)
	}
}

// halved fails in half of the prior, and so has half the evidence.
func halved(tg target) target {
	whole := tg
	tg.logLike = func(x []float64) float64 {
		if x[0] < 0 {
			return math.NaN()
		}
		return whole.logLike(x)
	}
	tg.draw = func(rng *rand.Rand) []float64 {
		for {
			if x := whole.draw(rng); x[0] >= 0 {
				return x
			}
		}
	}
	tg.logZ -= math.Ln2
	return tg
}

// normalPrior is a unit Gaussian likelihood at 1 under an unbounded unit Gaussian prior at 0.
func normalPrior() target {
	m := box(2, 0, 5)
	for i := range m.Params {
		p := &m.Params[i]
		p.Min, p.Max = math.Inf(-1), math.Inf(1)
		p.Shape = posterior.Normal(0, 1, p.Min, p.Max)
	}
	return target{
		model:   m,
		logLike: func(x []float64) float64 { return -((x[0]-1)*(x[0]-1) + (x[1]-1)*(x[1]-1)) / 2 },
		draw: func(rng *rand.Rand) []float64 {
			return []float64{0.5 + rng.NormFloat64()/math.Sqrt2, 0.5 + rng.NormFloat64()/math.Sqrt2}
		},
		logZ: -math.Ln2 - 0.5,
	}
}

func TestWholeRuns(t *testing.T) {
	correlated := gaussian(box(4, 2, 10), 0.04, 0.8, 0)
	for _, c := range []struct {
		name, method string
		target       target
		samples      int
		zError       float64 // 0 where the method gives no ln Z
	}{
		{"gaussian", methodPaper, correlated, 20000, 0.5},
		{"banana", methodPaper, banana(), 20000, 0.5},
		{"failing theory", methodPaper, halved(correlated), 20000, 1},
		{"normal prior", methodPaper, normalPrior(), 5000, 0.1},
		{"gaussian", methodBaseline, correlated, 40000, 0},
		{"gaussian", methodCOG, correlated, 500, 0.05},
		{"cosmological names", methodCOG, gaussian(table1(), 0.002, 0.5, 0), 150, 0.1},
		{"banana", methodCOG, banana(), 1000, 0.1},
		{"failing theory", methodCOG, halved(correlated), 1000, 0.1},
		{"normal prior", methodCOG, normalPrior(), 500, 0.05},
	} {
		t.Run(c.method+"/"+c.name, func(t *testing.T) {
			t.Parallel()
			e := newTestEnsemble(t, c.target.model, Defaults(c.method), 4, 1)
			r := sample(t, e, c.target, c.samples)
			t.Logf("least ESS %.0f from %d slow calls", checkMoments(t, r, c.target), r.slowCalls)
			if c.zError > 0 {
				checkEvidence(t, e, c.target.logZ, c.zError)
			}
		})
	}
}

// The chains share their burn-in, so R-hat would not tell if it lost a mode.
func TestCOGKeepsBothModes(t *testing.T) {
	t.Parallel()
	tg := twoModes()
	for seed := range uint64(4) {
		r := sample(t, newTestEnsemble(t, tg.model, Defaults(methodCOG), 4, seed), tg, 250)
		if share, standardError := r.mean(func(x []float64) float64 { return max(math.Copysign(1, -x[0]), 0) }); math.Abs(share-0.25) > 4*standardError || standardError > 0.025 {
			t.Errorf("seed %d: the lesser mode has %.3f ± %.3f, want 0.25", seed, share, standardError)
		}
	}
}

func TestHastyAnnealingShowsALargeError(t *testing.T) {
	tg, s := gaussian(box(4, 2, 10), 0.01, 0.8, 0), Defaults(methodPaper)
	s.AnnealSteps = 150
	for seed := range uint64(10) {
		e := newTestEnsemble(t, tg.model, s, 2, seed)
		sample(t, e, tg, 1)
		if z := e.Evidence(); z.Error < 1 || math.Abs(z.Value-tg.logZ) > 3*z.Error {
			t.Errorf("seed %d: ln Z = %.1f ± %.1f, and the truth is %.1f", seed, z.Value, z.Error, tg.logZ)
		}
	}
}

// Two chains that ended their annealing 20 below the peak agree with each other, and are both wrong.
func TestChainsThatLagAlikeShowALargeError(t *testing.T) {
	const d = 4
	cool := func(lag float64) float64 {
		s := schedule{First: 1e-4, Steps: 2400}
		for !s.done() {
			s.advance(-d/(2*s.next()) - lag)
		}
		w := s.work(0)
		return annealedEvidence([]*work{w, w}, d).Error
	}
	if keptUp, lagged := cool(0), cool(20); keptUp > 0.01 || lagged < 15 {
		t.Errorf("the error is %g with no lag, and %g with one of 20", keptUp, lagged)
	}
}

// efficiency returns the least effective sample size for each slow call, burn-in included.
func efficiency(t *testing.T, tg target, method string, samples int) float64 {
	r := sample(t, newTestEnsemble(t, tg.model, Defaults(method), 4, 1), tg, samples)
	perCall := checkMoments(t, r, tg) / float64(r.slowCalls)
	t.Logf("%s: %.4f effective samples for each of %d slow calls", method, perCall, r.slowCalls)
	return perCall
}

func TestCOGKeepsUpWhereNoPolynomialFits(t *testing.T) {
	t.Parallel()
	if cog, paper := efficiency(t, ripple(), methodCOG, 5000), efficiency(t, ripple(), methodPaper, 25000); cog < 0.7*paper {
		t.Errorf("cog gets %.4f from a slow call, and paper %.4f", cog, paper)
	}
}

// A chain that is held to a wrong surrogate for good still samples the posterior.
func TestWrongSurrogateOnlySlows(t *testing.T) {
	m := box(2, 0, 10)
	tg := gaussian(m, 0.05, 0.5, 0)
	// The right likelihood, trusted around a cloud so small that the edge is at +1 σ.
	tailless := tg
	tailless.draw = gaussian(m, 0.01, 0.5, -6).draw
	run := func(t *testing.T, fitted target, n int) float64 {
		e, fit := newTestEnsemble(t, m, Defaults(methodCOG), 4, 1), fitTo(t, fitted)
		r := sampled{samples: make([][][]float64, 4)}
		for i := range r.samples {
			c := e.Chain(i+1, tg.likelihood())
			w := &walker{ctx: t.Context(), model: m, like: c.like, rng: c.rng, lambda: 1, tuning: &c.state.Tuning, fit: fit}
			w.at, _ = w.evaluate([]float64{0, 0})
			for range n {
				if p := w.try(e.engines[c.choose(w, nil)]); p.outcome == accepted {
					w.at = p.to
				}
				r.samples[i] = append(r.samples[i], w.at.X)
			}
		}
		return checkMoments(t, r, tg) / float64(n)
	}
	right := run(t, tg, 2000)
	for name, wrong := range map[string]target{"shifted": gaussian(m, 0.05, 0.5, 1.5), "too narrow": gaussian(m, 0.015, 0.5, 0), "missing a tail": tailless} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			got := run(t, wrong, 6000)
			t.Logf("%.2f of the right surrogate's efficiency", got/right)
			if got >= right {
				t.Errorf("efficiency %.3f, and with the right surrogate %.3f", got, right)
			}
		})
	}
}
