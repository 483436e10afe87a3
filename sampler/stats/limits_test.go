package stats

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// limitsOfDraws returns the 68% and 95% intervals of independent draws.
func limitsOfDraws(c record.Column, n int, draw func() float64) []Interval {
	return reportOfDraws(c, n, draw).Limits(0, 0.68, 0.95)
}

func reportOfDraws(c record.Column, n int, draw func() float64) *Report {
	chain := rundir.Chain{ID: 1, Columns: make([][]float64, 1), MinusLogPost: make([]float64, n)}
	for step := range int64(n) {
		chain.Weights, chain.Steps, chain.Columns[0] = append(chain.Weights, 1), append(chain.Steps, step+1), append(chain.Columns[0], draw())
	}
	s := &rundir.Snapshot{Chains: []rundir.Chain{chain}, Manifest: record.Manifest{Columns: []record.Column{c}}}
	return Analyse(s, Options{BurnIn: new(0.0)})
}

type knownMarginal struct {
	column record.Column
	draw   func() float64
	sd     float64
	want   [4]float64 // the ends at 68% and at 95%
}

func knownMarginals(rng *rand.Rand) map[string]knownMarginal {
	open, zero, one := math.Inf(1), new(0.0), new(1.0)
	circle := record.Column{Min: zero, Max: one, Periodic: true}
	return map[string]knownMarginal{
		"Gaussian":      {record.Column{}, rng.NormFloat64, 1, [4]float64{-0.994, 0.994, -1.96, 1.96}},
		"at its limit":  {record.Column{Min: zero}, rng.ExpFloat64, 1, [4]float64{-open, 1.139, -open, 2.996}},
		"at the other":  {record.Column{Max: zero}, func() float64 { return -math.Abs(rng.NormFloat64()) }, 0.6, [4]float64{-0.994, open, -1.96, open}},
		"flat":          {record.Column{Min: zero, Max: one}, rng.Float64, 0.29, [4]float64{-open, open, -open, open}},
		"round a ring":  {circle, rng.Float64, 0.29, [4]float64{-open, open, -open, open}},
		"across a seam": {circle, func() float64 { return math.Mod(1+0.05*rng.NormFloat64(), 1) }, 0.05, [4]float64{-0.0497, 0.0497, -0.098, 0.098}},
		// The shortest intervals of x² exp(−x), by quadrature.
		"skewed": {record.Column{}, func() float64 { return rng.ExpFloat64() + rng.ExpFloat64() + rng.ExpFloat64() }, 1.73, [4]float64{0.869, 3.841, 0.304, 6.401}},
	}
}

func ends(in []Interval) [4]float64 {
	return [4]float64{in[0].Lower, in[0].Upper, in[1].Lower, in[1].Upper}
}

func TestLimitsOfKnownMarginals(t *testing.T) {
	rng := rand.New(rand.NewPCG(0, 0))
	for name := range knownMarginals(rng) {
		c := knownMarginals(rand.New(rand.NewPCG(1, 0)))[name]
		for i, got := range ends(limitsOfDraws(c.column, 20_000, c.draw)) {
			if got != c.want[i] && !(math.Abs(got-c.want[i]) < 0.08*c.sd) {
				t.Errorf("%s: end %d is %.3f, want %.3f", name, i, got, c.want[i])
			}
		}
	}
	if got := limitsOfDraws(record.Column{}, 100, func() float64 { return 3 }); got != nil {
		t.Errorf("a constant has the limits %v", got)
	}
}

func TestLimitErrorsMatchTheirScatter(t *testing.T) {
	const sets = 60 // which give a scatter to 9%
	marginals := knownMarginals(rand.New(rand.NewPCG(2, 0)))
	for _, name := range []string{"Gaussian", "at its limit", "skewed"} {
		var values, errors [4][]float64
		for range sets {
			in := limitsOfDraws(marginals[name].column, 1000, marginals[name].draw)
			for i, err := range []float64{in[0].LowerError, in[0].UpperError, in[1].LowerError, in[1].UpperError} {
				if finite(err) {
					values[i], errors[i] = append(values[i], ends(in)[i]), append(errors[i], err)
				}
			}
		}
		for i := range values {
			if ratio := stat.StdDev(values[i], nil) / stat.Mean(errors[i], nil); finite(marginals[name].want[i]) && !(ratio > 0.6 && ratio < 1.4) {
				t.Errorf("%s: end %d scatters by %.2f times its error", name, i, ratio)
			}
		}
	}
}

func BenchmarkLimits(b *testing.B) {
	r := reportOfDraws(record.Column{}, 800_000, rand.New(rand.NewPCG(1, 0)).NormFloat64)
	for b.Loop() {
		r.Limits(0, 0.68, 0.95)
	}
}
