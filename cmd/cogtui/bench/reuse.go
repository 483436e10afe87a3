package bench

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/cmd/cogtui/internal/shape"
	"cogtui/sampler"
	"cogtui/sampler/record"
	"cogtui/sampler/run"
	"cogtui/sampler/stats"
)

// ReuseOptions says what Reuse runs.
type ReuseOptions struct {
	Kinds []string // of shape.SequelKinds; all if there is none
	Seed  uint64   // the first
	Seeds int      // cases of each kind
	Alone bool     // the second run starts from nothing, for comparison
	JSON  bool

	Out, Progress io.Writer
}

const (
	reuseBound = 0.1
	// A preview that has not met its bound by reuseCalls is judged with the bound that it has.
	reuseCalls = 1500
	// reuseESS is that of the exact runs, which is the default. A first run has a fifth of it, or ends on its preview.
	reuseESS = 1000
)

// sequelRun is the second run of one case: to its preview, and then resumed to the exact result.
type sequelRun struct {
	Kind    string         `json:"kind"`
	Base    string         `json:"base"`
	Reused  *record.Reused `json:"reused"`
	Preview *previewedRun  `json:"preview"`
	Alarmed bool           `json:"preview_alarmed"`
	Exact   *attempt       `json:"exact"`
}

// outside says that the preview was shown with no alarm, and is further off than its bound.
func (r *sequelRun) outside() bool {
	return r.Preview.Refused == "" && !r.Alarmed && r.Preview.MeanError > r.Preview.Bound
}

// Reuse holds runs that start from an earlier run's calls against the truth.
func Reuse(ctx context.Context, o ReuseOptions) error {
	kinds := shape.SequelKinds()
	for _, name := range o.Kinds {
		if !slices.Contains(kinds, name) {
			return cli.Usagef("--kind is %q; use one of %q", name, kinds)
		}
	}
	var runs []*sequelRun
	for kind, name := range kinds {
		for i := uint64(0); i < uint64(o.Seeds) && (o.Kinds == nil || slices.Contains(o.Kinds, name)); i++ {
			r, err := o.try(ctx, shape.NewSequel(kind, o.Seed+i), o.Seed+i)
			if err != nil {
				return fmt.Errorf("%s, seed %d: %w", name, o.Seed+i, err)
			}
			runs = append(runs, r)
			p := r.Preview
			_, _ = fmt.Fprintf(o.Progress, "%s of %s, seed %d: %d calls, %s; exact: %v\n", name, r.Base, p.Seed, p.Calls,
				cmp.Or(p.Refused, fmt.Sprintf("bound %.3f, off by %.3f", p.Bound, p.MeanError)), r.Exact)
		}
	}
	if o.JSON {
		return json.NewEncoder(o.Out).Encode(runs)
	}
	return o.print(runs)
}

func (o ReuseOptions) try(ctx context.Context, s shape.Sequel, seed uint64) (*sequelRun, error) {
	const tapes = 64 << 20
	scratch, err := os.MkdirTemp("", "cogtui-reuse-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	first, second, calls := filepath.Join(scratch, "first"), filepath.Join(scratch, "second"), new(shape.Calls)
	planOf := func(t shape.Target, calls *shape.Calls, goal record.Goal) run.Plan {
		return run.Plan{
			Model: t.Model(), Settings: sampler.Defaults(cog), Chains: 2, Seed: seed, Goal: goal, Tapes: tapes,
			Start: func(context.Context, int) (run.Likelihood, error) { return t.Likelihood(calls), nil },
		}
	}
	goal := record.Goal{Preview: reuseBound, SlowCalls: reuseCalls}
	plan := planOf(s.After, calls, goal)
	if !o.Alone {
		if seed%2 == 0 {
			goal = record.Goal{ESS: reuseESS / 5, SlowCalls: reuseCalls}
		}
		if _, err := sampleInto(ctx, planOf(s.Before, new(shape.Calls), goal), first, record.Manifest{Name: s.Base}); err != nil {
			return nil, err
		}
		plan.From, plan.Seed = []string{first}, ^seed
		plan, _ = plan.Inherit(ctx)
	}

	snapshot, err := sampleInto(ctx, plan, second, record.Manifest{Name: s.Base})
	if err != nil {
		return nil, err
	}
	c := &contest{Dear: true}
	c.Truth, c.LogZ = s.After.Computed(seed)
	r := &sequelRun{Kind: s.Kind, Base: s.Base, Reused: snapshot.Status.Reused, Alarmed: alarmsOf(stats.Analyse(snapshot, stats.Options{})) != nil}
	r.Preview = (&subject{truth: c.Truth}).judge(snapshot)
	r.Preview.Seed = seed

	plan.Goal = record.Goal{ESS: reuseESS, SlowCalls: 10 * reuseESS}
	if snapshot, err = sampleInto(ctx, plan, second, record.Manifest{}); err != nil {
		return nil, err
	}
	r.Exact = newAttempt(calls, math.NaN())
	r.Exact.Sampler, r.Exact.Seed = cog, seed
	r.Exact.read(s.After, snapshot)
	c.score(r.Exact)
	return r, nil
}

const reuseTitle = `Each case is a run that starts from another's calls, ends on a preview of 0.1 σ, and is then resumed to
an ESS of 1000. Calls are the median (worst) to the preview. "Outside" counts the previews that are
further off than their bound, with no alarm. "Wrong" is as in bench shapes, for the exact result.`

func (o ReuseOptions) print(runs []*sequelRun) error {
	t := newTable(o.Out, reuseTitle, "kind", "cases", "reused", "calls", "refused", "error/bound", "outside", "mean/σ", "width", "wrong", "silent")
	row := func(name string, runs []*sequelRun) {
		var calls []float64
		var exact seedRuns
		reused, refused, outside, worst := 0, 0, 0, 0.0
		for _, r := range runs {
			calls, exact = append(calls, float64(r.Preview.Calls)), append(exact, r.Exact)
			if r.Reused != nil {
				reused++
			}
			if r.outside() {
				outside++
			}
			if r.Preview.Refused != "" {
				refused++
			} else {
				worst = max(worst, r.Preview.MeanError/r.Preview.Bound)
			}
		}
		slices.Sort(calls)
		last := func(of func(*attempt) metric) string { return fmt.Sprintf("%.2f", exact.sorted(of)[len(exact)-1]) }
		t.row(name, fmt.Sprint(len(runs)), fmt.Sprint(reused), fmt.Sprintf("%.0f (%.0f)", calls[len(calls)/2], calls[len(calls)-1]),
			fmt.Sprint(refused), fmt.Sprintf("%.2f", worst), fmt.Sprint(outside),
			last(func(a *attempt) metric { return a.MeanError }), last(func(a *attempt) metric { return a.WidthError }),
			exact.count(func(a *attempt) bool { return a.Wrong }), exact.count(func(a *attempt) bool { return a.Wrong && a.Alarms == nil }))
	}
	for kind := range slices.Chunk(runs, o.Seeds) {
		row(kind[0].Kind, kind)
	}
	row("all", runs)
	return t.Flush()
}
