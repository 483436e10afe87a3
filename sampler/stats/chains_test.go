package stats

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// checkProperty is rapid.Check with a fixed seed, unless -rapid.seed gives another.
func checkProperty(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		_ = seed.Set("1")
	}
	rapid.Check(t, property)
}

// autoregressive returns unit Gaussian draws with a correlation of phi from one to the next, whose
// autocorrelation time is (1+phi)/(1−phi).
func autoregressive(rng *rand.Rand, n int, phi float64) []float64 {
	x := make([]float64, n)
	last := rng.NormFloat64()
	for i := range x {
		last = phi*last + math.Sqrt(1-phi*phi)*rng.NormFloat64()
		x[i] = last
	}
	return x
}

func unweighted(columns ...[]float64) Draws {
	d := Draws{Weights: make([]float64, len(columns[0])), Columns: columns}
	for i := range d.Weights {
		d.Weights[i] = 1
	}
	return d
}

// metropolis samples a unit Gaussian from a start for so many steps, as rows with weights.
func metropolis(rng *rand.Rand, steps int, width float64, start ...float64) Draws {
	d := Draws{Columns: make([][]float64, len(start))}
	x, y := start, make([]float64, len(start))
	for step := range steps {
		gain := 0.0
		for j := range x {
			y[j] = x[j] + width*rng.NormFloat64()
			gain += (x[j]*x[j] - y[j]*y[j]) / 2
		}
		if step > 0 && math.Log(rng.Float64()) >= gain {
			d.Weights[len(d.Weights)-1]++
			continue
		}
		x, y = y, x
		d.Weights = append(d.Weights, 1)
		for j := range x {
			d.Columns[j] = append(d.Columns[j], x[j])
		}
	}
	return d
}

// healthy returns chains on a unit Gaussian in x1, x2 and x3, started inside it.
func healthy(seed uint64, chains, steps int) []Draws {
	rng := seeded(seed)
	out := make([]Draws, chains)
	for k := range out {
		out[k] = metropolis(rng, steps, 1.3, rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64())
	}
	return out
}

// foreign returns another sampler's run of chains on a unit Gaussian.
func foreign(chains ...Draws) *rundir.Snapshot {
	s := &rundir.Snapshot{State: record.Foreign}
	for j := range chains[0].Columns {
		s.Manifest.Columns = append(s.Manifest.Columns, record.Column{Name: fmt.Sprintf("x%d", j+1)})
	}
	for k, d := range chains {
		c := rundir.Chain{ID: k + 1, Weights: d.Weights, Columns: d.Columns, MinusLogPost: make([]float64, len(d.Weights))}
		var step int64
		for i, w := range d.Weights {
			step += int64(math.Ceil(min(w, 1e9)))
			c.Steps = append(c.Steps, step)
			for _, column := range d.Columns {
				c.MinusLogPost[i] += column[i] * column[i] / 2
			}
		}
		s.Chains = append(s.Chains, c)
	}
	return s
}

// own returns a live run of ours, whose chains needed no annealing.
func own(chains ...Draws) *rundir.Snapshot {
	s := foreign(chains...)
	s.Manifest.Format, s.State, s.Status = rundir.Format, record.Running, &record.Status{State: record.Running, Seconds: 100}
	for _, c := range s.Chains {
		steps, moves := c.Steps[len(c.Steps)-1], int64(len(c.Steps))
		s.Status.Chains = append(s.Status.Chains, record.Chain{
			ID: c.ID, Steps: steps, Accepted: moves, SlowCalls: steps, Lambda: 1, StepSeconds: 1, Widths: []float64{0.1, 0.1, 0.1},
			Engines: []record.Engine{{Name: "all", Probability: 1, Tally: record.Tally{Proposed: steps, Accepted: moves, SlowCalls: steps}}},
		})
	}
	return s
}

func noBurnIn() Options { return Options{BurnIn: new(0.0)} }

func within(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }
