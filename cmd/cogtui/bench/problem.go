// Package bench measures the samplers: against the paper's results, and against other samplers.
// The runs of Paper and Speed stay in memory, and their chains step in turn, so a seed fixes every
// figure. Those of Shapes go through the driver of real runs, and vary as those do.
package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"cogtui/backend"
	"cogtui/configs"
	"cogtui/sampler"
	"cogtui/sampler/posterior"
	"cogtui/sampler/stats"
)

// Options is what Paper and Speed take.
type Options struct {
	Presets  []string // paper1, paper2 or both
	Sets     []string // changes to their configs, as key=value
	DataDir  string
	Seed     uint64
	Out      io.Writer // for the results
	Progress io.Writer
}

// problem is a preset, ready to sample.
type problem struct {
	name    string
	backend *backend.Backend
	model   *posterior.Model
	sets    []string
}

func (o Options) open(ctx context.Context, preset, kind string, sets ...string) (*problem, error) {
	sets = slices.Concat(o.Sets, sets, []string{"backend.kind=" + kind})
	config, err := configs.Load(preset, sets)
	if err != nil {
		return nil, err
	}
	b, err := backend.Open(ctx, config, backend.Options{DataDir: o.DataDir, Progress: o.Progress})
	if err != nil {
		return nil, err
	}
	return &problem{name: preset, backend: b, model: b.Model(), sets: sets}, nil
}

// settings returns the preset's settings for a method.
func (p *problem) settings(method string, sets ...string) (sampler.Settings, error) {
	config, err := configs.Load(p.name, slices.Concat(p.sets, sets, []string{"sampler.method=" + method}))
	if err != nil {
		return sampler.Settings{}, err
	}
	return config.Sampler, nil
}

// The methods, by their names in a config.
const (
	cog      = "cog"
	paper    = "paper"
	baseline = "cosmomc2002"
)

// reference runs cog until the posterior is well known.
func (p *problem) reference(ctx context.Context, seed uint64, ess float64) (*result, error) {
	settings, err := p.settings(cog)
	if err != nil {
		return nil, err
	}
	r, err := trial{problem: p, settings: settings, chains: 4, seed: seed, ess: ess, slowCalls: 100 * int64(ess)}.run(ctx)
	if err == nil && !r.converged(ess) {
		err = errors.New("cog did not converge on " + p.name)
	}
	return r, err
}

// settled returns the ln posterior that ends a burn-in. Nine in ten of r's samples lie above it.
func (r *result) settled() float64 {
	var values []float64
	for _, c := range r.traces {
		values = append(values, c.rows.MinusLogPost...)
	}
	slices.Sort(values)
	return -values[len(values)*9/10]
}

// covariance returns that of the sampled parameters.
func (r *result) covariance() *posterior.Covariance {
	c, columns := &posterior.Covariance{}, r.report.Varying()
	matrix := r.report.Covariance(columns)
	for i, column := range columns {
		c.Names, c.Matrix = append(c.Names, r.report.Params[column].Name), append(c.Matrix, make([]float64, len(columns)))
		for j := range columns {
			c.Matrix[i][j] = matrix.At(i, j)
		}
	}
	return c
}

func (r *result) param(name string) stats.Param {
	if i := slices.IndexFunc(r.report.Params, func(p stats.Param) bool { return p.Name == name }); i >= 0 {
		return r.report.Params[i]
	}
	return stats.Param{Mean: math.NaN(), SD: math.NaN()}
}

// crew runs one task on each core, and says when each has ended.
type crew struct {
	group    *errgroup.Group
	mu       sync.Mutex
	progress io.Writer
}

func newCrew(ctx context.Context, progress io.Writer) (*crew, context.Context) {
	c := &crew{progress: progress}
	c.group, ctx = errgroup.WithContext(ctx)
	c.group.SetLimit(runtime.GOMAXPROCS(0))
	return c, ctx
}

func (c *crew) start(name string, task func() error) {
	c.group.Go(func() (err error) {
		defer func() {
			if fault := recover(); fault != nil {
				err = fmt.Errorf("%s: internal error: %v", name, fault)
			}
		}()
		if err := task(); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		c.mu.Lock()
		defer c.mu.Unlock()
		_, _ = fmt.Fprintln(c.progress, "done:", name)
		return nil
	})
}

// number writes a figure to so many digits, or a dash if it does not exist.
func number(v float64, digits int) string {
	switch {
	case math.IsNaN(v) || math.IsInf(v, 0):
		return "-"
	case math.Abs(v) >= math.Pow10(digits-1):
		return fmt.Sprintf("%.0f", v)
	case v == 0:
		return "0"
	}
	return fmt.Sprintf("%.*f", digits-1-int(math.Floor(math.Log10(math.Abs(v)))), v)
}
