package figure

import (
	"bytes"
	"cmp"
	"errors"
	"image"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
	"cogtui/ui/internal/quantity"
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
	layout, _ := newTriangle([]*stats.Report{r}, quantity.Match([]*rundir.Snapshot{s}, []*stats.Report{r}), Options{})
	pixel := layout.layOut().X / vg.Length(picture.Bounds().Dx())
	d := r.Density(0, 1, 0, 2)
	// The regions are half discs, of radii 1.51 and 2.45.
	for point, want := range map[[2]float64]color.RGBA{
		{0.03, 0.5}: midBlue, {1.3, 0}: midBlue, {1.7, 0}: lightBlue, {0.03, -1.8}: lightBlue, {2.7, 0}: {255, 255, 255, 255},
	} {
		at := panel{corner: layout.origin, size: vg.Point{X: panelSide, Y: panelSide}}.at((point[0]-d.X[0])/(d.X[1]-d.X[0]), (point[1]-d.Y[0])/(d.Y[1]-d.Y[0]))
		if got := color.RGBAModel.Convert(picture.At(int(at.X/pixel), picture.Bounds().Dy()-int(at.Y/pixel))); got != want {
			t.Errorf("the colour at %v is %v, want %v", point, got, want)
		}
	}
}

func TestOverlayPutsRunsOnTheSameAxes(t *testing.T) {
	a, _ := halfPlane()
	b, _ := halfPlane()
	a.Path, b.Path = "a", "b"
	a.Manifest.Columns[1].Name, b.Manifest.Columns[1].Name = "H0", "h"
	for i := range b.Chains[0].Steps {
		b.Chains[0].Columns[1][i] = (b.Chains[0].Columns[1][i] + 76) / 100
		a.Chains[0].Columns[1][i] += 70
	}
	reportA := stats.Analyse(a, stats.Options{})
	runs, reports, path := []*rundir.Snapshot{a, b}, []*stats.Report{reportA, stats.Analyse(b, stats.Options{})}, filepath.Join(t.TempDir(), "a.svg")
	if remarks, err := Overlay(runs, reports, nil, path); err != nil || len(remarks) != 1 || remarks[0] != "In b, H0 is h times 100." {
		t.Errorf("got %q, %v", remarks, err)
	}
	layout, _ := newTriangle(reports, quantity.Match(runs, reports), Options{})
	first, second := layout.scales[1].ticks[0], layout.scales[1].ticks[1]
	from, _ := strconv.ParseFloat(first.text, 64)
	to, _ := strconv.ParseFloat(second.text, 64)
	read := func(at float64) float64 { return from + (at-first.at)/(second.at-first.at)*(to-from) }
	for i, centre := range []float64{70, 76} {
		// The 68% region is a half disc of radius 1.51.
		top := slices.MaxFunc(layout.layers[i].regions[1][0][1][0], func(p, q spot) int { return cmp.Compare(p.v, q.v) })
		peak := slices.MaxFunc(layout.layers[i].marginals[1], func(p, q spot) int { return cmp.Compare(p.v, q.v) })
		if math.Abs(read(top.v)-centre-1.51) > 0.15 || math.Abs(read(peak.u)-centre) > 0.25 {
			t.Errorf("run %d peaks at %.2f, and its region ends at %.2f", i, read(peak.u), read(top.v))
		}
	}
}

func TestAPanelKeepsToItsRangesAndMarksAModel(t *testing.T) {
	s, r := halfPlane()
	path, runs, reports := filepath.Join(t.TempDir(), "a.png"), []*rundir.Snapshot{s}, []*stats.Report{r}
	o := Options{Panel: true, Legend: []string{`$\Lambda$CDM`}, Ranges: map[string][2]float64{"x": {0.5, 4}, "y": {-1, math.NaN()}}, Mark: map[string]float64{"x": 3.5, "y": 0}}
	if _, err := o.Draw(runs, reports, path); err != nil {
		t.Fatal(err)
	}
	file, _ := os.ReadFile(path)
	picture, err := png.Decode(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	// The regions run off the left and the bottom, where they must end at the frame. The mark is the one black disc.
	box := picture.Bounds()
	filled, dot := image.Rectangle{}, 0
	for y := range box.Dy() {
		for x := range box.Dx() {
			if color.RGBAModel.Convert(picture.At(x, y)) == midBlue {
				filled = filled.Union(image.Rect(x, y, x+1, y+1))
			}
			if !slices.ContainsFunc([]image.Point{{}, {3, 3}, {-3, 3}, {3, -3}, {-3, -3}}, func(d image.Point) bool {
				return color.GrayModel.Convert(picture.At(x+d.X, y+d.Y)) != color.Gray{}
			}) && x > box.Dx()/2 && x < box.Dx()-40 && y > 100 && y < box.Dy()*3/4 {
				dot = x
			}
		}
	}
	frame := float64(box.Dx())*float64(1-margin/loneSize.X) - float64(filled.Min.X)
	if at := 0.5 + 3.5*float64(dot-filled.Min.X)/frame; math.Abs(at-3.5) > 0.05 || filled.Max.Y > box.Dy()*83/100 {
		t.Errorf("the mark is at x = %.2f, and the 68%% region fills %v of %v", at, filled, box)
	}

	for want, o := range map[string]Options{
		"a label for each":   {Legend: []string{"a", "b"}},
		"not among":          {Params: []string{"x"}, Mark: map[string]float64{"y": 0}},
		"would show nothing": {Ranges: map[string][2]float64{"x": {-2, -1}}},
		"lies off its axis":  {Ranges: map[string][2]float64{"x": {0, 1}}, Mark: map[string]float64{"x": 2}},
	} {
		if _, err := o.Draw(runs, reports, path); !errors.As(err, new(*ParamError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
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

func FuzzLabel(f *testing.F) {
	for _, label := range []string{`$\Omega_\mathrm{b} h^2$`, `$\Delta z_{\rm s,DES}^1$`, `$\unknown}{x_$`} {
		f.Add(label)
	}
	f.Fuzz(func(t *testing.T, label string) {
		if w := textStyle(10, 0, 0).Width(label); !(w >= 0 && w <= vg.Length(30*len(label))) {
			t.Errorf("the width is %v", w)
		}
	})
}
