package bench

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"syscall"
	"time"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/cmd/cogtui/internal/shape"
	"cogtui/configs"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/run"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// counter is one chain's likelihood of a target. It counts the slow calls of every sampler.
type counter struct {
	target shape.Target
	calls  *atomic.Int64
	last   []float64 // the slow parameters of the last slow call
}

func (c *counter) Evaluate(_ context.Context, x, keep []float64) (posterior.Result, error) {
	slow := x[:c.target.Dim-c.target.Fast]
	r := posterior.Result{LogLike: c.target.LogLike(x)}
	if r.Slow = !slices.Equal(slow, c.last) && (keep == nil || !slices.Equal(slow, keep[:len(slow)])); r.Slow {
		c.calls.Add(1)
		c.last = slices.Clone(slow)
	}
	return r, nil
}

func (*counter) Spectrum([]float64) *record.Spectrum { return nil }

func (*counter) Close() error { return nil }

func shapeModel(t shape.Target) *posterior.Model {
	m := &posterior.Model{FastCost: 0.01}
	for i := range t.Dim {
		m.Params = append(m.Params, posterior.Param{Name: fmt.Sprint("p", i), Min: -t.Limit, Max: t.Limit, Width: 1, Fast: i >= t.Dim-t.Fast})
	}
	return m
}

// cogConfig returns the defaults of a run on a user's own likelihood. Only its chains, its
// stopping rule and its sampler are used.
func (o ShapesOptions) cogConfig(folder string) (*configs.Config, error) {
	const text = "chains = 4\nbackend = { kind = 'command', command = ['none'] }\nparams.p0.prior = [0, 1]\n"
	path := filepath.Join(folder, "shapes.toml")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		return nil, err
	}
	return configs.Load(path, append([]string{fmt.Sprint("stop.slow_calls=", o.Calls)}, o.Sets...))
}

func (o ShapesOptions) runCog(ctx context.Context, t shape.Target, seed uint64) (*attempt, error) {
	scratch, err := os.MkdirTemp("", "cogtui-shapes-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	config, err := o.cogConfig(scratch)
	if err != nil {
		return nil, err
	}
	calls := new(atomic.Int64)
	r, err := run.New(run.Plan{
		Model: shapeModel(t), Settings: config.Sampler, Chains: config.Chains, Seed: seed, Goal: record.Goal(config.Stop),
		Start: func(context.Context, int) (run.Likelihood, error) { return &counter{target: t, calls: calls}, nil },
	})
	if err != nil {
		return nil, err
	}
	dir := filepath.Join(cmp.Or(o.Keep, scratch), fmt.Sprint(t.Name, "-", seed))
	note := []byte("# A run of 'cogtui bench shapes' cannot be resumed.\n")
	w, err := r.Create(ctx, dir, record.Manifest{Cogtui: cli.Version(), Name: t.Name, Theory: "bench shapes"}, note)
	if err != nil {
		return nil, err
	}
	defer w.Close()
	began := cpuSeconds()
	status, err := r.Sample(ctx, w)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	a := &attempt{Calls: calls.Load(), seconds: cpuSeconds() - began, logZ: math.NaN()}
	a.Finished = status.State == record.Finished && (config.Stop.SlowCalls == 0 || a.Calls < config.Stop.SlowCalls)
	if status.Evidence != nil {
		a.logZ = status.Evidence.Value
	}

	reader, err := rundir.Open(dir)
	if err != nil {
		return nil, err
	}
	snapshot, err := reader.ReadAll(ctx)
	if err != nil {
		return nil, err
	}
	report := stats.Analyse(snapshot, stats.Options{})
	a.measure(t, report)
	for _, f := range report.Findings {
		if f.Alarm {
			a.Alarms = append(a.Alarms, fmt.Sprintf("%s: %s", f.Kind, f.Message))
		}
	}
	return a, nil
}

func cpuSeconds() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only for a bad argument
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// measure takes the ESS and the moments from the rows that a summary would count.
func (a *attempt) measure(t shape.Target, report *stats.Report) {
	sums, x := t.NewSums(), make([]float64, t.Dim)
	for _, c := range report.Chains {
		if c.Excluded {
			continue
		}
		for row, weight := range c.Draws.Weights {
			for i := range x {
				x[i] = c.Draws.Columns[i][row]
			}
			sums.Add(weight, x)
		}
	}
	a.ESS, a.moments = metric(report.LeastESS), sums.Moments()
}

// serve runs another sampler on a target. The prior is flat, so ln L stands for ln posterior.
func (o ShapesOptions) serve(ctx context.Context, name string, t shape.Target, setup any) (*attempt, *rivalReply, error) {
	like := &counter{target: t, calls: new(atomic.Int64)}
	last, err := runRival(ctx, name, setup, o.Progress, func(point, current []float64) (answer rivalAnswer, _ error) {
		if t.Inside(point) {
			if r, _ := like.Evaluate(ctx, point, current); !math.IsInf(r.LogLike, -1) {
				answer.LogPost = &r.LogLike
			}
		}
		answer.SlowCalls = like.calls.Load()
		answer.Stop = answer.SlowCalls >= o.Calls
		return answer, nil
	})
	if err != nil {
		return nil, nil, err
	}
	return &attempt{Calls: like.calls.Load(), seconds: last.Seconds, logZ: math.NaN()}, last, nil
}

// runCobaya runs one chain from cog's start and widths, and drops its first tenth.
func (o ShapesOptions) runCobaya(ctx context.Context, t shape.Target, seed uint64) (*attempt, error) {
	model := shapeModel(t)
	setup := cobayaSetup{Start: make([]float64, t.Dim), Seed: seed}
	for i, p := range model.Params {
		setup.Fast, setup.Covariance = append(setup.Fast, p.Fast), append(setup.Covariance, make([]float64, t.Dim))
		setup.Covariance[i][i] = p.Width * p.Width
	}
	a, last, err := o.serve(ctx, cobaya, t, setup)
	if err != nil {
		return nil, err
	}
	chain := rundir.Chain{ID: 1, Columns: make([][]float64, t.Dim)}
	for _, row := range last.Rows {
		for step := 0; step < int(row[0]) && 10*row[1] >= float64(a.Calls); step++ {
			addRow(&chain, step == 0, -row[2], row[3:])
		}
	}
	a.measure(t, analyse(model, []rundir.Chain{chain}))
	return a, nil
}

// runNautilus takes its own word for the ESS, which is Kish's: (Σw)²/Σw².
func (o ShapesOptions) runNautilus(ctx context.Context, t shape.Target, seed uint64) (*attempt, error) {
	a, last, err := o.serve(ctx, nautilus, t, map[string]any{"dim": t.Dim, "limit": t.Limit, "calls": o.Calls, "seed": seed})
	if err != nil {
		return nil, err
	}
	sums := t.NewSums()
	for _, row := range last.Rows {
		sums.Add(row[0], row[3:])
	}
	a.Finished, a.ESS, a.moments, a.logZ = last.Finished, metric(last.ESS), sums.Moments(), last.LogZ
	return a, nil
}
