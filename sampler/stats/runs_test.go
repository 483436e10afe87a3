package stats_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"cogtui/sampler"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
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

// ridgeTrial has 2 to 4 chains, by its seed. The likelihoods come with it, so that a test can break one.
func ridgeTrial(t *testing.T, method string, seed uint64, change func(*posterior.Model, *sampler.Settings)) (*trial, []*ridge) {
	model := &posterior.Model{FastCost: 0.01, Params: []posterior.Param{
		{Name: "a", Min: -10, Max: 10, Start: 4, Width: 2}, {Name: "b", Min: -10, Max: 20, Start: -3, Width: 2},
		{Name: "c", Min: 0, Max: 10, Start: 5, Width: 2}, {Name: "d", Min: -10, Max: 10, Width: 2, Fast: true},
	}}
	if method == "cosmomc2002" { // it does not anneal, and so is healthy only from a good start
		for i := range model.Params {
			model.Params[i].Start, model.Params[i].Width = 0.3, 0.6
		}
	}
	settings := sampler.Defaults(method)
	if change != nil {
		change(model, &settings)
	}
	ridges, likes := make([]*ridge, 2+seed%3), make([]posterior.Likelihood, 2+seed%3)
	for k := range ridges {
		ridges[k] = &ridge{}
		likes[k] = ridges[k]
	}
	return newTrial(t, model, settings, seed, likes...), ridges
}

// earlier returns a snapshot with only the first part of each chain's rows.
func earlier(s *rundir.Snapshot, part float64) *rundir.Snapshot {
	cut := *s
	cut.Chains = slices.Clone(s.Chains)
	if part < 1 {
		cut.State = record.Running
	}
	for k, c := range cut.Chains {
		cut.Chains[k] = firstRows(c, int(part*float64(len(c.Weights))))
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
				finishes := method == "cog" || seed == 1 || *finishAll
				goal, state := record.Goal{ESS: 200}, record.Finished
				if !finishes {
					goal, state = record.Goal{Accepted: 2000}, record.Running
				}
				run, _ := ridgeTrial(t, method, *suiteSeed+seed, nil)
				run.reach(goal)
				s := run.snapshot(state)
				var r *stats.Report
				for _, part := range []float64{0.05, 0.1, 0.2, 0.4, 0.7, 1} {
					r = stats.Analyse(earlier(s, part), stats.Options{})
					if len(r.Findings) > 0 && r.Findings[0].Alarm {
						t.Errorf("at %g of the run: %q", part, messages(r.Findings))
					}
				}
				if finishes && !(r.LeastESS >= 200) || r.Params[2].ESS >= 50 && !slices.ContainsFunc(r.Findings, func(f stats.Finding) bool { return f.Kind == stats.PriorEdge && f.Subject == "c" }) {
					t.Errorf("ESS %g, and no note on c in %+v", r.LeastESS, r.Findings)
				}
			})
		}
	}
}

// TestFaultsInRealRuns looks again and again, since an alarm must last as long as its fault.
func TestFaultsInRealRuns(t *testing.T) {
	jam := func(t *testing.T) *trial {
		run, _ := ridgeTrial(t, "paper", 1, nil)
		run.anneal()
		run.chains[1].Jam()
		return run
	}
	fail := func(t *testing.T) *trial {
		run, ridges := ridgeTrial(t, "paper", 1, func(m *posterior.Model, s *sampler.Settings) { m.Params[2].Start, s.AnnealSteps = 0.1, 0 })
		ridges[1].fails = func(x []float64) bool { return x[2] > 0.2 }
		return run
	}
	for kind, fault := range map[stats.Kind]func(*testing.T) *trial{stats.Stuck: jam, stats.Width: jam, stats.Theory: fail} {
		t.Run(string(kind), func(t *testing.T) {
			t.Parallel()
			run := fault(t)
			run.advance(2000)
			for look := range 24 {
				run.advance(200)
				findings := stats.Analyse(run.snapshot(record.Finished), stats.Options{MaxRows: 1000}).Findings
				var chains []int
				for _, f := range findings {
					if f.Kind == kind && f.Alarm {
						chains = append(chains, f.Chain)
					}
				}
				if !slices.Equal(chains, []int{2}) {
					t.Fatalf("look %d: got %+v", look, findings)
				}
			}
		})
	}
}
