package stats

import (
	"encoding/json"
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"cogtui/backend/python"
)

// hardCase is chains of equal length in one column, with what ArviZ 0.23.4 gives for them.
type hardCase struct {
	name      string
	chains    []Draws
	ess, rhat float64
}

func hardCases() []hardCase {
	rng := seeded(1)
	four := func(chain func(k int) Draws) []Draws { return []Draws{chain(0), chain(1), chain(2), chain(3)} }
	mapped := func(n int, phi float64, f func(k int, x float64) float64) []Draws {
		return four(func(k int) Draws {
			x := autoregressive(rng, n, phi)
			for i := range x {
				x[i] = f(k, x[i])
			}
			return unweighted(x)
		})
	}
	plain := func(_ int, x float64) float64 { return x }
	return []hardCase{
		{"independent", mapped(1000, 0, plain), 4113.21, 1.000149},
		{"antithetic", mapped(1000, -0.7, plain), 14408.2, 1.002830},
		{"slow", mapped(1001, 0.99, plain), 27.1437, 1.152657},
		{"tiny", mapped(9, 0.3, plain), 48.1648, 0.952740},
		{"heavy tails", mapped(500, 0.5, func(_ int, x float64) float64 { return math.Sinh(4 * x) }), 561.126, 1.006481},
		{"ties", mapped(500, 0.5, func(_ int, x float64) float64 { return math.Round(x) }), 674.366, 1.000378},
		{"one shifted", mapped(500, 0.5, func(k int, x float64) float64 { return x + float64(k/3) }), 22.9179, 1.138014},
		{"one wider", mapped(500, 0.5, func(k int, x float64) float64 { return x * float64(1+2*(k/3)) }), 444.793, 1.152511},
		{"weighted", four(func(int) Draws { return metropolis(rng, 3001, 8, 0) }), 1286.7, 1.005882},
		{"long and slow", four(func(int) Draws { return metropolis(rng, 150_000, 0.03, rng.NormFloat64()) }), 115.264, 1.074691},
	}
}

func TestKnownArviZAnswers(t *testing.T) {
	for _, c := range hardCases() {
		tolerance := 1e-5
		if countRows(c.chains) > 100_000 {
			tolerance = 0.01 // its far lags are interpolated
		}
		if ess, rhat := Convergence(c.chains); !within(ess, c.ess, tolerance*c.ess) || !within(rhat, c.rhat, 1e-5) {
			t.Errorf("%s: ESS %.6g and R-hat %.6f, want %.6g and %.6f", c.name, ess, rhat, c.ess, c.rhat)
		}
	}
}

func TestAgainstArviZ(t *testing.T) {
	if testing.Short() {
		t.Skip("needs Python")
	}
	interpreter, err := python.Reference().Ensure(t.Context(), "", nil)
	if err != nil {
		t.Fatal(err)
	}
	cases := hardCases()
	var input [][]Draws
	for _, c := range cases {
		input = append(input, c.chains)
	}
	encoded, _ := json.Marshal(input)
	cmd := exec.CommandContext(t.Context(), interpreter, "-c", `
import json, sys, arviz, numpy
cases = [numpy.array([numpy.repeat(c["Columns"][0], c["Weights"]) for c in case]) for case in json.load(sys.stdin)]
print(json.dumps([[float(arviz.ess(x, method="bulk")), float(arviz.rhat(x, method="rank"))] for x in cases]))`)
	var stderr strings.Builder
	cmd.Stdin, cmd.Stderr = strings.NewReader(string(encoded)), &stderr
	output, err := cmd.Output()
	var want [][2]float64
	if err != nil || json.Unmarshal(output, &want) != nil {
		t.Fatalf("%v\n%s%s", err, output, stderr.String())
	}
	for i, c := range cases {
		ess, rhat := Convergence(c.chains)
		t.Logf("%s: ArviZ %.6g, %.6f; off by %.1e and %.1e", c.name, want[i][0], want[i][1], ess/want[i][0]-1, rhat/want[i][1]-1)
		if !within(ess, want[i][0], 0.01*want[i][0]) || !within(rhat, want[i][1], 1e-5) {
			t.Errorf("%s: ESS %g and R-hat %g, but ArviZ has %v", c.name, ess, rhat, want[i])
		}
	}
}

func TestUnequalChainsAddUp(t *testing.T) {
	const phi, tau = 0.8, 9.0
	rng := seeded(2)
	var chains []Draws
	total := 0.0
	for _, n := range []int{60_000, 20_000, 5000, 40, 3, 0} {
		chains, total = append(chains, unweighted(autoregressive(rng, n, phi))), total+float64(n)
	}
	// The relative error of a sum of autocorrelations to lag M is √(4M/N), and M is about 3τ.
	ess, rhat := Convergence(chains)
	if !within(ess*tau/total, 1, 3*math.Sqrt(12*tau/total)) || rhat > 1.005 {
		t.Errorf("ESS %.0f and R-hat %.4f, want %.0f and 1", ess, rhat, total/tau)
	}
	floats.AddConst(2, chains[2].Columns[0])
	if _, rhat := Convergence(chains); rhat < 1.05 {
		t.Errorf("R-hat is %.3f with a short chain 2 σ away", rhat)
	}
}

func TestWeightsThatAreNotWhole(t *testing.T) {
	rng := seeded(3)
	d := unweighted(autoregressive(rng, 40_000, 0))
	for i := range d.Weights {
		d.Weights[i] = 1e-7 * rng.ExpFloat64()
	}
	// Kish's ESS of exponential weights is half of the rows.
	if ess, _ := Convergence([]Draws{d}); !within(ess, 20_000, 2000) {
		t.Errorf("ESS %.0f, want 20000", ess)
	}
}

func TestCoarseLagsMatchExactOnes(t *testing.T) {
	x := autoregressive(seeded(4), 20_000, 0.995)
	exact := newCorrelator([][]float64{slices.Clone(x)}, len(x))
	coarse := newCorrelator([][]float64{x}, len(x))
	coarse.window = 16
	// The ESS depends on the sum, wherever it is cut.
	var got, want float64
	for lag := range 1000 {
		if got, want = got+coarse.at(lag), want+exact.at(lag); !within(got/want, 1, 0.005) {
			t.Fatalf("the sum to lag %d is %g, want %g", lag, got, want)
		}
	}
}

func TestWeightsAreRepeats(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		var weighted, repeated []Draws
		for range rapid.IntRange(1, 3).Draw(t, "chains") {
			d, flat := Draws{Columns: [][]float64{nil}}, []float64{}
			for _, w := range rapid.SliceOfN(rapid.IntRange(0, 5), 0, 30).Draw(t, "weights") {
				x := float64(rapid.IntRange(-8, 8).Draw(t, "x"))
				d.Weights, d.Columns[0] = append(d.Weights, float64(w)), append(d.Columns[0], x)
				flat = append(flat, slices.Repeat([]float64{x}, w)...)
			}
			weighted, repeated = append(weighted, d), append(repeated, unweighted(flat))
		}
		figures := func(p Param) []float64 { return []float64{p.Mean, p.SD, p.Q025, p.Median, p.Q84, p.ESS, p.RHat} }
		got, want := figures(estimateAll(weighted, 1, 0)[0]), figures(estimateAll(repeated, 1, 0)[0])
		if !floats.EqualFunc(got, want, func(a, b float64) bool { return a == b || within(a, b, 1e-9) || math.IsNaN(a) && math.IsNaN(b) }) {
			t.Fatalf("weighted %v, repeated %v", got, want)
		}
	})
}

func TestFiguresThatDoNotExist(t *testing.T) {
	for name, chains := range map[string][]Draws{
		"no chains":   nil,
		"no rows":     {unweighted([]float64{})},
		"three draws": {unweighted([]float64{1, 2, 3})},
		"constant":    {unweighted(slices.Repeat([]float64{0.1}, 50))},
	} {
		if ess, rhat := Convergence(chains); !math.IsNaN(ess) || !math.IsNaN(rhat) {
			t.Errorf("%s: ESS %g and R-hat %g", name, ess, rhat)
		}
	}
	frozen := []Draws{{[]float64{1e9}, [][]float64{{1}}}, {[]float64{1e9}, [][]float64{{2}}}}
	if ess, rhat := Convergence(frozen); !(ess < 5) || !math.IsInf(rhat, 1) {
		t.Errorf("frozen chains: ESS %g and R-hat %g", ess, rhat)
	}
}

func BenchmarkConvergence(b *testing.B) {
	chains := healthy(1, 8, 10_000)
	for b.Loop() {
		Convergence(chains)
	}
}
