package bench

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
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

// takeReplay takes backend.replay out of the sets, since a config allows it only for a Cobaya file.
func takeReplay(sets []string) (replay bool, rest []string, err error) {
	replay = true
	for _, set := range sets {
		if key, value, _ := strings.Cut(set, "="); strings.TrimSpace(key) != "backend.replay" {
			rest = append(rest, set)
		} else if replay, err = strconv.ParseBool(strings.TrimSpace(value)); err != nil {
			return false, nil, cli.Usagef("backend.replay is %q; use true or false", value)
		}
	}
	return replay, rest, nil
}

func (o ShapesOptions) runCog(ctx context.Context, t shape.Target, seed uint64) (*attempt, error) {
	scratch, err := os.MkdirTemp("", "cogtui-shapes-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	var replay bool
	if replay, o.Sets, err = takeReplay(o.Sets); err != nil {
		return nil, err
	}
	config, err := o.cogConfig(scratch)
	if err != nil {
		return nil, err
	}
	model, calls := t.Model(), new(shape.Calls)
	if !replay {
		model.Replay = nil
	}
	plan := run.Plan{
		Model: model, Settings: config.Sampler, Chains: config.Chains, Seed: seed, Goal: record.Goal(config.Stop),
		Start: func(context.Context, int) (run.Likelihood, error) { return t.Likelihood(calls), nil },
	}
	dir, began := filepath.Join(cmp.Or(o.Keep, scratch), fmt.Sprint(t.Name, "-", seed)), cpuSeconds()
	if err := rundir.Vacant(dir); err != nil {
		return nil, err
	}
	snapshot, err := sampleInto(ctx, plan, dir, record.Manifest{Cogtui: cli.Version(), Name: t.Name, Theory: "bench shapes"})
	if err != nil {
		return nil, err
	}
	a := newAttempt(calls, cpuSeconds()-began)
	a.read(t, snapshot)
	return a, nil
}

// read takes the figures of a run of cog that has ended.
func (a *attempt) read(t shape.Target, snapshot *rundir.Snapshot) {
	status, report := snapshot.Status, stats.Analyse(snapshot, stats.Options{})
	a.BurnInCalls = 0
	for _, c := range status.Chains {
		a.BurnInCalls += metric(c.BurnIn.SlowCalls)
	}
	a.Finished = status.State == record.Finished && (status.Goal.SlowCalls == 0 || a.Calls < status.Goal.SlowCalls)
	if status.Evidence != nil {
		a.logZ, a.LogZStated = status.Evidence.Value, metric(status.Evidence.Error)
	}
	a.measure(t, report)
	a.Alarms = alarmsOf(report)
}

func newAttempt(calls *shape.Calls, seconds float64) *attempt {
	slow, none := calls.Slow.Load(), math.NaN()
	return &attempt{
		Calls: slow, ReplaysPerCall: metric(calls.Replayed.Load()) / metric(slow), seconds: seconds,
		BurnInCalls: metric(none), LogZStated: metric(none), logZ: none,
	}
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

// serve runs another sampler on a target. place turns one of its points into the target's
// parameters, and gives ln of the prior's density in the sampler's own.
func (o ShapesOptions) serve(ctx context.Context, name string, t shape.Target, setup any, place func(point []float64) (x []float64, logPrior float64)) (*attempt, *rivalReply, error) {
	calls := new(shape.Calls)
	like := t.Likelihood(calls)
	last, err := runRival(ctx, name, setup, o.Progress, func(point, current []float64) (answer rivalAnswer, _ error) {
		if x, logPrior := place(point); !math.IsInf(logPrior, -1) {
			if r, _ := like.Evaluate(ctx, x, current); !math.IsInf(r.LogLike, -1) {
				answer.LogPost = new(logPrior + r.LogLike)
			}
		}
		answer.SlowCalls = calls.Slow.Load()
		answer.Stop = answer.SlowCalls >= o.Calls
		return answer, nil
	})
	if err != nil {
		return nil, nil, err
	}
	return newAttempt(calls, last.Seconds), last, nil
}

// runCobaya runs one chain from cog's start and widths, and drops its first tenth.
func (o ShapesOptions) runCobaya(ctx context.Context, t shape.Target, seed uint64) (*attempt, error) {
	model := t.Model()
	setup := cobayaSetup{Start: make([]float64, t.Dim), Seed: seed}
	for i, p := range model.Params {
		setup.Fast, setup.Covariance = append(setup.Fast, p.Fast), append(setup.Covariance, make([]float64, t.Dim))
		setup.Start[i], setup.Covariance[i][i] = p.Start, p.Width*p.Width
	}
	a, last, err := o.serve(ctx, cobaya, t, setup, func(x []float64) ([]float64, float64) { return x, model.LogPrior(x) })
	if err != nil {
		return nil, err
	}
	chain := rundir.Chain{ID: 1, Columns: make([][]float64, t.Dim)}
	for _, row := range last.Rows {
		for step := 0; step < int(row[0]) && 10*row[1] >= float64(a.Calls); step++ {
			addRow(&chain, step == 0, -row[2], row[3:])
		}
	}
	a.measure(t, analyse(&posterior.Model{Params: model.Params}, []rundir.Chain{chain}))
	return a, nil
}

// runNautilus gives it the prior as a unit cube, and takes its own word for the ESS, which is
// Kish's: (Σw)²/Σw².
func (o ShapesOptions) runNautilus(ctx context.Context, t shape.Target, seed uint64) (*attempt, error) {
	params, periodic := t.Model().Params, []int(nil)
	for i, p := range params {
		if p.Periodic {
			periodic = append(periodic, i)
		}
	}
	place := func(unit []float64) (x []float64, _ float64) {
		for i, p := range params {
			x = append(x, p.Quantile(unit[i]))
		}
		return x, 0
	}
	a, last, err := o.serve(ctx, nautilus, t, map[string]any{"dim": t.Dim, "periodic": periodic, "calls": o.Calls, "seed": seed}, place)
	if err != nil {
		return nil, err
	}
	sums := t.NewSums()
	for _, row := range last.Rows {
		x, _ := place(row[3:])
		sums.Add(row[0], x)
	}
	a.Finished, a.ESS, a.moments, a.logZ = last.Finished, metric(last.ESS), sums.Moments(), last.LogZ
	return a, nil
}
