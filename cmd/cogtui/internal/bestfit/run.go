package bestfit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"cogtui/backend"
	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/configs/textfile"
	"cogtui/sampler"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
	"cogtui/sampler/surrogate"
)

// Run is a run that has been opened to be read.
type Run struct {
	Snapshot *rundir.Snapshot
	Backend  *backend.Backend
	Ensemble *sampler.Ensemble
	Progress io.Writer
	// PriorDraws is how many calls to spend on learning how much of the prior the model refuses. Unless it
	// is positive, an earlier count stands. If negative, a first is made if the run has met a refusal.
	PriorDraws int
}

// Find starts one worker, and finds what the options ask for.
func (r Run) Find(ctx context.Context, o Options) (*Report, error) {
	p := Problem{Model: r.Backend.Model(), Chi2: r.Backend.Chi2}
	if p.Samples = r.samples(p); len(p.Samples) == 0 {
		return nil, errors.New("the run has no samples to start from; let its burn-in end")
	}
	report := &Report{Options: o, Manifest: r.Snapshot.Manifest}
	if status := r.Snapshot.Status; status != nil {
		report.Doubts = status.Doubts
		for _, mode := range status.Modes {
			if len(mode.Centre) == len(p.Model.Params) {
				p.Modes = append(p.Modes, mode.Centre)
			}
		}
	}
	like, err := r.Backend.Start(ctx, 1)
	if err != nil {
		return nil, err
	}
	defer like.Close() //nolint:errcheck // the worker holds nothing that could be lost
	p.Fitted = r.Ensemble.Fitted(ctx, like, p.Samples)
	calls, spoke := 0, time.Now()
	p.Exact = func(x, keep []float64) (posterior.Result, []backend.Value, error) {
		result, err := like.Evaluate(ctx, x, keep)
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return result, nil, err
		}
		if result.Slow {
			calls++
		}
		if time.Since(spoke) > 10*time.Second && result.Failure == "" {
			spoke = time.Now()
			_, _ = fmt.Fprintf(r.Progress, "slow call %d: chi2 = %.3f\n", calls, p.Chi2(result))
		}
		return result, r.Backend.Parts(like, x, result), nil
	}
	if report.Result, err = Find(p, o); err != nil {
		return nil, err
	}
	searched := calls
	report.Prior, err = r.prior(p)
	report.SlowCalls += calls - searched
	return report, err
}

func (r Run) prior(p Problem) (*record.PriorDraws, error) {
	if r.PriorDraws > 0 {
		return drawPrior(p, r.PriorDraws)
	}
	for _, kind := range []string{record.MaxPosterior, record.MaxLikelihood} {
		if fit, _ := rundir.ReadBestFit(r.Snapshot.Path, kind); fit != nil && fit.Prior != nil {
			return fit.Prior, nil
		}
	}
	if status := r.Snapshot.Status; r.PriorDraws < 0 && status != nil && status.Refusals() != nil {
		return drawPrior(p, UsualPriorDraws)
	}
	return nil, nil
}

// samples returns some hundreds of the rows that count, with the best by posterior and by χ².
func (r Run) samples(p Problem) []surrogate.Sample {
	const most = 800
	d, report := len(p.Model.Params), stats.Analyse(r.Snapshot, stats.Options{MaxRows: 2000})
	var samples, best []surrogate.Sample
	var least [2]float64
	passed := 0.0
	for k, c := range report.Chains {
		rows := &r.Snapshot.Chains[k]
		for i, weight := range c.Draws.Weights {
			if c.Excluded {
				break
			}
			row, values := len(rows.Weights)-len(c.Draws.Weights)+i, make([]float64, len(rows.Columns))
			for j := range values {
				values[j] = rows.Columns[j][row]
			}
			s := surrogate.Sample{X: values[:d:d], Result: posterior.Result{Derived: values[d:]}}
			if s.LogLike = -rows.MinusLogPost[row] - p.Model.LogPrior(s.X); !finite(s.LogLike) {
				continue
			}
			scores := [2]float64{rows.MinusLogPost[row], p.Chi2(s.Result)}
			if best == nil {
				best, least = []surrogate.Sample{s, s}, scores
			}
			for n, score := range scores {
				if score < least[n] {
					best[n], least[n] = s, score
				}
			}
			if passed += weight; passed >= report.Samples/most {
				samples, passed = append(samples, s), 0
			}
		}
	}
	for _, s := range best {
		if !slices.ContainsFunc(samples, func(other surrogate.Sample) bool { return slices.Equal(other.X, s.X) }) {
			samples = append(samples, s)
		}
	}
	return samples
}

// Column returns the place of the parameter to profile, having checked that the range suits it.
func Column(m record.Manifest, name string, span []float64) (int, error) {
	j := slices.IndexFunc(m.Columns, func(c record.Column) bool { return c.Name == name })
	if j < 0 {
		j = slices.IndexFunc(m.Columns, func(c record.Column) bool { return slices.Contains(m.Renames[c.Name], name) })
	}
	if j < 0 {
		var names []string
		for _, c := range m.Columns {
			names = append(names, c.Name)
		}
		hint := "the run has " + strings.Join(names, ", ")
		if near := textfile.Nearest(name, names); near != "" {
			hint = "did you mean " + near + "?"
		}
		return 0, cli.Usagef("there is no parameter %s to profile; %s", textfile.Quote(name), hint)
	}
	switch c := m.Columns[j]; {
	case span == nil || c.Periodic:
	case c.Min != nil && span[0] < *c.Min:
		return 0, cli.Usagef("--range starts at %v, below the prior of %s, which starts at %v", span[0], c.Name, *c.Min)
	case c.Max != nil && span[1] > *c.Max:
		return 0, cli.Usagef("--range ends at %v, above the prior of %s, which ends at %v", span[1], c.Name, *c.Max)
	}
	return j, nil
}
