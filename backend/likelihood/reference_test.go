package likelihood

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// shared returns the path of public data that are kept beside the checkout.
func shared(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join("..", "..", "..", "shared", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("needs ../shared/%s beside the checkout", name)
	}
	return path
}

func saved(t testing.TB, name string) *Prediction {
	t.Helper()
	s, err := ReadSpectrum(shared(t, "reference/spectra/"+name))
	if err != nil {
		t.Fatal(err)
	}
	return &Prediction{Spectrum: s, APlanck: 1}
}

// referenceSets reads the public data sets, under the names that the reference values have.
func referenceSets(t testing.TB) map[string]Set {
	t.Helper()
	must := func(s Set, err error) Set {
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	bands := func(name string, lmin int) Set {
		return must(ReadBandPowers(shared(t, "data/cosmomc/data/"+name), Range{Min: lmin}, 2100))
	}
	plik := func(lowEll string, spectra ...string) Set {
		return must(ReadPlikLite(shared(t, "data/planck/planck2018_plik_lite"), lowEll, spectra, Range{}))
	}
	return map[string]Set{
		"wmap1":                             must(ReadWMAP1(shared(t, "data/wmap/tt_diag.dat"), Range{})),
		"ACBAR_lge800_.dataset":             bands("ACBAR_lge800_.dataset", 0),
		"VSAF.dataset":                      bands("VSAF.dataset", 0),
		"VSAF.dataset lmin=800":             bands("VSAF.dataset", 800),
		"VSA_lge600.dataset":                bands("VSA_lge600.dataset", 0),
		"CBI2.0_2_to_14.newdat":             bands("CBI2.0_2_to_14.newdat", 0),
		"CBI2.0_2_to_14.newdat lmin=800":    bands("CBI2.0_2_to_14.newdat", 800),
		"cosmic variance against truth.txt": must(ReadCosmicVariance(shared(t, "reference/spectra/truth.txt"), Range{Max: 2000})),
		"plik_lite TT":                      plik("", "TT"),
		"plik_lite TTTEEE":                  plik("", "TT", "TE", "EE"),
		"plik_lite TTTEEE + low-l TT":       plik(shared(t, "data/planck/planck2018_low_ell"), "TT", "TE", "EE"),
	}
}

func score(s Set, p *Prediction) (chi2 float64, residuals []float64) {
	residuals = make([]float64, s.Info().Residuals)
	return s.Chi2(p, residuals), residuals
}

func TestReferenceData(t *testing.T) {
	raw, err := os.ReadFile(shared(t, "reference/points.json"))
	if err != nil {
		t.Fatal(err)
	}
	var points map[string]struct{ Chi2 map[string]float64 }
	if err := json.Unmarshal(raw, &points); err != nil {
		t.Fatal(err)
	}
	sets := referenceSets(t)

	t.Run("chi2 matches", func(t *testing.T) {
		checked, worst := 0, 0.0
		for file, point := range points {
			p := saved(t, file)
			for name, want := range point.Chi2 {
				if name == "paper1" { // a sum over sets, which package backend checks
					continue
				}
				got, _ := score(sets[name], p)
				if !(math.Abs(got-want) <= 1e-3) {
					t.Errorf("%s on %s: χ² = %.5f, want %.5f", name, file, got, want)
				}
				checked, worst = checked+1, max(worst, math.Abs(got-want))
			}
		}
		if t.Logf("%d values, worst difference %.1e", checked, worst); checked < 43 {
			t.Errorf("checked only %d values", checked)
		}
	})

	// Between two spectra, the squared residuals must account for most of the change in χ².
	t.Run("residuals follow chi2", func(t *testing.T) {
		for name, s := range sets {
			a, b := saved(t, "truth.txt"), saved(t, "closed-mild.txt")
			if s.Info().Lmax.Max() > 2100 {
				a, b = saved(t, "planck.txt"), saved(t, "planck.txt")
				b.APlanck = 1.01
			}
			chi2A, rA := score(s, a)
			chi2B, rB := score(s, b)
			want, got := chi2B-chi2A, floats.Dot(rB, rB)-floats.Dot(rA, rA)
			t.Logf("%s: %d residuals change by %.2f, χ² by %.2f", name, len(rA), got, want)
			if !(math.Abs(got-want) <= 0.2+0.1*math.Abs(want)) {
				t.Errorf("%s: the squared residuals change by %.2f, but χ² by %.2f", name, got, want)
			}
		}
	})

	t.Run("bands lie about the theory", func(t *testing.T) {
		p := saved(t, "planck.txt")
		for name, s := range sets {
			if name == "cosmic variance against truth.txt" {
				continue
			}
			count, chi2 := map[string]int{}, 0.0
			bands := s.Bands(p)
			for _, b := range bands {
				count[b.Spectrum]++
				chi2 += (b.Value - b.Theory) / b.Sigma * ((b.Value - b.Theory) / b.Sigma)
			}
			if mean := chi2 / float64(len(bands)); !(mean > 0.2 && mean < 3) || max(count["TT"], count["TE"], count["EE"]) > mostBands {
				t.Errorf("%s: bands %v with a mean χ² of %.2f", name, count, mean)
			}
		}
	})
}

func BenchmarkChi2(b *testing.B) {
	p := saved(b, "planck.txt")
	for name, s := range referenceSets(b) {
		b.Run(name, func(b *testing.B) {
			residuals := make([]float64, s.Info().Residuals)
			for b.Loop() {
				s.Chi2(p, residuals)
			}
		})
	}
}
