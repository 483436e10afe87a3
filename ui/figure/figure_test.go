package figure

import (
	"bytes"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// halfPlane is a run on a unit Gaussian in x and y, cut at x = 0.
func halfPlane() (*rundir.Snapshot, *stats.Report) {
	rng := rand.New(rand.NewPCG(1, 0))
	c := rundir.Chain{ID: 1, Columns: make([][]float64, 2)}
	for step := range int64(5000) {
		c.Weights, c.MinusLogPost, c.Steps = append(c.Weights, 1), append(c.MinusLogPost, 0), append(c.Steps, step+1)
		c.Columns[0], c.Columns[1] = append(c.Columns[0], math.Abs(rng.NormFloat64())), append(c.Columns[1], rng.NormFloat64())
	}
	s := &rundir.Snapshot{Chains: []rundir.Chain{c}}
	s.Manifest.Columns = []record.Column{{Name: "x", Label: `\Sigma m_\nu`, Min: new(0.0)}, {Name: "y"}}
	return s, stats.Analyse(s, stats.Options{})
}

func drawn(t *testing.T, s *rundir.Snapshot, r *stats.Report, name string) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := Triangle(s, r, nil, path); err != nil {
		t.Fatal(err)
	}
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestRegionsReachTheLimit(t *testing.T) {
	s, r := halfPlane()
	picture, err := png.Decode(bytes.NewReader(drawn(t, s, r, "a.png")))
	if err != nil {
		t.Fatal(err)
	}
	layout, err := newTriangle(r, []int{0, 1})
	if err != nil {
		t.Fatal(err)
	}
	pixel := layout.layOut().X / vg.Length(picture.Bounds().Dx())
	d := r.Density(0, 1, 0, 2)
	// The regions are half discs, of radii 1.51 and 2.45.
	for point, want := range map[[2]float64]color.RGBA{
		{0.03, 0.5}: midBlue, {1.3, 0}: midBlue, {1.7, 0}: lightBlue, {0.03, -1.8}: lightBlue, {2.7, 0}: {255, 255, 255, 255},
	} {
		at := panel{corner: layout.origin}.at((point[0]-d.X[0])/(d.X[1]-d.X[0]), (point[1]-d.Y[0])/(d.Y[1]-d.Y[0]))
		if got := color.RGBAModel.Convert(picture.At(int(at.X/pixel), picture.Bounds().Dy()-int(at.Y/pixel))); got != want {
			t.Errorf("the colour at %v is %v, want %v", point, got, want)
		}
	}
}

func TestFormats(t *testing.T) {
	s, r := halfPlane()
	svg := drawn(t, s, r, "a.svg")
	if !bytes.Contains(svg, []byte("<svg")) || !bytes.HasPrefix(drawn(t, s, r, "a.PDF"), []byte("%PDF")) {
		t.Error("a file is not of the format that its name says")
	}
	s.Manifest.Emulated = true
	if len(drawn(t, s, r, "a.svg")) <= len(svg) {
		t.Error("the figure does not say that it is emulated")
	}
}

func TestContourWithAHole(t *testing.T) {
	ring := [][]float64{{2, 2, 2}, {2, 0, 2}, {2, 2, 2}}
	// The whole square, less a diamond with diagonals of a half.
	if outlines := withoutSpecks(contours(ring, 1)); len(outlines) != 2 || area(outlines[0]) != 1 || area(outlines[1]) != -0.125 {
		t.Errorf("got %v", outlines)
	}
}

func TestTicks(t *testing.T) {
	for want, limits := range map[string][2]float64{
		"x −2 0 2": {-3.6, 3.7}, "x 0.0222 0.0225 0.0228": {0.0219, 0.02295}, `x$\ /\ 10^{-9}$ 2.0 2.1 2.2`: {1.95e-9, 2.25e-9},
	} {
		s := newScale("x", limits[0], limits[1])
		got := s.label
		for _, tick := range s.ticks {
			got += " " + tick.text
		}
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// spell writes atoms with a slash before each italic, and brackets round scripts.
func spell(atoms []atom) string {
	var b strings.Builder
	for _, a := range atoms {
		if a.italic {
			b.WriteByte('/')
		}
		if a.char != 0 {
			b.WriteRune(a.char)
		}
		b.WriteString(spell(a.group))
		if a.sub != nil {
			b.WriteString("_[" + spell(a.sub) + "]")
		}
		if a.over != nil {
			b.WriteString("^[" + spell(a.over) + "]")
		}
	}
	return b.String()
}

var labels = map[string]string{
	`$\Omega_\mathrm{b} h^2$`:    "Ω_[b]/h^[2]",
	`$\ln(10^{10} A_{\rm s})$`:   "ln(10^[10]/A_[s])",
	`$\Delta z_{\rm s,DES}^1$`:   "Δ/z_[s,DES]^[1]",
	`$10^{-2}\omega_{b }$`:       "10^[−2]/ω_[/b]",
	`$\mathrm{A\_planck}$ / a_b`: "A_planck / a_b",
	`$\unknown}{x_$`:             "unknown/x_[]",
}

func TestLabels(t *testing.T) {
	for label, want := range labels {
		if got := spell(parseText(label)); got != want {
			t.Errorf("%s is %s, want %s", label, got, want)
		}
	}
}

func FuzzLabel(f *testing.F) {
	for label := range labels {
		f.Add(label)
	}
	f.Fuzz(func(t *testing.T, label string) {
		if w := textStyle(10, 0, 0).Width(label); !(w >= 0 && w <= vg.Length(30*len(label))) {
			t.Errorf("the width is %v", w)
		}
	})
}
