package summary

import (
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"cogtui/ui/internal/quantity"
	"cogtui/ui/internal/tension"
)

// sampledTails is the tension up to which a thousand samples of each run still meet.
const sampledTails = 4

// discord is a run's tension with the first, in σ.
type discord struct {
	sigma, err float64
	joint      []string // the parameters that sigma is of
	each       map[string]float64
}

// discord returns nil unless the runs' data are independent, and they share a parameter.
func (c *comparison) discord(i int) *discord {
	if i == 0 || c.data(c.runs[0], c.runs[i]) != IndependentData {
		return nil
	}
	shared := slices.DeleteFunc(slices.Clone(c.params), func(q quantity.Shared) bool {
		return isFigure(q.Name) || c.estimate(q, 0).limits == nil || c.estimate(q, i).limits == nil
	})
	if len(shared) == 0 {
		return nil
	}
	d, joint := &discord{sigma: math.NaN(), err: math.NaN(), each: map[string]float64{}}, c.joint(shared, i)
	each := make([]float64, len(shared))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	group.Go(func() error {
		if len(joint) > 0 {
			d.sigma, d.err = tension.Between(c.cloud(joint, 0), c.cloud(joint, i))
		}
		return nil
	})
	for k := range shared {
		group.Go(func() error {
			each[k], _ = tension.Between(c.cloud(shared[k:k+1], 0), c.cloud(shared[k:k+1], i))
			return nil
		})
	}
	_ = group.Wait() // none of them fails
	for k, q := range shared {
		d.each[q.Name] = each[k]
	}
	for _, q := range joint {
		d.joint = append(d.joint, q.Name)
	}
	return d
}

// joint chooses the parameters of the tension of all together, unless the user has. They are those that one
// of the two runs samples, so that none is a function of the others. Left out are those that agree only
// because they share a prior, which would dilute it.
func (c *comparison) joint(shared []quantity.Shared, i int) (most []quantity.Shared) {
	if c.chosen {
		return shared
	}
	shaped := func(q quantity.Shared, k int) bool {
		p, m := c.estimate(q, k), c.runs[k].Manifest
		return !p.Derived && p.Min == nil && p.Max == nil && (m.Format > 0 || m.Method == "Cobaya")
	}
	// Of two sets as large, that of the smaller model is the more likely to be what both data measure.
	for _, k := range slices.SortedStableFunc(slices.Values([]int{0, i}), func(a, b int) int {
		return len(c.runs[a].report.Varying()) - len(c.runs[b].report.Varying())
	}) {
		own := slices.DeleteFunc(slices.Clone(shared), func(q quantity.Shared) bool {
			return c.estimate(q, k).Derived || shaped(q, 0) && shaped(q, i) || c.estimate(q, 0).unmeasured() && c.estimate(q, i).unmeasured()
		})
		if len(own) > len(most) {
			most = own
		}
	}
	return most
}

// cloud takes a run's samples at even steps in their summed weight, in the first run's units and on its
// turn of any circle.
func (c *comparison) cloud(params []quantity.Shared, i int) tension.Cloud {
	const most = 3000 // which give a mean to 0.02 σ
	report := c.runs[i].report
	cloud, shifts := tension.Cloud{ESS: most}, make([]float64, len(params))
	for k, q := range params {
		own, first := report.Params[q.At[i]], c.runs[0].report.Params[q.At[0]]
		if own.ESS > 0 {
			cloud.ESS = min(cloud.ESS, own.ESS)
		}
		apart := own.Mean*q.Unit[i] - first.Mean*q.Unit[0]
		shifts[k] = turned(apart, first.Column) - apart
	}
	due := 0.5
	for _, chain := range report.Chains {
		for row := 0; !chain.Excluded && row < len(chain.Draws.Weights); row++ {
			for due += chain.Draws.Weights[row] * most / report.Samples; due >= 1; due-- {
				x := make([]float64, len(params))
				for k, q := range params {
					x[k] = chain.Draws.Columns[q.At[i]][row]*q.Unit[i] + shifts[k]
				}
				if !slices.ContainsFunc(x, func(v float64) bool { return v-v != 0 }) {
					cloud.Points = append(cloud.Points, x)
				}
			}
		}
	}
	return cloud
}

func (d *discord) json() object {
	if d == nil {
		return nil
	}
	return object{{"sigma", number(d.sigma)}, {"error", number(d.err)}, {"params", append([]string{}, d.joint...)}}
}

// of returns the tension in one parameter, or NaN.
func (d *discord) of(name string) float64 {
	if d != nil {
		if sigma, ok := d.each[name]; ok {
			return sigma
		}
	}
	return math.NaN()
}
