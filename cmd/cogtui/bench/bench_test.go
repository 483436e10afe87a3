package bench

import (
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"cogtui/configs"
	"cogtui/sampler/cosmo"
)

const sharedData = "../../../../shared/data"

func emulated(t *testing.T, preset string) *problem {
	if _, err := os.Stat(sharedData); err != nil && preset == "paper1" {
		t.Skip("needs the data in ../shared")
	}
	p, err := Options{DataDir: sharedData}.open(t.Context(), preset, configs.KindEmulator)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// Cobaya samples the same posterior only if the map inverts and its Jacobian is right.
func TestCustomaryParameters(t *testing.T) {
	c := customary{cosmo.RolesOf(emulated(t, "paper2").model)}
	x := []float64{0.0225, 0.121, 48, 11, -0.08, 0.97, 22}
	back, logJacobian := c.to(c.from(x))
	derivatives := mat.NewDense(len(x), len(x), nil)
	fd.Jacobian(derivatives, func(u, x []float64) { copy(u, c.from(x)) }, x, &fd.JacobianSettings{Formula: fd.Central})
	if want, _ := mat.LogDet(derivatives); !floats.EqualApprox(back, x, 1e-8) || math.Abs(logJacobian+want) > 1e-5 {
		t.Errorf("back at %v with ln J = %v, want %v and %v", back, logJacobian, x, -want)
	}
}

// cell returns the number in a column of the row with the given name.
func cell(t *testing.T, text, name string, column int) float64 {
	t.Helper()
	row := regexp.MustCompile(`(?m)^ *` + regexp.QuoteMeta(name) + `  +(.*)$`).FindStringSubmatch(text)
	if row == nil {
		t.Fatalf("no row %q in\n%s", name, text)
	}
	v, err := strconv.ParseFloat(strings.Fields(row[1])[column], 64)
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return v
}

func TestPaper(t *testing.T) {
	if _, err := os.Stat(sharedData); err != nil || testing.Short() {
		t.Skip("needs the data in ../shared, and some seconds")
	}
	t.Parallel()
	var out strings.Builder
	o := PaperOptions{Chains: 2, Accepted: 100, Calls: 12000, Ablate: true, Figures: t.TempDir(), Options: Options{
		Presets: []string{"paper1"}, Sets: []string{"sampler.anneal_steps=2000", "sampler.fast_tries=1"},
		DataDir: sharedData, Seed: 1, Out: &out, Progress: io.Discard,
	}}
	if err := Paper(t.Context(), o); err != nil {
		t.Fatal(err)
	}
	text := out.String()
	if cell(t, text, "accepted", 0) != 100 || cell(t, text, "burn-in", 0) < 2000 || cell(t, text, "acceptance", 1) != 0.4 || !strings.Contains(text, "emulated") {
		t.Errorf("the table is\n%s", text)
	}
	for _, name := range []string{"acceptance", "widths", "marginals"} {
		f, err := os.Open(filepath.Join(o.Figures, "paper1-"+name+".png"))
		if err == nil {
			_, err = png.Decode(f)
			f.Close()
		}
		if err != nil {
			t.Error(err)
		}
	}
}

func TestSpeed(t *testing.T) {
	if testing.Short() {
		t.Skip("needs Python")
	}
	t.Parallel()
	var out strings.Builder
	o := SpeedOptions{Seeds: 1, ESS: 100, Calls: 150, CAMBCalls: 2, Options: Options{
		Presets: []string{"paper2"}, Sets: []string{"sampler.fast_tries=1"}, Seed: 1, Out: &out, Progress: io.Discard,
	}}
	if err := Speed(t.Context(), o); err != nil {
		t.Fatal(err)
	}
	text := out.String()
	for name, calls := range map[string]float64{"Cobaya, best case": 150, "Cobaya, with dragging": 150, "Cobaya, cold start": 450} {
		if cell(t, text, name, 0) != calls {
			t.Errorf("%s did not make %v slow calls:\n%s", name, calls, text)
		}
	}
	if cell(t, text, "cog", 3) < 5*cell(t, text, "Cobaya, best case", 3) {
		t.Errorf("cog is not far ahead:\n%s", text)
	}
	if cell(t, text, "cog", 9) >= cell(t, text, "Cobaya, best case", 9) {
		t.Errorf("cog's hours are not fewer:\n%s", text)
	}
}

func TestSpeedOnACobayaFile(t *testing.T) {
	if testing.Short() {
		t.Skip("needs Python")
	}
	t.Parallel()
	var out strings.Builder
	o := SpeedOptions{File: "../../../backend/cobaya/testdata/staged.yaml", Seeds: 1, ESS: 30, Calls: 100, Options: Options{Seed: 1, Out: &out, Progress: io.Discard}}
	if err := Speed(t.Context(), o); err != nil {
		t.Fatal(err)
	}
	text := out.String()
	if cell(t, text, "cog, seed 1", 3) < 100 || !strings.Contains(text, "speeds that the file declares") {
		t.Errorf("cog did not replay at the declared speeds:\n%s", text)
	}
	for _, name := range []string{"Cobaya, oversampling", "Cobaya, dragging"} {
		if cell(t, text, name, 0) != 100 || cell(t, text, name, 2) < 100 || cell(t, text, name, 6) < 1.5 {
			t.Errorf("%s should make 100 slow calls and more fast ones, and lag:\n%s", name, text)
		}
	}
	o.File = "paper2"
	if err := Speed(t.Context(), o); err == nil || !strings.Contains(err.Error(), "not a Cobaya model") {
		t.Errorf("for a preset: %v", err)
	}
}
