package figure

import (
	"errors"
	"fmt"
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
	"cogtui/ui/internal/quantity"
)

// Options says what to draw of some runs. The zero value is a triangle of the first DefaultParams that
// they share. Parameters may go by any of their usual names.
type Options struct {
	Params []string
	// Panel draws the regions of two parameters, or the marginal of one, alone and at the width of a journal's column.
	Panel bool
	// Legend, if given, names each run. In it and in MarkLabel, $…$ is a formula.
	Legend []string
	// Ranges holds the ends of axes. One that is NaN is left to the samples.
	Ranges map[string][2]float64
	// Mark holds the values of a reference model.
	Mark      map[string]float64
	MarkLabel string
}

// Overlay draws several runs in one triangle. With no names it takes the first DefaultParams that they share.
func Overlay(runs []*rundir.Snapshot, reports []*stats.Report, names []string, path string) (remarks []string, err error) {
	return Options{Params: names}.Draw(runs, reports, path)
}

// Draw overlays the runs, with a legend, matching their parameters by what they mean. It returns
// sentences on what it has left out or converted.
func (o Options) Draw(runs []*rundir.Snapshot, reports []*stats.Report, path string) (remarks []string, err error) {
	if o.Legend != nil && len(o.Legend) != len(runs) {
		return nil, &ParamError{fmt.Errorf("the legend needs a label for each of the %d runs, and has %d", len(runs), len(o.Legend))}
	}
	if len(runs) > len(inks) {
		return nil, &ParamError{fmt.Errorf("a figure holds at most %d runs", len(inks))}
	}
	for i, r := range reports {
		if r.Samples == 0 {
			return nil, fmt.Errorf("%s has no samples after burn-in to plot", runs[i].Path)
		}
	}
	params, err := choose(runs, reports, o.Params)
	if err != nil {
		return nil, err
	}
	if o.Panel && len(params) > 2 {
		return nil, &ParamError{errors.New("a panel shows one parameter or two; name them with --params")}
	}
	if len(o.Params) == 0 && len(params) > DefaultParams {
		kind := "sampled"
		if len(runs) > 1 {
			kind = "shared"
		}
		remarks = append(remarks, fmt.Sprintf("Drew the first %d of %d %s parameters; --params chooses others.", DefaultParams, len(params), kind))
		params = params[:DefaultParams]
	}
	t, err := newTriangle(reports, params, o)
	if err != nil {
		return nil, &ParamError{err}
	}
	for i, name := range quantity.RunNames(runs) {
		remarks = append(remarks, differences(name, i, reports[i], params)...)
		if len(runs) == 1 {
			name = runs[i].Manifest.Name
		}
		if name = strings.ReplaceAll(name, "$", ""); o.Legend != nil {
			name = o.Legend[i]
		}
		if t.layers[i].name = name; runs[i].Manifest.Emulated {
			t.layers[i].cautions = []string{"emulated, not CAMB"}
		}
		if p := runs[i].Preview; p != nil {
			t.layers[i].cautions = append(t.layers[i].cautions, "preview, good to "+quantity.Bound(p.Bound)+"σ")
		}
	}
	if o.Panel {
		return remarks, save(path, loneSize.X, loneSize.Y, t.paintAlone)
	}
	size := t.layOut()
	return remarks, save(path, size.X, size.Y, t.paint)
}

// choose takes the named quantities. By default it takes those that some run samples, first the ones
// that vary in all runs and then those that do in two or more.
func choose(runs []*rundir.Snapshot, reports []*stats.Report, names []string) ([]quantity.Shared, error) {
	all := quantity.Match(runs, reports)
	varying := func(q quantity.Shared) (n int) {
		for i, j := range q.At {
			if j >= 0 && len(reports[i].Marginal(j, 0, 2).X) > 0 {
				n++
			}
		}
		return n
	}
	if len(names) == 0 {
		var everywhere, somewhere []quantity.Shared
		for _, q := range all {
			if q.Derived {
				continue
			}
			if n := varying(q); n == len(reports) {
				everywhere = append(everywhere, q)
			} else if n > 1 {
				somewhere = append(somewhere, q)
			}
		}
		switch {
		case len(everywhere)+len(somewhere) > 0:
			return append(everywhere, somewhere...), nil
		case len(reports) > 1:
			return nil, errors.New("no sampled parameter of one run varies in another; name those to draw with --params")
		}
		return nil, errors.New("no sampled parameter has varied yet, so there is nothing to plot")
	}
	if len(names) > mostParams {
		return nil, &ParamError{fmt.Errorf("a triangle holds at most %d parameters", mostParams)}
	}
	chosen, err := quantity.Choose(all, names)
	if err != nil {
		return nil, &ParamError{err}
	}
	if i := slices.IndexFunc(chosen, func(q quantity.Shared) bool { return varying(q) == 0 }); i >= 0 {
		return nil, &ParamError{fmt.Errorf("%s does not vary, so it has no density to plot", chosen[i].Name)}
	}
	return chosen, nil
}

// differences says which of the quantities a run lacks, and which it holds in another unit.
func differences(name string, run int, r *stats.Report, params []quantity.Shared) (remarks []string) {
	var lacking []string
	for _, q := range params {
		if j := q.At[run]; j < 0 || !(r.Params[j].SD > 0) {
			lacking = append(lacking, q.Name)
		} else if q.Unit[run] != 1 {
			remarks = append(remarks, q.Conversion(name, run, r))
		}
	}
	if lacking != nil {
		remarks = append(remarks, fmt.Sprintf("%s does not vary %s.", name, strings.Join(lacking, ", ")))
	}
	return remarks
}

// inks are Okabe & Ito's colours, which colour-blind readers can tell apart, each with its own dashes.
var inks = []struct {
	colour color.RGBA
	dashes []vg.Length
}{
	{darkBlue, nil}, {color.RGBA{0xd5, 0x5e, 0, 0xff}, []vg.Length{5, 2}}, {color.RGBA{0, 0x9e, 0x73, 0xff}, []vg.Length{1.5, 1.5}},
	{color.RGBA{0xcc, 0x79, 0xa7, 0xff}, []vg.Length{6, 2, 1.5, 2}}, {color.RGBA{0, 0, 0, 0xff}, nil},
	{color.RGBA{0xe6, 0x9f, 0, 0xff}, []vg.Length{9, 3}}, {color.RGBA{0x56, 0xb4, 0xe9, 0xff}, []vg.Length{3, 3}},
	{color.RGBA{0x77, 0x77, 0x77, 0xff}, []vg.Length{6, 2, 1.5, 2, 1.5, 2}},
}

// look is how one run is drawn: its curves, and the fills and edges of its 95% and 68% regions.
type look struct {
	curve draw.LineStyle
	fills [2]color.Color
	edges [2]draw.LineStyle
}

// lookOf is the look of the i-th of n runs. Several must show through each other.
func lookOf(i, n int) look {
	if n == 1 {
		return look{curveStyle, [2]color.Color{lightBlue, midBlue}, [2]draw.LineStyle{{Color: midBlue, Width: 0.6}, {Color: darkBlue, Width: 0.6}}}
	}
	c := inks[i].colour
	edge := draw.LineStyle{Color: c, Width: 0.9, Dashes: inks[i].dashes}
	return look{
		draw.LineStyle{Color: c, Width: curveStyle.Width, Dashes: inks[i].dashes},
		[2]color.Color{color.NRGBA{c.R, c.G, c.B, 0x38}, color.NRGBA{c.R, c.G, c.B, 0x68}}, [2]draw.LineStyle{edge, edge},
	}
}
