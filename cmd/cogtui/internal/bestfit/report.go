package bestfit

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/charmbracelet/x/ansi"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/ui/draw"
	"cogtui/ui/figure"
)

// The rises in χ² that hold 68% and 95% of a Gaussian.
const (
	level68 = 1
	level95 = 3.841
)

// Report is a result, with what it takes to print it.
type Report struct {
	*Result
	Options
	Manifest record.Manifest
	Doubts   []string // the run's
	Prior    *record.PriorDraws
}

func (r Report) objective() string {
	if r.Likelihood {
		return record.MaxLikelihood
	}
	return record.MaxPosterior
}

func (r Report) profiled() (record.Column, float64) {
	return r.Manifest.Columns[r.Options.Profile], slices.Concat(r.X, r.Derived)[r.Options.Profile]
}

// atLimit names the sampled parameters that a limit of the prior has stopped.
func (r Report) atLimit() []string {
	names := []string{}
	for i, x := range r.X {
		if c := r.Manifest.Columns[i]; !c.Periodic && (c.Min != nil && x == *c.Min || c.Max != nil && x == *c.Max) {
			names = append(names, c.Name)
		}
	}
	return names
}

// cautions returns what the reader must know before quoting the result.
func (r Report) cautions() []string {
	cautions := []string{}
	if !r.Converged {
		cautions = append(cautions, "The search did not settle, as at a wall or in a noisy likelihood. This is the best point called, and the minimum may be lower.")
	}
	if slices.ContainsFunc(r.Result.Profile, func(row Row) bool { return row.X != nil && !row.Converged }) {
		cautions = append(cautions, "The search did not settle at some points of the profile, which may lie lower there.")
	}
	for _, doubt := range r.Doubts {
		cautions = append(cautions, "The run may have missed a better peak. "+doubt)
	}
	return cautions
}

// WriteText prints the point, and the profile as a table and a plot.
func (r Report) WriteText(out io.Writer, ascii bool) error {
	var text strings.Builder
	theory := r.Manifest.Theory
	if r.Manifest.Emulated {
		theory = "the emulator, not CAMB"
	}
	fmt.Fprintf(&text, "Maximum of the %s of %s, from %s, in %d slow calls\n", r.objective(), r.Manifest.Name, theory, r.SlowCalls)
	fmt.Fprintf(&text, "chi2 = %.3f, -ln posterior = %.3f\n", r.Chi2, -r.LogPost)
	if len(r.Parts) > 0 {
		text.WriteString("\nchi2 by likelihood\n")
	}
	for _, part := range r.Parts {
		fmt.Fprintf(&text, "  %s\t%.3f\n", part.Name, part.Value)
	}
	title, stopped := "\nParameters\n", r.atLimit()
	for j, v := range slices.Concat(r.X, r.Derived) {
		if j == len(r.X) {
			title = "\nDerived\n"
		}
		name, remark := r.Manifest.Columns[j].Name, ""
		if slices.Contains(stopped, name) {
			remark = "\tat a limit of its prior"
		}
		if j < len(r.X) || name != "chi2" && !strings.HasPrefix(name, "chi2__") {
			fmt.Fprintf(&text, "%s  %s\t%.7g%s\n", title, name, v, remark)
			title = ""
		}
	}
	if r.Result.Profile != nil {
		r.writeProfile(&text, ascii)
	}
	if p := r.Prior; p != nil {
		fmt.Fprintf(&text, "\nThe model gave no likelihood at %d of %s from the prior.\n", p.Refused, cli.Counted(p.Draws, "draw"))
	}
	for _, caution := range r.cautions() {
		text.WriteString("\n" + ansi.Wordwrap(caution, 80, "") + "\n")
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	if _, err := io.WriteString(table, cli.Printable(text.String())); err != nil {
		return err
	}
	return table.Flush()
}

func (r Report) writeProfile(text *strings.Builder, ascii bool) {
	column, best := r.profiled()
	what := "-2 ln posterior"
	if r.Likelihood {
		what = "chi2"
	}
	fmt.Fprintf(text, "\nProfile of %s: the rise in %s\n  %[1]s\tdelta chi2\tchi2\n", column.Name, what)
	for _, row := range r.Result.Profile {
		switch {
		case row.X == nil:
			fmt.Fprintf(text, "  %.6g\t-\tno allowed point was found\n", row.Value)
		case row.Converged:
			fmt.Fprintf(text, "  %.6g\t%.3f\t%.3f\n", row.Value, row.Delta, row.Chi2)
		default:
			fmt.Fprintf(text, "  %.6g\t%.3f\t%.3f (not settled)\n", row.Value, row.Delta, row.Chi2)
		}
	}
	curve := r.curve()
	var x, y draw.Axis
	x.Cover(curve.X...)
	y.Cover(append([]float64{0, level95 * 1.1}, curve.Y...)...)
	canvas := draw.New(&draw.Theme{ASCII: ascii}, 72, 15)
	plot := canvas.Chart(x, y, 4)
	plot.Level(level68)
	plot.Level(level95)
	plot.Line(curve.X, curve.Y, draw.Style{})
	text.WriteString("\n" + canvas.String() + "\n\n")

	for _, level := range []struct {
		name string
		rise float64
	}{{"68% (delta chi2 < 1)", level68}, {"95% (delta chi2 < 3.84)", level95}} {
		switch low, high := Interval(r.Result.Profile, best, level.rise); {
		case math.IsNaN(low) && math.IsNaN(high):
			fmt.Fprintf(text, "%s\tall of this range\n", level.name)
		case math.IsNaN(low):
			fmt.Fprintf(text, "%s\t%s < %.6g, with no lower end in this range\n", level.name, column.Name, high)
		case math.IsNaN(high):
			fmt.Fprintf(text, "%s\t%s > %.6g, with no upper end in this range\n", level.name, column.Name, low)
		default:
			fmt.Fprintf(text, "%s\t%.6g < %s < %.6g\n", level.name, low, column.Name, high)
		}
	}
}

// curve returns the profile with points between the rows, by the rule of Interval.
func (r Report) curve() (c figure.Curve) {
	const pieces = 8
	_, best := r.profiled()
	rows := slices.DeleteFunc(slices.Clone(r.Result.Profile), func(row Row) bool { return row.X == nil })
	if at := slices.IndexFunc(rows, func(row Row) bool { return row.Value > best }); at > 0 {
		rows = slices.Insert(rows, at, Row{Value: best})
	}
	for i, row := range rows {
		for k := 1; i > 0 && k < pieces; k++ {
			last, share := rows[i-1], float64(k)/pieces
			root := (1-share)*math.Sqrt(max(last.Delta, 0)) + share*math.Sqrt(max(row.Delta, 0))
			c.Add((1-share)*last.Value+share*row.Value, root*root)
		}
		c.Add(row.Value, row.Delta)
	}
	return c
}

// Plot draws the profile, in the format that path names.
func (r Report) Plot(path string) error {
	column, _ := r.profiled()
	curve := r.curve()
	if len(curve.X) < 2 {
		return fmt.Errorf("the profile has too few points to draw in %s", path)
	}
	label, ends := column.Name, []float64{curve.X[0], curve.X[len(curve.X)-1]}
	if column.Label != "" {
		label = "$" + column.Label + "$"
	}
	title := fmt.Sprintf("%s: profile of the %s", r.Manifest.Name, r.objective())
	if r.Manifest.Emulated {
		title += " (emulated)"
	}
	top := 1.15 * max(slices.Max(curve.Y), level95) // leaves room for the legend
	return figure.Charts(path, title, 1, []figure.Chart{{X: label, Y: `$\Delta\chi^2$`, Top: top, Curves: []figure.Curve{
		curve, {Name: "68%", X: ends, Y: []float64{level68, level68}}, {Name: "95%", X: ends, Y: []float64{level95, level95}},
	}}})
}

// number is null in JSON if it does not exist.
func number(v float64) *float64 {
	if !finite(v) {
		return nil
	}
	return &v
}

func (r Report) byName(first int, values []float64) map[string]*float64 {
	m := map[string]*float64{}
	for j, v := range values {
		m[r.Manifest.Columns[first+j].Name] = number(v)
	}
	return m
}

func partsOf(p Point) map[string]*float64 {
	parts := map[string]*float64{}
	for _, part := range p.Parts {
		parts[part.Name] = number(part.Value)
	}
	return parts
}

func (r Report) pointJSON(p Point, converged bool) map[string]any {
	if p.X == nil {
		return map[string]any{"chi2": nil, "converged": false}
	}
	return map[string]any{
		"params": r.byName(0, p.X), "derived": r.byName(len(p.X), p.Derived),
		"chi2": number(p.Chi2), "parts": partsOf(p), "log_post": number(p.LogPost), "converged": converged,
	}
}

func (r Report) record() *record.BestFit {
	return &record.BestFit{
		Maximised: r.objective(), Params: r.byName(0, r.X), Derived: r.byName(len(r.X), r.Derived),
		Chi2: r.Chi2, Parts: partsOf(r.Point), LogPost: r.LogPost, SlowCalls: r.SlowCalls, Converged: r.Converged,
		AtLimit: r.atLimit(), Cautions: r.cautions(), Theory: r.Manifest.Theory, Emulated: r.Manifest.Emulated, Prior: r.Prior,
	}
}

// Save keeps the best fit in the run's directory, and returns its file.
func (r Report) Save(dir string) (string, error) {
	return rundir.SaveBestFit(dir, r.Manifest, r.record())
}

// WriteJSON prints all of the report.
func (r Report) WriteJSON(out io.Writer) error {
	all := struct {
		*record.BestFit
		Profile map[string]any `json:"profile,omitempty"`
	}{BestFit: r.record()}
	if rows := r.Result.Profile; rows != nil {
		column, best := r.profiled()
		interval := func(level float64) []*float64 {
			low, high := Interval(rows, best, level)
			return []*float64{number(low), number(high)}
		}
		var points []map[string]any
		for _, row := range rows {
			point := r.pointJSON(row.Point, row.Converged)
			point["value"], point["delta_chi2"] = row.Value, number(row.Delta)
			points = append(points, point)
		}
		all.Profile = map[string]any{"name": column.Name, "points": points, "interval68": interval(level68), "interval95": interval(level95)}
	}
	return json.NewEncoder(out).Encode(all)
}
