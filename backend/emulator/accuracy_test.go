package emulator

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"cogtui/backend/likelihood"
	"cogtui/backend/theory"
)

const heldOutFile = "testdata/held-out.json"

// heldOut is what real CAMB gave at points that the emulator was not trained on.
type heldOut struct {
	Truth               []float64 // the spectrum that paper2's data are made from
	Paper1, Paper2, Box []run
}

type run struct {
	Params  params
	Failure string    `json:",omitempty"`
	Tau     float64   `json:",omitempty"`
	Chi2    float64   `json:",omitempty"` // for a draw from a posterior
	TT      []float64 `json:",omitempty"` // for a draw from the box, at sampled(i)
}

// A draw from the box keeps the multipoles 2, 52, … 2052, moved along by its index so that
// between them the draws cover every ℓ.
const keptMultipoles, keptEvery = 42, 50

func sampled(draw, i int) int { return 2 + draw%(keptEvery-1) + keptEvery*i }

func readHeldOut(t *testing.T) heldOut {
	t.Helper()
	var h heldOut
	text, err := os.ReadFile(heldOutFile)
	if err == nil {
		err = json.Unmarshal(text, &h)
	}
	if err != nil {
		t.Fatal(err)
	}
	return h
}

// score gives the χ² of a TT spectrum.
type score func(tt []float64) float64

func scoreOf(sets ...likelihood.Set) score {
	residuals := make([]float64, LMax)
	return func(tt []float64) (chi2 float64) {
		for _, set := range sets {
			chi2 += set.Chi2(&likelihood.Prediction{Spectrum: theory.Spectrum{TT: tt}, APlanck: 1}, residuals[:set.Info().Residuals])
		}
		return chi2
	}
}

func paper1(t *testing.T) score {
	t.Helper()
	const data = "../../../shared/data"
	if _, err := os.Stat(data); err != nil {
		t.Skipf("needs the data beside the checkout: %v", err)
	}
	wmap, err := likelihood.ReadWMAP1(filepath.Join(data, "wmap/tt_diag.dat"), likelihood.Range{})
	if err != nil {
		t.Fatal(err)
	}
	sets := []likelihood.Set{wmap}
	for _, name := range []string{"ACBAR_lge800_.dataset", "VSAF.dataset", "CBI2.0_2_to_14.newdat"} {
		set, err := likelihood.ReadBandPowers(filepath.Join(data, "cosmomc/data", name), likelihood.Range{Min: 800}, LMax)
		if err != nil {
			t.Fatal(err)
		}
		sets = append(sets, set)
	}
	return scoreOf(sets...)
}

func paper2(t *testing.T, truth []float64) score {
	t.Helper()
	set, err := likelihood.CosmicVariance(truth, likelihood.Range{Min: 2, Max: 2000})
	if err != nil {
		t.Fatal(err)
	}
	return scoreOf(set)
}

func ownTruth(t *testing.T) []float64 {
	t.Helper()
	return compute(t, open(t), theory.Call{Params: truth(params{"Omega_k": 1e-6}), Slow: true}).TT
}

func TestChi2OnHeldOutDraws(t *testing.T) {
	h, e := readHeldOut(t), open(t)
	check := func(t *testing.T, runs []run, chi2 score) {
		t.Helper()
		var squares, largest float64
		for _, r := range runs {
			out := compute(t, e, theory.Call{Params: r.Params, Slow: true})
			miss := chi2(out.TT) - r.Chi2
			squares, largest = squares+miss*miss, max(largest, math.Abs(miss))
			if tau := out.Derived["tau"]; !(math.Abs(tau/r.Tau-1) < 0.005) {
				t.Errorf("tau is %g, and CAMB's %g, at %v", tau, r.Tau, r.Params)
			}
		}
		rms := math.Sqrt(squares / float64(len(runs)))
		t.Logf("on %d draws χ² is off by %.3f rms, and %.2f at most", len(runs), rms, largest)
		if len(runs) < 100 || !(rms <= 0.5) {
			t.Error("want at most 0.5 rms on 100 draws")
		}
	}
	t.Run("paper1", func(t *testing.T) { check(t, h.Paper1, paper1(t)) })
	t.Run("paper2", func(t *testing.T) { check(t, h.Paper2, paper2(t, ownTruth(t))) })
	t.Run("paper2 with data from CAMB", func(t *testing.T) { check(t, h.Paper2, paper2(t, h.Truth)) })
}

func TestErrorOverTheBox(t *testing.T) {
	e := open(t)
	var misses []float64
	runs := readHeldOut(t).Box
	for draw, r := range runs {
		out := compute(t, e, theory.Call{Params: r.Params, Slow: true})
		if r.Failure != "" {
			continue
		}
		if out.Failure != "" {
			t.Fatalf("at %v CAMB has a spectrum, but: %s", r.Params, out.Failure)
		}
		for i, want := range r.TT {
			misses = append(misses, math.Abs(out.TT[sampled(draw, i)]/want-1))
		}
	}
	slices.Sort(misses)
	median := stat.Quantile(0.5, stat.Empirical, misses, nil)
	t.Logf("on %d draws D_l is off by %.2f%% at the median, and %.1f%% at the 95th percentile",
		len(runs), 100*median, 100*stat.Quantile(0.95, stat.Empirical, misses, nil))
	if !(median <= 0.03) {
		t.Error("want a median of at most 3%")
	}
}
