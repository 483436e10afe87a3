package figure

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Chart is a set of curves on one pair of axes. In its texts, $…$ is a formula.
type Chart struct {
	X, Y   string
	Log    bool    // the vertical axis is logarithmic
	Top    float64 // if positive, that axis runs from 0 to here
	Curves []Curve
}

// Curve is a line through points. One with no name stays out of the legend.
type Curve struct {
	Name string
	X, Y []float64
}

// Add appends a point.
func (c *Curve) Add(x, y float64) { c.X, c.Y = append(c.X, x), append(c.Y, y) }

// Charts draws charts in rows of so many under a title, in the format that path names.
func Charts(path, title string, columns int, charts []Chart) error {
	const width, heading = 10 * vg.Inch, 0.35 * vg.Inch
	rows := (len(charts) + columns - 1) / columns
	plots := make([]*plot.Plot, len(charts))
	for i, c := range charts {
		var err error
		if plots[i], err = c.plot(); err != nil {
			return err
		}
	}
	height := heading + 0.65*width*vg.Length(rows)/vg.Length(columns)
	return save(path, width, height, func(c draw.Canvas) {
		c.FillText(textStyle(13, text.XCenter, text.YCenter), vg.Point{X: width / 2, Y: height - heading/2}, title)
		tiles := draw.Tiles{Rows: rows, Cols: columns, PadTop: heading, PadX: 14, PadY: 8, PadLeft: 6, PadRight: 10, PadBottom: 6}
		for i, p := range plots {
			p.Draw(tiles.At(c, i%columns, i/columns))
		}
	})
}

func (c Chart) plot() (*plot.Plot, error) {
	p := plot.New()
	p.Y.Label.Text = c.Y
	p.X.Label.TextStyle.Handler, p.Y.Label.TextStyle.Handler, p.Legend.TextStyle.Handler = typesetter{}, typesetter{}, typesetter{}
	// plot expects a text's baseline where the typesetter puts its lower edge.
	p.X.Label.TextStyle.YAlign, p.Legend.TextStyle.YAlign = -descent, -2*descent
	p.X.Label.Padding, p.Legend.Top, p.Legend.Padding, p.Legend.YOffs = 3, true, 12, -4
	for i, curve := range c.Curves {
		points := make(plotter.XYs, len(curve.X))
		for j := range points {
			points[j] = plotter.XY{X: curve.X[j], Y: curve.Y[j]}
		}
		line, err := plotter.NewLine(points)
		if err != nil {
			return nil, err
		}
		line.LineStyle = draw.LineStyle{Color: inks[i%len(inks)].colour, Width: 1.3, Dashes: inks[i%len(inks)].dashes}
		p.Add(line)
		if curve.Name != "" {
			p.Legend.Add(curve.Name, line)
		}
	}
	// plot's own ticks may be rounded wrongly, as 1.05 to "1.1".
	x, ticks := newScale(c.X, p.X.Min, p.X.Max), plot.ConstantTicks{}
	for _, t := range x.ticks {
		ticks = append(ticks, plot.Tick{Value: p.X.Min + t.at*(p.X.Max-p.X.Min), Label: t.text})
	}
	p.X.Label.Text, p.X.Tick.Marker = x.label, ticks
	if c.Top > 0 {
		p.Y.Min, p.Y.Max = 0, c.Top
	}
	if c.Log {
		p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
		p.Y.Min, p.Y.Max = min(p.Y.Min, 0.1), max(p.Y.Max, 2)
	}
	return p, nil
}
