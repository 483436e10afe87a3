package figure

import (
	"errors"
	"fmt"
	"image/color"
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
	if r.Samples == 0 {
		return fmt.Errorf("%s has no samples after burn-in to plot", s.Path)
	}
	columns, err := chooseColumns(r, names)
	if err != nil {
		return err
	}
	t, err := newTriangle(r, columns)
	if err != nil {
		return err
	}
	t.legend = []string{s.Manifest.Name}
	if s.Manifest.Emulated {
		t.legend = append(t.legend, "emulated, not CAMB")
	}
	size := t.layOut()
	return save(path, size.X, size.Y, t.paint)
}

func chooseColumns(r *stats.Report, names []string) ([]int, error) {
	if len(names) > mostParams {
		return nil, &ParamError{fmt.Errorf("a triangle holds at most %d parameters", mostParams)}
	}
	if len(names) == 0 {
		columns := r.Varying()
		if len(columns) == 0 {
			return nil, errors.New("no sampled parameter has varied yet, so there is nothing to plot")
		}
		return columns[:min(len(columns), DefaultParams)], nil
	}
	var known []string
	for _, p := range r.Params {
		known = append(known, p.Name)
	}
	var columns []int
	for _, name := range names {
		j := slices.Index(known, strings.TrimSpace(name))
		if j < 0 {
			return nil, &ParamError{fmt.Errorf("there is no parameter %q; this run has %s", name, strings.Join(known, ", "))}
		}
		if !slices.Contains(columns, j) {
			columns = append(columns, j)
		}
	}
	return columns, nil
}

type triangle struct {
	scales    []scale
	marginals []stats.Marginal
	regions   [][][2][][]spot // [row][column] holds the outlines of 95%, then of 68%
	legend    []string

	origin vg.Point // of the lower left panel
	slant  bool     // the numbers under the panels would collide if they lay flat
}

func newTriangle(r *stats.Report, columns []int) (*triangle, error) {
	t := &triangle{}
	for _, j := range columns {
		m := r.Marginal(j, 0, 257)
		if len(m.X) == 0 {
			return nil, &ParamError{fmt.Errorf("%s does not vary, so it has no density to plot", r.Params[j].Name)}
		}
		label := strings.ReplaceAll(r.Params[j].Name, "$", "")
		if formula := strings.ReplaceAll(r.Params[j].Label, "$", ""); formula != "" {
			label = "$" + formula + "$"
		}
		t.marginals, t.scales = append(t.marginals, m), append(t.scales, newScale(label, m.X[0], m.X[len(m.X)-1]))
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	t.regions = make([][][2][][]spot, len(columns))
	for row, y := range columns {
		t.regions[row] = make([][2][][]spot, row)
		for column, x := range columns[:row] {
			group.Go(func() error {
				if d := r.Density(x, y, 0, 121); len(d.Z) > 0 {
					t.regions[row][column] = [2][][]spot{withoutSpecks(contours(d.Z, d.Level95)), withoutSpecks(contours(d.Z, d.Level68))}
				}
				return nil
			})
		}
	}
	return t, group.Wait()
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
	if len(t.scales) == 1 {
		size.X += panelSide // for the legend
	}
	return size
}

func (t *triangle) paint(c draw.Canvas) {
	n := len(t.scales)
	for row := range n {
		for column := range row + 1 {
			p := panel{c, t.origin.Add(vg.Point{X: panelSide * vg.Length(column), Y: panelSide * vg.Length(n-1-row)})}
			if row == column {
				p.marginal(t.marginals[row])
				p.frame(t.scales[column], scale{})
			} else {
				p.region(t.regions[row][column][0], lightBlue, midBlue)
				p.region(t.regions[row][column][1], midBlue, darkBlue)
				p.frame(t.scales[column], t.scales[row])
			}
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

func (t *triangle) paintLegend(c draw.Canvas) {
	n := vg.Length(len(t.scales))
	size, at := min(labelSize*(0.6+n/8), 2*labelSize), c.Max.Sub(vg.Point{X: margin, Y: margin})
	for _, line := range t.legend {
		line = strings.ReplaceAll(line, "$", "")
		c.FillText(fitted(line, textStyle(size, text.XRight, text.YTop), max(n-1, 1)*panelSide-margin), at, line)
		at.Y -= 1.3 * size
	}
	if n < 2 {
		return
	}
	for i, share := range []string{"68%", "95%"} {
		c.FillText(textStyle(size, text.XRight, text.YTop), at, share)
		c.SetColor([]color.Color{midBlue, lightBlue}[i])
		c.Fill(vg.Rectangle{Min: at.Sub(vg.Point{X: 3.7 * size, Y: 0.8 * size}), Max: at.Sub(vg.Point{X: 2.2 * size, Y: 0.05 * size})}.Path())
		at.Y -= 1.3 * size
	}
}

// fitted shrinks a style until the line is no wider than room.
func fitted(line string, style text.Style, room vg.Length) text.Style {
	if w := style.Width(line); w > room {
		style.Font.Size *= room / w
	}
	return style
}
