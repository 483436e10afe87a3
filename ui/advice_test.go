package ui

import (
	"context"
	"flag"
	"path/filepath"
	"testing"

	"cogtui/sampler"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/run"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

var adviceSeed = flag.Uint64("advice-seed", 1, "the seed of TestAdvice's runs")

// chained is a Gaussian whose neighbouring parameters correlate by rho.
type chained struct {
	model *posterior.Model
	rho   float64
}

func (d *chained) Evaluate(_ context.Context, x, keep []float64) (posterior.Result, error) {
	r := posterior.Result{LogLike: -x[0] * x[0] / 2}
	for i, p := range d.model.Params {
		if r.Slow = r.Slow || !p.Fast && (keep == nil || keep[i] != x[i]); i > 0 {
			own := x[i] - d.rho*x[i-1]
			r.LogLike -= own * own / (2 * (1 - d.rho*d.rho))
		}
	}
	return r, nil
}

func (*chained) Spectrum([]float64) *record.Spectrum { return nil }
func (*chained) Close() error                        { return nil }

// trial is a run that goes on in stretches.
type trial struct {
	*testing.T
	plan run.Plan
	dir  string
}

func (t *trial) check(err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// stretch sends the commands, and samples until each chain has accepted so many more. It returns the run as
// if it were still going, and the least ESS of the new samples for each second, if a slow call takes one.
func (t *trial) stretch(accepted int64, commands ...record.Command) (*rundir.Snapshot, float64) {
	t.plan.Goal.Accepted += accepted
	t.plan.Ready = func() error {
		for _, cmd := range append(commands, record.Command{Verb: record.OverhaulNow}) {
			if err := rundir.Send(t.dir, cmd); err != nil {
				return err
			}
		}
		return nil
	}
	r, err := run.New(t.plan)
	t.check(err)
	var w *rundir.Writer
	if t.dir == "" {
		t.dir = filepath.Join(t.TempDir(), "run")
		w, err = r.Create(t.Context(), t.dir, record.Manifest{Name: "test"}, nil)
	} else {
		w, err = rundir.Resume(t.Context(), t.dir)
	}
	t.check(err)
	defer w.Close()
	before, err := w.Status()
	t.check(err)
	_, err = r.Sample(t.Context(), w)
	t.check(err)
	reader, err := rundir.Open(t.dir)
	t.check(err)
	s, err := reader.ReadAll(t.Context())
	t.check(err)

	var draws []stats.Draws
	var seconds float64
	for k, c := range s.Chains {
		was, is, first := before.Chains[k], s.Status.Chains[k], c.RowAfter(before.Chains[k].Steps)
		d := stats.Draws{Weights: c.Weights[first:]}
		for _, column := range c.Columns {
			d.Columns = append(d.Columns, column[first:])
		}
		draws = append(draws, d)
		seconds += float64(is.SlowCalls-was.SlowCalls) + t.plan.Model.FastCost*float64(is.FastCalls-was.FastCalls)
	}
	ess, _ := stats.Convergence(draws)
	s.State = record.Running
	return s, ess / seconds
}

func TestAdvice(t *testing.T) {
	if testing.Short() {
		t.Skip("samples eleven runs")
	}
	for name, c := range map[string]struct {
		method  string
		rho     float64
		engines map[string]float64
		tuned   bool
	}{
		"axis steps on a ridge":             {"paper", 0.95, map[string]float64{"fast": 0.1, "all": 0.8, "principal": 0.1}, false},
		"mostly fast steps":                 {"paper", 0.7, map[string]float64{"fast": 0.94, "all": 0.03, "principal": 0.03}, false},
		"paper on a round posterior":        {"paper", 0, nil, false},
		"no principal engine":               {"paper", 0.95, map[string]float64{"principal": 0}, false},
		"a pinned exact engine":             {"cog", 0.7, map[string]float64{"all": 0.7}, false},
		"a starved surrogate":               {"cog", 0.7, map[string]float64{"surrogate": 0.1}, false},
		"no surrogate":                      {"cog", 0.7, map[string]float64{"surrogate": 0}, false},
		"principal steps on a ridge":        {"paper", 0.95, map[string]float64{"fast": 0.05, "all": 0.1, "principal": 0.85}, true},
		"paper's defaults, where they suit": {"paper", 0.7, nil, true},
		"cog as it comes":                   {"cog", 0.7, nil, true},
		"cog with a slight pin":             {"cog", 0.7, map[string]float64{"all": 0.03}, true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			model, settings := &posterior.Model{FastCost: 0.1}, sampler.Defaults(c.method)
			for i, name := range []string{"a", "b", "c", "d"} {
				model.Params = append(model.Params, posterior.Param{Name: name, Min: -30, Max: 30, Width: 1, Fast: i >= 2})
			}
			length := int64(6000)
			if settings.Engines = c.engines; c.method == "cog" {
				length, settings.SearchDraws = 400, 0
			} else {
				settings.AnnealSteps = 0
			}
			r := &trial{T: t, plan: run.Plan{Model: model, Settings: settings, Chains: 2, Seed: *adviceSeed}}
			r.plan.Start = func(context.Context, int) (run.Likelihood, error) { return &chained{model: model, rho: c.rho}, nil }
			r.stretch(length / 4)
			s, before := r.stretch(length)
			d := open(t, s, 80, 24, Options{})
			if c.tuned {
				d.keys("e").shows("at its best")
				d.keys("esc A").hasSent()
				return
			}
			d.shows("A take advice")
			advice := d.scene.Advice().Text
			_, after := r.stretch(length, d.keys("A").sent...)
			if t.Logf("%s: %s%s; measured %.2f× faster", name, advice[0].Text, advice[1].Text, after/before); after < 1.2*before {
				t.Error("the advice did not help")
			}
		})
	}
}
