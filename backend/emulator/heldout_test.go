package emulator

import (
	"bytes"
	"encoding/json"
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"cogtui/backend/camb"
	"cogtui/backend/theory"
	"cogtui/sampler/cosmo"
)

var remake = flag.Bool("remake", false, "run CAMB at new held-out points, which takes about ten minutes")

const heldOutDraws = 100

// TestRemakeHeldOut draws from both posteriors, as the emulator has them, and from the prior, and
// saves what real CAMB gives there.
func TestRemakeHeldOut(t *testing.T) {
	if !*remake {
		t.Skip("runs only with -remake")
	}
	c, err := camb.Start(t.Context(), camb.Options{Params: truth(nil), LMax: LMax, Curved: true, Derived: []string{"tau"}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close() })
	call := func(p params) (run, []float64) {
		out, err := c.Compute(t.Context(), theory.Call{Params: p, Slow: true})
		if err != nil {
			t.Fatal(err)
		}
		return run{Params: p, Failure: out.Failure, Tau: rounded(out.Derived["tau"])}, out.TT
	}
	random := rand.New(rand.NewPCG(2003, 4))
	scored := func(draws []params, chi2 score) (runs []run) {
		for _, p := range draws {
			r, tt := call(p)
			if r.Failure != "" {
				t.Fatalf("CAMB fails inside the posterior, at %v: %s", p, r.Failure)
			}
			r.Chi2 = rounded(chi2(tt))
			runs = append(runs, r)
		}
		return runs
	}

	var h heldOut
	_, tt := call(truth(params{"Omega_k": 1e-6}))
	for _, d := range tt {
		h.Truth = append(h.Truth, rounded(d))
	}
	h.Paper1 = scored(drawPosterior(t, paper1(t), random), paper1(t))
	h.Paper2 = scored(drawPosterior(t, paper2(t, ownTruth(t)), random), paper2(t, h.Truth))
	for draw := range heldOutDraws {
		p := params{"A_s": rounded(10 + 40*random.Float64())}
		for _, l := range limits[:6] {
			p[l.name] = rounded(l.min + (l.max-l.min)*random.Float64())
		}
		r, tt := call(p)
		for i := 0; i < keptMultipoles && tt != nil; i++ {
			r.TT = append(r.TT, rounded(tt[sampled(draw, i)]))
		}
		h.Box = append(h.Box, r)
	}

	text, err := json.Marshal(h)
	if err == nil {
		err = os.WriteFile(heldOutFile, append(bytes.ReplaceAll(text, []byte(`{"Params"`), []byte("\n"+`{"Params"`)), '\n'), 0o644)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func rounded(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 7, 64), 64)
	return x
}

// drawPosterior runs a plain Metropolis chain, which owes nothing to cogtui's sampler, in the
// coordinates (ω_b, ω_dm, H0, z_re, ℓ_d, n_s, ln A_s − 2τ), where the posterior is nearly round.
func drawPosterior(t *testing.T, chi2 score, random *rand.Rand) (draws []params) {
	e := open(t)
	density := func(x []float64) (params, float64) {
		peak := func(k float64) float64 { return background(point{x[0], x[1], x[2], x[3], k}).Peak() }
		k, slope, ok := cosmo.Solve(func(k float64) (value, slope float64) {
			return peak(k), (peak(k+1e-6) - peak(k)) / 1e-6
		}, x[4], 0)
		amplitude := math.Exp(x[6] + 2*background(point{x[0], x[1], x[2], x[3], k}).Tau(x[3]))
		p := params{"omega_b": x[0], "omega_dm": x[1], "H0": x[2], "z_re": x[3], "Omega_k": k, "n_s": x[5], "A_s": amplitude}
		out := compute(t, e, theory.Call{Params: p, Slow: true})
		if !ok || out.Failure != "" || amplitude < 10 || amplitude > 50 {
			return nil, math.Inf(-1)
		}
		return p, -chi2(out.TT)/2 + math.Log(amplitude/math.Abs(slope))
	}

	x := []float64{0.023, 0.127, 68, 16, fiducialPeak, 1, 2.91}
	p, logP := density(x)
	proposal := mat.NewSymDense(len(x), nil)
	for i, width := range []float64{2e-5, 2e-4, 3, 1, 0.01, 5e-4, 5e-4} {
		proposal.SetSym(i, i, width*width)
	}
	const thinning = 1000
	var kept map[string][]float64
	// Each round learns the proposal for the next, and the last gives the draws.
	for _, steps := range []int{2000, 2000, 2000, 4000, 10000, heldOutDraws * thinning} {
		var factor mat.Cholesky
		if !factor.Factorize(proposal) {
			t.Fatal("the chain did not move")
		}
		visited := mat.NewDense(steps, len(x), nil)
		draws, kept = nil, map[string][]float64{}
		for i := range steps {
			y := slices.Clone(x)
			for row := range y {
				z := 0.8 * random.NormFloat64()
				for j := row; j < len(y); j++ {
					y[j] += z * factor.RawU().At(row, j)
				}
			}
			if q, logQ := density(y); logQ-logP > math.Log(random.Float64()) {
				x, p, logP = y, q, logQ
			}
			visited.SetRow(i, x)
			for name, value := range p {
				kept[name] = append(kept[name], value)
			}
			if i%thinning == 0 {
				draws = append(draws, p)
			}
		}
		stat.CovarianceMatrix(proposal, visited, nil)
	}
	for _, l := range limits {
		mean, sd := stat.MeanStdDev(kept[l.name], nil)
		t.Logf("%-8s %.5g ± %.3g", l.name, mean, sd)
	}
	return draws
}
