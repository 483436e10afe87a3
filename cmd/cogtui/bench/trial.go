package bench

import (
	"context"
	"math"
	"slices"
	"time"

	"cogtui/sampler"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// trial is one run.
type trial struct {
	*problem
	settings   sampler.Settings
	covariance *posterior.Covariance // in place of the problem's
	chains     int
	seed       uint64
	// settled, if not nil, makes burn-in last until ln posterior first reaches it.
	settled *float64

	// The run ends when one of these is met. Zero switches it off.
	accepted, steps int64 // by each chain; accepted counts after burn-in
	slowCalls       int64 // by all
	ess             float64
}

// trace is what one chain did.
type trace struct {
	chain     *sampler.Chain
	like      *metered
	rows      rundir.Chain // after burn-in, with the overhauls of the whole run
	status    record.Chain
	burnIn    record.Chain // the status at its last step
	steps     int64
	moves     int64   // after burn-in
	allMoves  int64   // from the first step
	movesSeen []int64 // allMoves after each movesEvery steps
}

const movesEvery = 100

// result is what a trial found.
type result struct {
	traces   []*trace
	report   *stats.Report
	evidence *record.Evidence
	seconds  float64 // from the first step to the last
}

func (t trial) run(ctx context.Context) (*result, error) {
	model := *t.model
	if t.covariance != nil {
		model.Covariance = t.covariance
	}
	ensemble, err := sampler.New(&model, t.settings, t.chains, t.seed)
	if err != nil {
		return nil, err
	}
	r := new(result)
	for id := 1; id <= t.chains; id++ {
		like, err := t.start(ctx, id)
		if err != nil {
			return nil, err
		}
		defer like.Close()
		r.traces = append(r.traces, &trace{
			chain: ensemble.Chain(id, like), like: like,
			rows: rundir.Chain{ID: id, Columns: make([][]float64, len(model.Params)+len(model.Derived))},
		})
	}

	var slowCalls, due int64
	began := time.Now()
	for busy := true; busy && (t.slowCalls == 0 || slowCalls < t.slowCalls); {
		busy = false
		for _, c := range r.traces {
			if t.accepted > 0 && c.moves >= t.accepted || t.steps > 0 && c.steps >= t.steps {
				continue
			}
			step, err := c.chain.Step(ctx)
			if err != nil {
				return nil, err
			}
			if busy = true; step.Slow {
				slowCalls++
			}
			c.add(step, t.settled)
		}
		// As in a real run, the goal is checked after every 2% more calls.
		if t.ess > 0 && slowCalls >= due {
			due, busy = slowCalls+slowCalls/50, busy && !r.reached(len(model.Params), t.ess)
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}

	r.seconds = time.Since(began).Seconds()
	chains := make([]rundir.Chain, t.chains)
	for i, c := range r.traces {
		c.status, chains[i] = c.chain.Status(), c.rows
	}
	r.report, r.evidence = analyse(&model, chains), ensemble.Evidence()
	return r, nil
}

func (c *trace) add(step sampler.Step, settled *float64) {
	c.steps = step.Number
	if step.Moved {
		c.allMoves++
	}
	if c.steps%movesEvery == 0 {
		c.movesSeen = append(c.movesSeen, c.allMoves)
	}
	rows := &c.rows
	rows.Overhauls = append(rows.Overhauls, step.Overhauls...)
	if rows.Weights == nil && (!step.Sample || settled != nil && step.LogPost < *settled) {
		c.burnIn = c.chain.Status()
		return
	}
	if step.Moved {
		c.moves++
	}
	addRow(rows, step.Moved, -step.LogPost, slices.Concat(step.X, step.Derived))
}

// addRow counts one more step, at a new point or at the last.
func addRow(rows *rundir.Chain, moved bool, minusLogPost float64, values []float64) {
	last := len(rows.Weights) - 1
	if last >= 0 && !moved {
		rows.Weights[last]++
		rows.Steps[last]++
		return
	}
	step := int64(1)
	if last >= 0 {
		step += rows.Steps[last]
	}
	rows.Weights, rows.Steps, rows.MinusLogPost = append(rows.Weights, 1), append(rows.Steps, step), append(rows.MinusLogPost, minusLogPost)
	for j, v := range values {
		rows.Columns[j] = append(rows.Columns[j], v)
	}
}

func (r *result) reached(sampled int, ess float64) bool {
	var draws []stats.Draws
	for _, c := range r.traces {
		if c.rows.Weights == nil {
			return false
		}
		draws = append(draws, stats.Draws{Weights: c.rows.Weights, Columns: c.rows.Columns[:sampled]})
	}
	return stats.Meets(draws, ess)
}

func (r *result) converged(ess float64) bool {
	return r.report.LeastESS >= ess && r.report.WorstRHat <= stats.GoalRHat
}

// analyse gives chains that hold no burn-in the statistics that summary would.
func analyse(m *posterior.Model, chains []rundir.Chain) *stats.Report {
	s := &rundir.Snapshot{State: record.Foreign, Chains: chains}
	for _, p := range m.Params {
		column := record.Column{Name: p.Name, Label: p.Label}
		if !math.IsInf(p.Max-p.Min, 0) {
			column.Min, column.Max = &p.Min, &p.Max
		}
		s.Manifest.Columns = append(s.Manifest.Columns, column)
	}
	for _, d := range m.Derived {
		s.Manifest.Columns = append(s.Manifest.Columns, record.Column{Name: d.Name, Label: d.Label, Derived: true})
	}
	return stats.Analyse(s, stats.Options{BurnIn: new(0.0)})
}

// total sums a count over the chains.
func (r *result) total(count func(*trace) int64) float64 {
	var sum int64
	for _, c := range r.traces {
		sum += count(c)
	}
	return float64(sum)
}

func (r *result) slowCalls() float64 {
	return r.total(func(c *trace) int64 { return c.status.SlowCalls })
}

// essPerCall counts every slow call, those of burn-in too.
func (r *result) essPerCall() float64 { return r.report.LeastESS / r.slowCalls() }
