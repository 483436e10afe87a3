package stats_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"cogtui/sampler"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/run"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// ridge is a curved, correlated posterior in three slow parameters and a fast one, cut by the lower
// limit of c. The theory fails where fails says so.
type ridge struct {
	fails func(x []float64) bool
	last  []float64
}

func (r *ridge) Evaluate(_ context.Context, x, keep []float64) (posterior.Result, error) {
	cached := func(y []float64) bool { return y != nil && slices.Equal(x[:3], y[:3]) }
	result := posterior.Result{Slow: !cached(keep) && !cached(r.last)}
	if result.Slow {
		r.last = slices.Clone(x)
	}
	if r.fails != nil && r.fails(x) {
		result.LogLike, result.Failure = math.Inf(-1), "no solution"
		return result, nil
	}
	result.Residuals = []float64{x[0], 2 * (x[1] - 0.3*x[0]*x[0]), x[2], 3 * (x[3] - x[0])}
	for _, v := range result.Residuals {
		result.LogLike -= v * v / 2
	}
	return result, nil
}

func (*ridge) Spectrum([]float64) *record.Spectrum { return nil }
func (*ridge) Close() error                        { return nil }

func ridgePlan(method string, seed uint64) run.Plan {
	plan := run.Plan{
		Model: &posterior.Model{FastCost: 0.01, Params: []posterior.Param{
			{Name: "a", Min: -10, Max: 10, Start: 4, Width: 2}, {Name: "b", Min: -10, Max: 20, Start: -3, Width: 2},
			{Name: "c", Min: 0, Max: 10, Start: 5, Width: 2}, {Name: "d", Min: -10, Max: 10, Width: 2, Fast: true},
		}},
		Settings: sampler.Defaults(method), Chains: 2 + int(seed%3), Seed: seed, Goal: record.Goal{ESS: 200},
		Start: func(context.Context, int) (run.Likelihood, error) { return &ridge{}, nil },
	}
	if method == "cosmomc2002" { // it does not anneal, and so is healthy only from a good start
		for i := range plan.Model.Params {
			plan.Model.Params[i].Start, plan.Model.Params[i].Width = 0.3, 0.6
		}
	}
	return plan
}

func sample(t *testing.T, plan run.Plan) *rundir.Snapshot {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir := filepath.Join(t.TempDir(), "run")
	r, err := run.New(plan)
	check(err)
	w, err := r.Create(t.Context(), dir, record.Manifest{}, nil)
	check(err)
	_, err = r.Sample(t.Context(), w)
	w.Close()
	check(err)
	reader, err := rundir.Open(dir)
	check(err)
	s, err := reader.ReadAll(t.Context())
	check(err)
	return s
}

// earlier returns a snapshot with only the first part of each chain's rows.
func earlier(s *rundir.Snapshot, part float64) *rundir.Snapshot {
	cut := *s
	cut.Chains = slices.Clone(s.Chains)
	if part < 1 {
		cut.State = record.Running
	}
	for k := range cut.Chains {
		c := &cut.Chains[k]
		n := int(part * float64(len(c.Weights)))
		c.Weights, c.MinusLogPost, c.Steps, c.Columns = c.Weights[:n], c.MinusLogPost[:n], c.Steps[:n], slices.Clone(c.Columns)
		for j := range c.Columns {
			c.Columns[j] = c.Columns[j][:n]
		}
	}
	return &cut
}

var finishAll = flag.Bool("finish", false, "take every healthy run to its goal for the ESS, which takes minutes")

func TestHealthyRunsRaiseNoAlarm(t *testing.T) {
	seeds := uint64(20)
	if testing.Short() {
		seeds = 2
	}
	for _, method := range []string{"paper", "cog", "cosmomc2002"} {
		for seed := range seeds {
			if method == "cosmomc2002" && seed > 3 && !*finishAll {
				break
			}
			t.Run(fmt.Sprint(method, seed), func(t *testing.T) {
				t.Parallel()
				plan := ridgePlan(method, seed)
				finishes := method == "cog" || seed == 1 || *finishAll
				if !finishes {
					plan.Goal = record.Goal{Accepted: 2000}
				}
				s := sample(t, plan)
				if !finishes {
					s.State = record.Running
				}
				var r *stats.Report
				for _, part := range []float64{0.05, 0.1, 0.2, 0.4, 0.7, 1} {
					r = stats.Analyse(earlier(s, part), stats.Options{})
					if len(r.Findings) > 0 && r.Findings[0].Alarm {
						t.Errorf("at %g of the run: %+v", part, r.Findings)
					}
				}
				if finishes && !(r.LeastESS >= 200) || r.Params[2].ESS >= 50 && !slices.ContainsFunc(r.Findings, func(f stats.Finding) bool { return f.Kind == stats.PriorEdge && f.Subject == "c" }) {
					t.Errorf("ESS %g, and no note on c in %+v", r.LeastESS, r.Findings)
				}
			})
		}
	}
}

func TestFaultsInRealRuns(t *testing.T) {
	jam := func(p *run.Plan) { p.Jam, p.Pace = 2, 20_000 }
	fail := func(p *run.Plan) {
		p.Start = func(_ context.Context, chain int) (run.Likelihood, error) {
			return &ridge{fails: func(x []float64) bool { return chain == 2 && x[2] > 0.2 }}, nil
		}
		p.Model.Params[2].Start, p.Settings.AnnealSteps = 0.1, 0
	}
	for kind, fault := range map[stats.Kind]func(*run.Plan){stats.Stuck: jam, stats.Width: jam, stats.Theory: fail} {
		t.Run(string(kind), func(t *testing.T) {
			t.Parallel()
			plan := ridgePlan("paper", 1)
			plan.Goal = record.Goal{SlowCalls: 12_000}
			fault(&plan)
			findings := stats.Analyse(sample(t, plan), stats.Options{}).Findings
			var chains []int
			for _, f := range findings {
				if f.Kind == kind && f.Alarm {
					chains = append(chains, f.Chain)
				}
			}
			if !slices.Equal(chains, []int{2}) {
				t.Errorf("got %+v", findings)
			}
		})
	}
}
