package figure

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
	"cogtui/ui/internal/quantity"
)

// DefaultParams is how many of the sampled parameters a triangle shows when none are named.
const DefaultParams = 10

const (
	mostParams = 40

	panelSide vg.Length = 120
	labelSize vg.Length = 15
	tickSize  vg.Length = 11
	margin    vg.Length = 10
)

// ParamError is a parameter that was asked for and cannot be drawn.
type ParamError struct{ error }

// Triangle draws the marginals of the named parameters, and the 68% and 95% regions of each pair,
// to a PNG, SVG or PDF file. With no names it takes the first DefaultParams sampled ones.
func Triangle(s *rundir.Snapshot, r *stats.Report, names []string, path string) error {
	_, err := Overlay([]*rundir.Snapshot{s}, []*stats.Report{r}, names, path)
	return err
}

type triangle struct {
	scales []scale
	layers []layer
	mark   string // the legend's name for the reference model, if any

	origin vg.Point // of the lower left panel
	slant  bool     // the numbers under the panels would collide if they lay flat
}

// layer is one run's part of a triangle.
type layer struct {
	look
	name      string
	cautions  []string
	marginals [][]spot
	regions   [][][2][][]spot // [row][column] holds the outlines of 95%, then of 68%
}

// span is where a run's range of a parameter lies on the axis that holds every run's, as fractions of it.
type span struct{ from, to float64 }

func (s span) at(u float64) float64 { return s.from + u*(s.to-s.from) }

func newTriangle(reports []*stats.Report, params []quantity.Shared, o Options) (*triangle, error) {
	t, spans := &triangle{layers: make([]layer, len(reports)), mark: o.MarkLabel}, make([][]span, len(reports))
	ranges, err := byPlace(params, o.Ranges)
	if err != nil {
		return nil, err
	}
	marks, err := byPlace(params, o.Mark)
	if err != nil {
		return nil, err
	}
	for k, q := range params {
		marginals, lo, hi := make([]stats.Marginal, len(reports)), math.Inf(1), math.Inf(-1)
		for i, r := range reports {
			if q.At[i] >= 0 {
				marginals[i] = r.Marginal(q.At[i], 0, 257)
			}
			if x := marginals[i].X; len(x) > 0 {
				lo, hi = min(lo, q.Unit[i]*x[0]), max(hi, q.Unit[i]*x[len(x)-1])
			}
		}
		if lo, hi, err = axisEnds(q.Name, lo, hi, ranges[k], marks[k]); err != nil {
			return nil, err
		}
		s := newScale(axisLabel(q, reports), lo, hi)
		if o.Panel {
			s = newLoneScale(axisLabel(q, reports), lo, hi)
		}
		if marks[k] != nil {
			s.mark = new((*marks[k] - lo) / (hi - lo))
		}
		t.scales = append(t.scales, s)
		for i, m := range marginals {
			var own span
			var curve []spot
			for k, d := range m.Density {
				own = span{(q.Unit[i]*m.X[0] - lo) / (hi - lo), (q.Unit[i]*m.X[len(m.X)-1] - lo) / (hi - lo)}
				curve = append(curve, spot{own.at(float64(k) / float64(len(m.X)-1)), d})
			}
			spans[i], t.layers[i].marginals = append(spans[i], own), append(t.layers[i].marginals, curve)
		}
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, r := range reports {
		l := &t.layers[i]
		l.look, l.regions = lookOf(i, len(reports)), make([][][2][][]spot, len(params))
		for row, y := range params {
			l.regions[row] = make([][2][][]spot, row)
			for column, x := range params[:row] {
				if l.marginals[row] != nil && l.marginals[column] != nil {
					group.Go(func() error {
						l.regions[row][column] = regions(r.Density(x.At[i], y.At[i], 0, 121), spans[i][column], spans[i][row])
						return nil
					})
				}
			}
		}
	}
	_ = group.Wait() // none of them fails
	return t, nil
}

// byPlace returns the value that is given for each parameter under any of its names, or nil.
func byPlace[T any](params []quantity.Shared, given map[string]T) ([]*T, error) {
	values := make([]*T, len(params))
	for _, name := range slices.Sorted(maps.Keys(given)) {
		chosen, err := quantity.Choose(params, []string{name})
		if err != nil {
			return nil, fmt.Errorf("%q is not among the parameters that are drawn", name)
		}
		values[slices.IndexFunc(params, func(q quantity.Shared) bool { return q.Name == chosen[0].Name })] = new(given[name])
	}
	return values, nil
}

// axisEnds widens the samples' range to hold a mark, and then takes the ends that are wanted.
func axisEnds(name string, lo, hi float64, wanted *[2]float64, mark *float64) (float64, float64, error) {
	ends := [2]float64{lo, hi}
	if mark != nil {
		room := 0.06 * (max(hi, *mark) - min(lo, *mark))
		if *mark < lo {
			ends[0] = *mark - room
		} else if *mark > hi {
			ends[1] = *mark + room
		}
	}
	for i := 0; wanted != nil && i < 2; i++ {
		if !math.IsNaN(wanted[i]) {
			ends[i] = wanted[i]
		}
	}
	const narrowest = 1e-4 // of the samples' range, which the densities no longer resolve
	switch {
	case !(ends[0] < hi && ends[1] > lo && ends[1]-ends[0] > narrowest*(hi-lo)) || math.IsInf(ends[1]-ends[0], 0):
		return 0, 0, fmt.Errorf("an axis of %s from %.4g to %.4g would show nothing; its samples lie from %.4g to %.4g", name, ends[0], ends[1], lo, hi)
	case mark != nil && (*mark < ends[0] || *mark > ends[1]):
		return 0, 0, fmt.Errorf("the mark at %s = %g lies off its axis", name, *mark)
	}
	return ends[0], ends[1], nil
}

// axisLabel is the first label that a run gives the quantity in the axis's unit, or else its name.
func axisLabel(q quantity.Shared, reports []*stats.Report) string {
	formula := q.Label
	for i, j := range q.At {
		if j >= 0 && q.Unit[i] == 1 {
			formula = cmp.Or(formula, reports[i].Params[j].Label)
		}
	}
	if formula = strings.ReplaceAll(formula, "$", ""); formula != "" {
		return "$" + formula + "$"
	}
	return strings.ReplaceAll(q.Name, "$", "")
}

// regions are the outlines of 95% and of 68% of a density, on axes of which it takes the given spans.
func regions(d stats.Density, x, y span) (outlines [2][][]spot) {
	if len(d.Z) == 0 {
		return outlines
	}
	for k, level := range []float64{d.Level95, d.Level68} {
		outlines[k] = withoutSpecks(contours(d.Z, level))
		for _, outline := range outlines[k] {
			for i, s := range outline {
				outline[i] = spot{x.at(s.u), y.at(s.v)}
			}
		}
	}
	return outlines
}

// layOut makes room for the numbers and the legend, and returns the figure's size.
func (t *triangle) layOut() vg.Point {
	numbers := textStyle(tickSize, 0, 0)
	var widest, widestLeft vg.Length
	for i, s := range t.scales {
		for _, tick := range s.ticks {
			w := numbers.Width(tick.text)
			if widest = max(widest, w); i > 0 {
				widestLeft = max(widestLeft, w)
			}
			// A number must clear its neighbours, in this panel and in the next.
			t.slant = t.slant || len(s.ticks) > 1 && w+6 > panelSide*vg.Length(s.ticks[1].at-s.ticks[0].at) ||
				w/2 > panelSide*vg.Length(min(tick.at, 1-tick.at))
		}
	}
	below := tickSize
	if t.slant {
		below = (widest + tickSize) / math.Sqrt2
	}
	t.origin = vg.Point{X: margin + 1.5*labelSize + widestLeft + 4, Y: margin + 1.5*labelSize + below + 4}
	side := panelSide * vg.Length(len(t.scales))
	size := t.origin.Add(vg.Point{X: side + margin, Y: side + margin})
	size.X += max(t.legendRoom()-(side-panelSide), 0)
	return size
}

func (t *triangle) paint(c draw.Canvas) {
	n := len(t.scales)
	for row := range n {
		for column := range row + 1 {
			p := panel{c, t.origin.Add(vg.Point{X: panelSide * vg.Length(column), Y: panelSide * vg.Length(n-1-row)}), vg.Point{X: panelSide, Y: panelSide}}
			t.paintPanel(p, row, column)
			if row == n-1 {
				p.labelBelow(t.scales[column], t.slant)
			}
			if column == 0 && row > 0 {
				p.labelLeft(t.scales[row])
			}
		}
	}
	t.paintLegend(c)
}

func (t *triangle) paintPanel(p panel, row, column int) {
	x, y := t.scales[column], scale{}
	if row == column {
		for _, l := range t.layers {
			p.marginal(l.marginals[row], l.curve)
		}
	} else {
		y = t.scales[row]
		t.paintRegions(p, row, column)
	}
	p.mark(x, y)
	p.frame(x, y)
}

// paintRegions fills the widest run's first, and draws all edges last, so that no run hides another.
func (t *triangle) paintRegions(p panel, row, column int) {
	size := func(l layer) (sum float64) {
		for _, outline := range l.regions[row][column][0] {
			sum += area(outline)
		}
		return sum
	}
	layers := slices.SortedStableFunc(slices.Values(t.layers), func(a, b layer) int { return cmp.Compare(size(b), size(a)) })
	for _, edges := range []bool{false, true} {
		for _, l := range layers {
			for k, outlines := range l.regions[row][column] {
				if edges {
					p.outline(outlines, l.edges[k])
				} else {
					p.fill(outlines, l.fills[k])
				}
			}
		}
	}
}

// fitted shrinks a style until the line is no wider than room.
func fitted(line string, style text.Style, room vg.Length) text.Style {
	if w := style.Width(line); w > room {
		style.Font.Size *= room / w
	}
	return style
}
