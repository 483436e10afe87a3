package bench

import (
	"context"
	"io"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"cogtui/sampler/cosmo"
	"cogtui/sampler/posterior"
	"cogtui/sampler/rundir"
)

// cobayaRun is one chain of Cobaya's MCMC. One long chain is its best case without MPI: it pays
// for one burn-in, and learns from every sample.
type cobayaRun struct {
	name  string
	calls int64
	chart chart
	setup cobayaSetup
}

// cobayaSetup is the first request to the script. Points are in the chart's parameters.
type cobayaSetup struct {
	Start      []float64   `json:"start"`
	Covariance [][]float64 `json:"covariance"`
	Fast       []bool      `json:"fast"`
	Known      bool        `json:"known"`                // the covariance is the true one
	FastSteps  int         `json:"fast_steps,omitempty"` // for each slow one; 0 leaves it to the script
	Drag       bool        `json:"drag"`
	Seed       uint64      `json:"seed"`
}

// cobayaRuns returns Cobaya's best case without and with dragging, and its cold start.
func cobayaRuns(p *problem, known []*result, calls int64, seed uint64) []cobayaRun {
	c := customary{cosmo.RolesOf(p.model)}
	d := len(p.model.Params)
	best, cold := bestCase(p.model, c, known, seed), cobayaSetup{Seed: seed}
	start := make([]float64, d)
	for i, param := range p.model.Params {
		start[i] = param.Start
	}
	cold.Start = c.from(start)
	for i, param := range p.model.Params {
		// A hundredth of Table 1's widths, so that it moves and can learn.
		moved := slices.Clone(start)
		moved[i] += param.Width / 100
		cold.Covariance = append(cold.Covariance, make([]float64, d))
		cold.Covariance[i][i] = math.Pow(c.from(moved)[i]-cold.Start[i], 2)
	}
	cold.Fast = best.Fast
	dragged := best
	dragged.Drag = true
	return []cobayaRun{{"Cobaya, best case", calls, c, best}, {"Cobaya, with dragging", calls, c, dragged}, {"Cobaya, cold start", 3 * calls, c, cold}}
}

// bestCase starts at the mean of the known runs, with their covariance.
func bestCase(m *posterior.Model, c chart, known []*result, seed uint64) cobayaSetup {
	mean, covariance := moments(c, known)
	best := cobayaSetup{Start: mean, Known: true, Seed: seed}
	for i, param := range m.Params {
		best.Fast, best.Covariance = append(best.Fast, param.Fast), append(best.Covariance, mat.Row(nil, i, covariance))
	}
	return best
}

// run serves Cobaya's calls from the same backend as our own, and so counts them by the same rule.
func (r cobayaRun) run(ctx context.Context, p *problem, settled float64, progress io.Writer) (entry, error) {
	like, err := p.start(ctx, 1)
	if err != nil {
		return entry{}, err
	}
	defer like.Close()

	s := server{model: p.model, like: like, chart: r.chart}
	last, err := runRival(ctx, cobaya, r.setup, progress, func(point, current []float64) (rivalAnswer, error) {
		logPost, err := s.logPost(ctx, point, current)
		return rivalAnswer{logPost, s.slowCalls, s.slowCalls >= r.calls}, err
	})
	if err != nil {
		return entry{}, err
	}
	e := s.entry(r.name, last.Rows, settled)
	e.spent, e.own = like.spent, last.Seconds
	return e, nil
}

// server evaluates the posterior for Cobaya.
type server struct {
	model *posterior.Model
	like  posterior.Likelihood
	chart
	slowCalls   int64
	first, last time.Time // of its calls, which leaves out the start of Python
}

// logPost returns nil where the posterior is zero.
func (s *server) logPost(ctx context.Context, u, current []float64) (*float64, error) {
	x, logJacobian := s.to(u)
	if x == nil || math.IsInf(s.model.LogPrior(x), -1) {
		return nil, nil
	}
	var keep []float64
	if current != nil {
		keep, _ = s.to(current)
	}
	if s.first.IsZero() {
		s.first = time.Now()
	}
	r, err := s.like.Evaluate(ctx, x, keep)
	if s.last = time.Now(); r.Slow {
		s.slowCalls++
	}
	if err != nil || r.Failure != "" || math.IsInf(r.LogLike, -1) {
		return nil, err
	}
	return new(s.model.LogPrior(x) + r.LogLike + logJacobian), nil
}

// entry drops the burn-in by the rule that the other samplers get, and measures the rest in the
// model's parameters.
func (s *server) entry(name string, rows [][]float64, settled float64) entry {
	chain, burnIn := rundir.Chain{ID: 1, Columns: make([][]float64, len(s.model.Params))}, 0.0
	for _, row := range rows {
		x, logJacobian := s.to(row[3:])
		logPost := row[2] - logJacobian
		if chain.Weights == nil && logPost < settled {
			burnIn = row[1]
			continue
		}
		for step := range int(row[0]) {
			addRow(&chain, step == 0, -logPost, x)
		}
	}
	r := result{report: analyse(&posterior.Model{Params: s.model.Params}, []rundir.Chain{chain}), seconds: s.last.Sub(s.first).Seconds()}
	e := r.entry(name)
	e.slowCalls, e.burnIn = float64(s.slowCalls), burnIn
	return e
}
