package stats_test

import (
	"slices"
	"testing"

	"cogtui/sampler"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// trial is a run of the real sampler whose chains take their steps in turn, on one goroutine, and
// keep their rows in memory. A seed therefore gives one run, whatever the machine is doing.
type trial struct {
	t        *testing.T
	columns  []record.Column
	ensemble *sampler.Ensemble
	chains   []*sampler.Chain
	rows     []rundir.Chain
	goal     record.Goal
}

func newTrial(t *testing.T, model *posterior.Model, settings sampler.Settings, seed uint64, likes ...posterior.Likelihood) *trial {
	t.Helper()
	ensemble, err := sampler.New(model, settings, len(likes), seed)
	if err != nil {
		t.Fatal(err)
	}
	r := &trial{t: t, ensemble: ensemble}
	for _, p := range model.Params {
		r.columns = append(r.columns, record.Column{Name: p.Name, Fast: p.Fast, Min: &p.Min, Max: &p.Max})
	}
	for k, like := range likes {
		r.chains = append(r.chains, ensemble.Chain(k+1, like))
		r.rows = append(r.rows, rundir.Chain{ID: k + 1, Columns: make([][]float64, len(r.columns))})
	}
	return r
}

// step advances the chain with index k.
func (r *trial) step(k int) {
	step, err := r.chains[k].Step(r.t.Context())
	if err != nil {
		r.t.Fatal(err)
	}
	c := &r.rows[k]
	c.Overhauls = append(c.Overhauls, step.Overhauls...)
	switch last := len(c.Steps) - 1; {
	case !step.Sample:
	case last >= 0 && !step.Moved:
		c.Weights[last]++
		c.Steps[last]++
	default:
		c.Weights, c.MinusLogPost, c.Steps = append(c.Weights, 1), append(c.MinusLogPost, -step.LogPost), append(c.Steps, step.Number)
		for j, x := range step.X {
			c.Columns[j] = append(c.Columns[j], x)
		}
	}
}

// advance gives each chain so many more steps.
func (r *trial) advance(steps int) {
	for range steps {
		for k := range r.chains {
			r.step(k)
		}
	}
}

// anneal takes each chain to its first sample.
func (r *trial) anneal() {
	for slices.ContainsFunc(r.rows, func(c rundir.Chain) bool { return len(c.Steps) == 0 }) {
		r.advance(1)
	}
}

// reach goes on until every chain has made so many moves, or all together meet stop.ess.
func (r *trial) reach(goal record.Goal) {
	r.goal = goal
	r.anneal()
	for k := range r.chains {
		for len(r.rows[k].Steps) < int(goal.Accepted) {
			r.advance(1)
		}
	}
	for steps := 100; goal.ESS > 0 && !(stats.Judge(r.snapshot(record.Finished), goal).Shortfall <= 1); steps += steps / 10 {
		r.advance(steps)
	}
}

// snapshot is what a reader would see. The files of a live run lack the row at which a chain stands.
func (r *trial) snapshot(state record.State) *rundir.Snapshot {
	s := &rundir.Snapshot{
		Manifest: record.Manifest{Format: rundir.Format, Columns: r.columns}, State: state, Status: &record.Status{State: state, Goal: r.goal},
	}
	r.ensemble.Describe(s.Status)
	for k, c := range r.rows {
		n := len(c.Steps)
		if state == record.Running {
			n = max(n-1, 0)
		}
		s.Chains, s.Status.Chains = append(s.Chains, firstRows(c, n)), append(s.Status.Chains, r.chains[k].Status())
	}
	return s
}

// firstRows returns a copy of the start of a chain.
func firstRows(c rundir.Chain, n int) rundir.Chain {
	c.Weights, c.MinusLogPost, c.Steps = slices.Clone(c.Weights[:n]), slices.Clone(c.MinusLogPost[:n]), slices.Clone(c.Steps[:n])
	c.Columns = slices.Clone(c.Columns)
	for j := range c.Columns {
		c.Columns[j] = slices.Clone(c.Columns[j][:n])
	}
	return c
}
