package likelihood

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"cogtui/backend/theory"
)

// folder saves files by name, and returns where.
func folder(t testing.TB, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func file(t testing.TB, text string) string {
	return filepath.Join(folder(t, map[string]string{"f": text}), "f")
}

// ramp has TT = 10ℓ, TE = −ℓ, EE = ℓ and BB = 1.
func ramp() *Prediction {
	var s theory.Spectrum
	for l := range MaxEll + 1 {
		s.TT, s.TE, s.EE, s.BB = append(s.TT, 10*float64(l)), append(s.TE, -float64(l)), append(s.EE, float64(l)), append(s.BB, 1)
	}
	return &Prediction{Spectrum: s, APlanck: 1}
}

func wantChi2(t *testing.T, name string, s Set, err error, want float64) {
	t.Helper()
	if err != nil {
		t.Errorf("%s: %v", name, err)
	} else if got, _ := score(s, ramp()); !(math.Abs(got-want) < 1e-6) {
		t.Errorf("%s: χ² = %v, want %v", name, got, want)
	}
}

func wantError(t *testing.T, name string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%q\n gave %v\n want %s", name, err, want)
	}
}

// Each form holds one point 1σ off the ramp and one 2σ off.
func TestTableForms(t *testing.T) {
	for _, text := range []string{
		"2 22.5 2.5\n10 90 5",
		"# ell D sigma\n\n 10\t9.0D+01\t5 # a remark\n2\t22.5\t2.5\n",
		"My results\nell,D_ell [uK^2],error\n2,22.5,2.5\n,,\n10, 90, 5,\n",
		"sep=;\n\"l\";\"Dl\";\"sigma\"\n\"2\";\"22,5\";\"2,5\"\n10;90;5\n",
		"2\t22,5\t2,5\n10\t90\t5\n",
		",,,\n,ell,value,sigma\n,2,22.5,2.5\n,10,90,5\n",
		"experiment,sigma,ell,value\nDASI,2.5,2,22.5\nBoomerang 98,5,10,90\n",
		"# l Dl -dDl +dDl\n2 22.5 2 3\n10.5 95 -4 6\n",
		"ell,sigma,value\n-,uK^2,uK^2\n2,2.5,22.5\n10,5,90\n",
		"ell,sigma,value,remark\n2,2.5,22.5,\n10,5,90,\n",
		"ell,sigma,value,remark\n2,2.5,22.5,\n10,5,90,noisy\n",
		"ell sigma [uK^2] value [uK^2]\n2 2.5 22.5\n10 5 90\n",
		"# ell sigma value by Zoë\n2 2.5 22.5\n10 5 90",
		"My own points\n2 22.5 2.5\n10 90 5",
		"2 2 2 22.5 2.5\n10 8 12 90 5\n",
		"lmin lmax D err\n2 2 22.5 2.5\nlmin lmax D err\n8 12 90 5\n",
	} {
		s, err := ReadTable(file(t, text), "TT", nil, Range{})
		wantChi2(t, text, s, err, 5)
	}
	s, err := ReadTable(file(t, "x 2 0 1 7\ny 10 -8 2 7\nz 50 0 1 7"), "TE", []string{"-", "ell", "value", "sigma"}, Range{Max: 10})
	wantChi2(t, "named columns", s, err, 5)
}

func TestTableMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"":                               "no rows of numbers",
		"2 2O 1\n3 30 1":                 `f:1: column 2 is "2O"`,
		"2 20 1\n3 30":                   "f:2: this row has 2 columns",
		"2,20,1\n3,,1":                   `f:2: column 2 is ""`,
		"2 20 1\n3 NaN 1":                "f:2: column 2",
		"2 20 1\nTotal 20 1":             "f:2: column 1",
		"2,20,1\n#N/A,20,1":              `f:2: column 1 is "#N/A"`,
		"2,20,1\n3,20,5,1":               "f:2: this row has 4 columns",
		"ell,value,sigma\n2,20,":         "the header has 3 names, but the rows fill 2 columns",
		"ell,value [mK^2],sigma\n2,20,1": "must be in μK²",
		"# l C_l error\n2 20 1":          "cannot tell the columns from the header",
		"2 20 0":                         "f:1: sigma is 0",
		"1 20 1":                         "the multipole is 1",
		"2 20 1 1":                       "4 columns, not the usual 3 or 5",
		"2 200.8 929.0 4.8 929.0":        "if the columns mean something else",
		"ell C_ell sigma\n2 20 1":        "cannot tell the columns from the header",
		"2;1,234;5":                      "may mark decimals or thousands",
		"2;1,5;5.5":                      "may mark decimals or thousands",
		"l,Dl,sigma\n2,\"1,234.5\",5\n":  `column 2 is "1,234.5"`,
	} {
		_, err := ReadTable(file(t, text), "TT", nil, Range{})
		wantError(t, text, err, want)
	}
	_, err := ReadTable(file(t, "ell sigma value\n2 1 20"), "TT", []string{"ell", "value", "sigma"}, Range{})
	wantError(t, "a header against the config", err, `the header calls column 2 "sigma"`)
	_, err = ReadTable(file(t, "2 20 1"), "TT", nil, Range{Min: 3})
	wantError(t, "an empty range", err, "no data are left above lmin = 3")
}

func TestSpectrumFiles(t *testing.T) {
	s, err := ReadSpectrum(file(t, "# L TT EE BB TE lensed\n0 0 0 0 0\n1 0 0 0 0\n2 1 2 3 4\n"))
	if err != nil || s.TT[2] != 1 || s.EE[2] != 2 || s.BB[2] != 3 || s.TE[2] != 4 {
		t.Errorf("CAMB's order gave %+v, %v", s, err)
	}
	for text, want := range map[string]string{"2 1\n4 1": "f:2: multipole 3 is missing", "2 1\n2 1": "must rise", "2.5 1": "whole number", "2\n3": "2 are needed"} {
		_, err := ReadSpectrum(file(t, text))
		wantError(t, text, err, want)
	}
}

const (
	dataset = "name = w\nnum_points = 2\nwindow_dir = data/windows\ndata1 = 110 9 11\ndata2 = 190 5 5\n"
	// The windows, which pick out ℓ = 10 and 20, are W/ℓ with w = W(ℓ+½)/(ℓ(ℓ+1)) = 1.
	at10, at20 = "1.047619047619048", "1.024390243902439"
	newdat     = `p
1 1 1 0 1 0
BAND_SELECTION
1 1
1 1
0 0
0 0
1 1
0 0
0 2.0 0.5  # calibration
0 0 0
2 iliketype
TT
1 27.5 1 1 5 9 11 1
1.0
EE
1 6 1 1 0 19 21 0
1.0
BB
1 99 1 1 0 19 21 0
1.0
TE
1 -2 1 1 0 9 11 0
1.0
4 0 0 0
0 1 0 0.25
0 0 1 0
0 0.25 0 0.25
`
)

func bandFiles() map[string]string {
	return map[string]string{
		"data/windows/w1": "10 3", "data/windows/w2": "20.0 " + at20,
		"data/windows/p1": "10 " + at10 + " 0 0 0", "data/windows/p2": "20 0 0 " + at20 + " 0", "data/windows/p4": "10 0 " + at10 + " 0 0",
		"data/x": "10 10", "data/inverse": "0.01 0\n0 0.04", "data/bands": "# two\n110 9 11\n190 5 5", "data/indefinite": "1 2 2 1",
	}
}

func readBands(t testing.TB, name, text string, r Range) (Set, error) {
	files := bandFiles()
	maps.Copy(files, map[string]string{"data/" + name: text})
	return ReadBandPowers(filepath.Join(folder(t, files), "data", name), r, 2100)
}

func TestDataset(t *testing.T) {
	square := func(v float64) float64 { return v * v }
	for text, want := range map[string]float64{
		dataset:                          5,
		dataset + "N_inv = data/inverse": 5,
		"name=w\nnum_points=2\nbandpowers=data/bands\n":                                   5,
		"name=w\nnum_points=1\nfirst_band=2\nfile_points=2\ndata2=190,5,5\nN_inv=inverse": 4,
		dataset + "xfactors = x": square(12*math.Log(120.0/110)) + square(40*math.Log(200.0/210)),
		// With u = 0.1·(100, 200) and r = (10, −10): M = 1 + 1 + 16, and v = 1 − 8.
		dataset + "calib_uncertainty = 0.1": 5 - 49.0/18 + math.Log(18),
		// The beam errors are a tenth of the values, so they act as that calibration error does.
		"name=w\nnum_points=2\nbeam_uncertainty=T\ndata1=110 10 10 11\ndata2=190 5 5 19": 5 - 49.0/18 + math.Log(18),
	} {
		s, err := readBands(t, "a.dataset", text, Range{})
		wantChi2(t, text, s, err, want)
	}
	s, err := readBands(t, "a.dataset", dataset, Range{Min: 15})
	wantChi2(t, "lmin", s, err, 4)

	for text, want := range map[string]string{
		dataset + "calib_uncertanty = 0.1":                             "a.dataset:6: unknown key \"calib_uncertanty\"; did you mean calib_uncertainty?",
		dataset + "calib_uncertainty = 0,1":                            "with a decimal point",
		dataset + "data2 = 1 1 1":                                      "already set on line 5",
		dataset + "beam_uncertainty = T":                               "a.dataset:4: the band has 3 numbers",
		dataset + "first_band = 2":                                     "file_points is 2",
		dataset + "N_inv = x":                                          "has 2 numbers, but the inverse covariance of 2 bands has 4",
		dataset + "N_inv = indefinite":                                 "not symmetric and positive definite",
		dataset + "xfactors = gone":                                    "gone: no such file",
		"name=w\nnum_points=1\n":                                       "data1 is missing",
		"name=w\nnum_points=1\ndata1=110,5 9 11":                       "mixes commas and spaces",
		"name=w\nnum_points=1e9":                                       "from 1 to 2000",
		"name=w\nnum_points=2\nxfactors=x\ndata1=-11 1 1\ndata2=1 1 1": "their sum must be positive",
	} {
		_, err := readBands(t, "a.dataset", text, Range{})
		wantError(t, text, err, want)
	}
}

func TestPolarisedNewdat(t *testing.T) {
	// Everything scales by c² = 4. TT has an offset: B̂ + x = 130, B + x = 120, σ = 8. EE and TE are
	// off by 4 and 2, with the covariance [[16, 4], [4, 4]]. BB is not selected.
	tt := math.Pow(130.0/8*math.Log(130.0/120), 2)
	s, err := readBands(t, "a.newdat", newdat, Range{})
	wantChi2(t, "all", s, err, tt+(4*16-2*4*4*2+16*4)/48.0)
	if err == nil && s.Info().Lmax != (Limits{10, 10, 20, 0}) {
		t.Errorf("it needs %v", s.Info().Lmax)
	}
	s, err = readBands(t, "a.newdat", newdat, Range{Max: 15})
	wantChi2(t, "without EE", s, err, tt+1)

	for _, c := range [][3]string{
		{"0 0.25 0 0.25\n", "", "the file ends before the end of the covariance"},
		{"0 0.25 0 0.25\n", "0 0.25 0 0.25\n1\n", "a.newdat:29: there are numbers after the covariance"},
		{"0 0.25 0 0.25\n", "0 -0.25 0 0.25\n", "not symmetric"},
		{"0 1 0 0.25", "0 0.1 0 0.25", "not positive definite"},
		{"EE\n", "", `a.newdat:16: expected the line "EE"`},
		{"BAND_SELECTION\n1 1", "BAND_SELECTION\n1 2", "a.newdat:4: a selected band of TT is 2"},
		{"9 11 1\n", "9 11\n", "a.newdat:14: expected a band's number"},
	} {
		_, err := readBands(t, "a.newdat", strings.Replace(newdat, c[0], c[1], 1), Range{})
		wantError(t, c[1], err, c[2])
	}
}

func TestWindowBeyondTheCut(t *testing.T) {
	files := bandFiles()
	files["data/a.dataset"] = dataset
	path := filepath.Join(folder(t, files), "data", "a.dataset")
	_, err := ReadBandPowers(path, Range{}, 15)
	wantError(t, "kept", err, "raise window_lmax")
	s, err := ReadBandPowers(path, Range{Max: 12}, 15)
	wantChi2(t, "dropped", s, err, 1)
}

// usable checks that whatever was read can be scored and shown.
func usable(t *testing.T, p *Prediction, s Set, err error) {
	if err != nil {
		return
	}
	if _, residuals := score(s, p); len(residuals) == 0 || s.Info().Lmax.Max() > MaxEll {
		t.Fatalf("read %+v", s.Info())
	}
	s.Bands(p)
}

func FuzzTables(f *testing.F) {
	for _, seed := range []string{"2 22.5 2.5\n10 90 5", "lmin;lmax;D;err\n2;4;22,5;2,5", "2 123.4 0 0.85\n3 611 1 0.85"} {
		f.Add(seed)
	}
	p, path := ramp(), file(f, "")
	f.Fuzz(func(t *testing.T, text string) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		s, err := ReadTable(path, "TT", nil, Range{})
		usable(t, p, s, err)
		s, err = ReadWMAP1(path, Range{})
		usable(t, p, s, err)
		s, err = ReadCosmicVariance(path, Range{})
		usable(t, p, s, err)
	})
}

func FuzzBandPowers(f *testing.F) {
	f.Add(dataset+"xfactors = x\nN_inv = inverse\ncalib_uncertainty = 0.1", "10 3\n11 1")
	f.Add(newdat, "10 1 0 0 0")
	p, dir := ramp(), filepath.Join(folder(f, bandFiles()), "data")
	f.Fuzz(func(t *testing.T, text, window string) {
		if strings.Contains(strings.ReplaceAll(text, "data/windows", ""), "/") {
			t.Skip("it could name any file")
		}
		for name, content := range map[string]string{"a": text, "windows/w1": window, "windows/p1": window} {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		s, err := ReadBandPowers(filepath.Join(dir, "a"), Range{}, 2100)
		usable(t, p, s, err)
	})
}

func TestNewdatWithAColumnOfBeamErrors(t *testing.T) {
	// Errors of a tenth in both bands act as that calibration error does in TestDataset.
	const text = "w\n2 0 0 0 0 0\n0 1 0\n2 4 0\n0\nTT\n1 110 10 10 0 9 11 0.1\n2 190 5 5 0 19 21 0.1\n1 0\n0 1\n100 0\n0 25\n"
	files := map[string]string{"a.newdat": text, "windows/w1": fmt.Sprintln(10, 11/10.5), "windows/w2": fmt.Sprintln(20, 21/20.5)}
	s, err := ReadBandPowers(filepath.Join(folder(t, files), "a.newdat"), Range{}, 2100)
	wantChi2(t, "beam", s, err, 5-49.0/18+math.Log(18))
}
