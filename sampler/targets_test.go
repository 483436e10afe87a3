package sampler

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"cogtui/sampler/posterior"
)

// target is a posterior with a known answer.
type target struct {
	model   *posterior.Model
	logLike func(x []float64) float64
	// draw gives draws from L alone; exact cuts them to the prior.
	draw func(rng *rand.Rand) []float64
	logZ float64
}

func (t target) exact(rng *rand.Rand) []float64 {
	for {
		if x := t.draw(rng); !math.IsInf(t.model.LogPrior(x), -1) {
			return x
		}
	}
}

func (t target) likelihood() posterior.Likelihood { return &counter{target: t} }

// counter evaluates a target, and tells slow calls from fast ones as a backend does.
type counter struct {
	target
	last []float64
}

func (c *counter) Evaluate(ctx context.Context, x, keep []float64) (posterior.Result, error) {
	same := func(y []float64) bool {
		for i, p := range c.model.Params {
			if y == nil || !p.Fast && x[i] != y[i] {
				return false
			}
		}
		return true
	}
	r := posterior.Result{LogLike: c.logLike(x)}
	if !same(keep) {
		r.Slow, c.last = !same(c.last), x
	}
	if math.IsNaN(r.LogLike) {
		r.Failure = "no spectrum"
	}
	return r, ctx.Err()
}

// table1 is the model of the paper's Table 1.
func table1() *posterior.Model {
	return &posterior.Model{FastCost: 1e-3, Params: []posterior.Param{
		{Name: "omega_b", Min: 0.005, Max: 0.1, Start: 0.023, Width: 0.01},
		{Name: "omega_dm", Min: 0.01, Max: 0.9, Start: 0.127, Width: 0.1},
		{Name: "H0", Min: 40, Max: 100, Start: 68, Width: 15},
		{Name: "z_re", Min: 6, Max: 20, Start: 13, Width: 6},
		{Name: "Omega_k", Min: -0.3, Max: 0.3, Start: 0, Width: 0.06},
		{Name: "n_s", Min: 0.7, Max: 1.3, Start: 1, Width: 0.1, Fast: true},
		{Name: "A_s", Min: 10, Max: 50, Start: 23, Width: 15, Fast: true},
	}}
}

// flatTable1 has Ω_k pinned, and τ and ln A_s in the place of z_re and A_s.
func flatTable1() *posterior.Model {
	m := table1()
	m.Params[3] = posterior.Param{Name: "tau", Min: 0.01, Max: 0.3, Start: 0.1, Width: 0.1}
	m.Params[6] = posterior.Param{Name: "logA", Min: 2, Max: 4, Start: 3, Width: 0.4, Fast: true}
	m.Params = append(m.Params[:4], m.Params[5:]...)
	m.Fixed = map[string]float64{"Omega_k": -0.02}
	return m
}

// gaussian is centred in the prior, with standard deviations that are the given part of its
// widths, and the correlation rho between neighbouring parameters. shift is in those deviations.
func gaussian(m *posterior.Model, size, rho, shift float64) target {
	d, rest := len(m.Params), math.Sqrt(1-rho*rho)
	sd := func(i int) float64 { return size * (m.Params[i].Max - m.Params[i].Min) }
	mean := func(i int) float64 { return (m.Params[i].Max+m.Params[i].Min)/2 + shift*sd(i) }
	return target{
		model: m,
		logLike: func(x []float64) float64 {
			before := (x[0] - mean(0)) / sd(0)
			chi2 := before * before
			for i := 1; i < d; i++ {
				z := (x[i] - mean(i)) / sd(i)
				chi2 += (z - rho*before) * (z - rho*before) / (rest * rest)
				before = z
			}
			return -chi2 / 2
		},
		draw: func(rng *rand.Rand) []float64 {
			x, z := make([]float64, d), rng.NormFloat64()
			for i := range x {
				x[i] = mean(i) + sd(i)*z
				z = rho*z + rest*rng.NormFloat64()
			}
			return x
		},
		logZ: float64(d)*math.Log(size*math.Sqrt(2*math.Pi)) + float64(d-1)*math.Log(rest),
	}
}

func priorOnly(m *posterior.Model) target {
	return target{model: m, logLike: func([]float64) float64 { return 0 }, draw: posterior.Scatter(&posterior.Model{Params: m.Params})}
}

// box has d parameters from −half to half, of which the last few are fast.
func box(d, fast int, half float64) *posterior.Model {
	m := &posterior.Model{FastCost: 1e-3}
	for i := range d {
		m.Params = append(m.Params, posterior.Param{Name: fmt.Sprint("p", i), Min: -half, Max: half, Start: half / 5, Width: half / 5, Fast: i >= d-fast})
	}
	return m
}

// bent is a unit Gaussian in x and in (y − curve(x))/width.
func bent(curve func(float64) float64, width float64) target {
	return target{
		model: box(2, 0, 20),
		logLike: func(x []float64) float64 {
			z := (x[1] - curve(x[0])) / width
			return -(x[0]*x[0] + z*z) / 2
		},
		draw: func(rng *rand.Rand) []float64 {
			x := rng.NormFloat64()
			return []float64{x, curve(x) + width*rng.NormFloat64()}
		},
		logZ: math.Log(2 * math.Pi * width / 1600),
	}
}

func banana() target { return bent(func(x float64) float64 { return (x*x - 1) / 2 }, 0.5) }

// ripple follows no polynomial of low degree.
func ripple() target { return bent(func(x float64) float64 { return math.Sin(4 * x) }, 0.15) }

// twoModes has a quarter of its mass in one of two distant peaks.
func twoModes() target {
	return target{
		model: box(2, 0, 20),
		logLike: func(x []float64) float64 {
			a, b := math.Log(0.25)-(x[0]+8)*(x[0]+8)/2, math.Log(0.75)-(x[0]-8)*(x[0]-8)/2
			return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b))) - x[1]*x[1]/2
		},
		draw: func(rng *rand.Rand) []float64 {
			centre := 8.0
			if rng.IntN(4) == 0 {
				centre = -8
			}
			return []float64{centre + rng.NormFloat64(), rng.NormFloat64()}
		},
		logZ: math.Log(2 * math.Pi / 1600),
	}
}

func newTestEnsemble(t testing.TB, m *posterior.Model, s Settings, chains int, seed uint64) *Ensemble {
	t.Helper()
	e, err := New(m, s, chains, seed)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func mustStep(t testing.TB, c *Chain) Step {
	step, err := c.Step(context.Background())
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
	return step
}
