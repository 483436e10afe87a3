package run

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"cogtui/sampler"
	"cogtui/sampler/posterior"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// deriving adds two derived parameters that can be fitted, and one that cannot.
type deriving struct{ gaussian }

func (d deriving) Evaluate(ctx context.Context, x, keep []float64) (posterior.Result, error) {
	r, err := d.gaussian.Evaluate(ctx, x, keep)
	r.Derived = []float64{math.Exp(x[0] / 2), -2 * r.LogLike, math.Sin(1000 * x[1])}
	return r, err
}

func previewPlan(goal record.Goal) Plan {
	plan := testPlan(goal)
	plan.Settings = sampler.Defaults("cog")
	plan.Model.Derived = []posterior.Derived{{Name: "lognormal"}, {Name: "chi2"}, {Name: "noise"}}
	plan.Start = func(context.Context, int) (Likelihood, error) { return deriving{}, nil }
	return plan
}

func readPreview(t *testing.T, dir string) (*rundir.Snapshot, error) {
	t.Helper()
	reader, err := rundir.Open(dir)
	insist(t, err)
	s, err := reader.ReadAll(t.Context())
	insist(t, err)
	return s.Previewed()
}

func TestRunEndsOnItsPreview(t *testing.T) {
	plan := previewPlan(record.Goal{Preview: 0.1, SlowCalls: 5000})
	dir := create(t, plan)
	status := finish(t, dir, plan)
	s, err := readPreview(t, dir)
	insist(t, err)
	if p := s.Preview; !strings.Contains(status.Message, "stop.preview") || p.Bound > 0.1 || p.Samples < 20_000 || !slices.Equal(p.Omitted, []string{"noise"}) {
		t.Fatalf("it ended as %q with %+v", status.Message, p)
	}
	params := stats.Analyse(s, stats.Options{}).Params
	for j, want := range [][2]float64{{0, 1}, {0, 1}, {math.Exp(0.125), math.Sqrt(math.Exp(0.5) - math.Exp(0.25))}, {2, 2}} {
		if p := params[j]; !(math.Abs(p.Mean-want[0]) < s.Preview.Bound*want[1] && math.Abs(p.SD/want[1]-1) < 0.1) {
			t.Errorf("%s is %.3f ± %.3f, want %.3f", p.Name, p.Mean, p.SD, want)
		}
	}

	if again := finish(t, dir, plan); again.Chains[0].Steps != status.Chains[0].Steps || again.Preview.Serial != status.Preview.Serial {
		t.Errorf("a resume under the same rule went on, to %+v", again.Preview)
	}
	plan.Goal.Preview = 0.04
	if finer := finish(t, dir, plan); !finer.MetPreview() {
		t.Errorf("a resume under a finer rule ended as %q with %+v", finer.Message, finer.Preview)
	}

	insist(t, os.Truncate(filepath.Join(dir, "preview.bin"), 1000))
	if _, err := readPreview(t, dir); err == nil || !strings.Contains(err.Error(), "preview.bin is damaged") {
		t.Errorf("a file cut short gives %v", err)
	}
}

func TestRunThatEndsOtherwiseLeavesAPreview(t *testing.T) {
	plan := previewPlan(record.Goal{ESS: 200})
	dir := create(t, plan)
	finish(t, dir, plan)
	if s, err := readPreview(t, dir); err != nil || !s.Preview.Whole {
		t.Errorf("the preview is %+v, %v", s, err)
	}
}

func TestPreviewRuleNeedsASurrogate(t *testing.T) {
	off := previewPlan(record.Goal{Preview: 0.1})
	off.Settings.Engines = map[string]float64{"surrogate": 0}
	for _, plan := range []Plan{testPlan(record.Goal{Preview: 0.1}), off} {
		if _, err := New(plan); !errors.As(err, new(*sampler.SettingError)) || !strings.Contains(err.Error(), "stop.preview") {
			t.Errorf("New gives %v", err)
		}
	}
}
