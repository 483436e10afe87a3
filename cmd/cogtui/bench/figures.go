package bench

import (
	"fmt"
	"path/filepath"

	"cogtui/sampler"
	"cogtui/sampler/record"
	"cogtui/ui/figure"
)

// draw makes the paper's three figures for one data set.
func (e *experiment) draw(o PaperOptions) error {
	for _, f := range []struct {
		name    string
		columns int
		charts  []figure.Chart
	}{
		{"acceptance", 2, []figure.Chart{e.runningAcceptance(), e.engineAcceptance()}},
		{"widths", 2, []figure.Chart{e.widths(false), e.widths(true)}},
		{"marginals", 3, e.marginals()},
	} {
		path := filepath.Join(o.Figures, e.preset+"-"+f.name+".png")
		if err := figure.Charts(path, e.preset+", on the emulator", f.columns, f.charts); err != nil {
			return err
		}
		if _, err := fmt.Fprintln(o.Progress, "wrote", path); err != nil {
			return err
		}
	}
	return nil
}

// runningAcceptance is the share of all calls so far that were accepted, in the first chain.
func (e *experiment) runningAcceptance() figure.Chart {
	curve := func(name string, r *result) figure.Curve {
		c := figure.Curve{Name: name}
		for i, moves := range r.traces[0].movesSeen {
			calls := float64((i + 1) * movesEvery)
			c.Add(calls, float64(moves)/calls)
		}
		return c
	}
	return figure.Chart{X: "calls, chain 1", Y: "acceptance so far", Top: 1, Curves: []figure.Curve{curve("COG", e.cog), curve("baseline", e.baseline)}}
}

func (e *experiment) engineAcceptance() figure.Chart {
	chart := figure.Chart{X: "overhaul", Y: "acceptance, all chains", Top: 1}
	for _, name := range sampler.EngineNames(paper) {
		var sums []record.Tally
		for _, c := range e.cog.traces {
			for i, o := range c.rows.Overhauls {
				if i == len(sums) {
					sums = append(sums, record.Tally{})
				}
				sums[i].Proposed += o.Engines[name].Proposed
				sums[i].Accepted += o.Engines[name].Accepted
			}
		}
		curve := figure.Curve{Name: name}
		for i, t := range sums {
			if t.Proposed > 0 {
				curve.Add(float64(i+1), float64(t.Accepted)/float64(t.Proposed))
			}
		}
		chart.Curves = append(chart.Curves, curve)
	}
	return chart
}

func (e *experiment) widths(fast bool) figure.Chart {
	chart := figure.Chart{X: "overhaul", Y: `$\sigma/\sigma_0$, chain 1`, Log: true}
	for i, p := range e.model.Params {
		if p.Fast != fast {
			continue
		}
		curve := figure.Curve{Name: "$" + p.Label + "$"}
		curve.Add(0, 1)
		for _, o := range e.cog.traces[0].rows.Overhauls {
			curve.Add(float64(o.Number), o.Widths[i])
		}
		chart.Curves = append(chart.Curves, curve)
	}
	return chart
}

// marginals has the sampled parameters and the first two derived ones, as the paper does.
func (e *experiment) marginals() []figure.Chart {
	var charts []figure.Chart
	for column, p := range e.reference.report.Params[:len(e.model.Params)+2] {
		chart := figure.Chart{X: "$" + p.Label + "$", Top: 1.05}
		for i, r := range []*result{e.cog, e.baseline, e.reference} {
			m := r.report.Marginal(column, 0, 100)
			curve := figure.Curve{X: m.X, Y: m.Density}
			if column == 0 {
				curve.Name = []string{"COG", "baseline", "true"}[i]
			}
			chart.Curves = append(chart.Curves, curve)
		}
		charts = append(charts, chart)
	}
	return charts
}
