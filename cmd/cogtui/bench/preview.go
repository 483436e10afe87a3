package bench

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/cmd/cogtui/internal/shape"
	"cogtui/configs"
	"cogtui/sampler/record"
	"cogtui/sampler/run"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// PreviewOptions says what Preview runs.
type PreviewOptions struct {
	Options         // Presets may also name shapes
	Seeds   int     // runs on each
	Bound   float64 // stop.preview
	Calls   int64   // the most slow calls of a run
	JSON    bool
}

// subject is a posterior whose moments are known.
type subject struct {
	Name  string          `json:"target"`
	Runs  []*previewedRun `json:"runs"`
	plan  run.Plan
	truth shape.Moments
	shape *shape.Target // nil for a preset
}

// previewedRun is the preview with which one run ended.
type previewedRun struct {
	Seed    uint64   `json:"seed"`
	Calls   int64    `json:"slow_calls"`
	Refused string   `json:"refused,omitempty"`
	Omitted []string `json:"omitted,omitempty"`
	Bound   float64  `json:"bound"`
	// The worst errors: of a mean or a mode's weight in its true σ, and of a width as a fraction.
	MeanError  float64 `json:"mean_error"`
	WidthError float64 `json:"width_error"`
}

// Preview holds the bounds of previews against their true errors.
func Preview(ctx context.Context, o PreviewOptions) error {
	scratch, err := os.MkdirTemp("", "cogtui-preview-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	var subjects []*subject
	for _, name := range o.Presets {
		s, err := o.subject(ctx, name, scratch)
		if err != nil {
			return err
		}
		subjects = append(subjects, s)
	}
	for _, s := range subjects {
		for i := range uint64(o.Seeds) {
			r, err := s.try(ctx, o.Seed+i, filepath.Join(scratch, "run"))
			if err != nil {
				return fmt.Errorf("%s, seed %d: %w", s.Name, o.Seed+i, err)
			}
			s.Runs = append(s.Runs, r)
			_, _ = fmt.Fprintf(o.Progress, "%s, seed %d: %d slow calls, %s\n", s.Name, r.Seed, r.Calls,
				cmp.Or(r.Refused, fmt.Sprintf("bound %.3f, means off by %.3f, widths by %.1f%%", r.Bound, r.MeanError, 100*r.WidthError)))
		}
	}
	if o.JSON {
		return json.NewEncoder(o.Out).Encode(subjects)
	}
	return o.print(subjects)
}

func (o PreviewOptions) subject(ctx context.Context, name, scratch string) (*subject, error) {
	const referenceESS = 10_000
	s := &subject{Name: name}
	var config *configs.Config
	var err error
	if targets := shape.Targets(); name != "paper1" && name != "paper2" {
		i := slices.IndexFunc(targets, func(t shape.Target) bool { return t.Name == name && !t.Dear() })
		if i < 0 {
			return nil, cli.Usagef("--target is %q; use paper1, paper2 or a target of 'cogtui bench shapes' that has no theory", name)
		}
		s.shape, s.plan.Model = &targets[i], targets[i].Model()
		s.truth, _ = s.shape.Truth()
		s.plan.Start = func(context.Context, int) (run.Likelihood, error) {
			return s.shape.Likelihood(new(shape.Calls)), nil
		}
		config, err = ShapesOptions{Sets: o.Sets}.cogConfig(scratch)
	} else {
		var p *problem
		if p, err = o.open(ctx, name, configs.KindEmulator); err != nil {
			return nil, err
		}
		var exact *result
		if exact, err = p.reference(ctx, o.Seed-1, referenceESS); err != nil {
			return nil, err
		}
		for _, param := range exact.report.Params {
			s.truth.Mean, s.truth.Width = append(s.truth.Mean, param.Mean), append(s.truth.Width, param.SD)
		}
		s.plan.Model = p.model
		s.plan.Start = func(ctx context.Context, chain int) (run.Likelihood, error) { return p.backend.Start(ctx, chain) }
		config, err = configs.Load(name, p.sets)
	}
	if err != nil {
		return nil, err
	}
	s.plan.Settings, s.plan.Chains, s.plan.Goal = config.Sampler, 4, record.Goal{Preview: o.Bound, SlowCalls: o.Calls}
	return s, nil
}

// try makes one run in dir, and measures its preview as a summary would read it.
func (s *subject) try(ctx context.Context, seed uint64, dir string) (*previewedRun, error) {
	defer os.RemoveAll(dir)
	s.plan.Seed = seed
	snapshot, err := sampleInto(ctx, s.plan, dir, record.Manifest{Name: s.Name})
	if err != nil {
		return nil, err
	}
	return s.judge(snapshot), nil
}

func (s *subject) judge(snapshot *rundir.Snapshot) *previewedRun {
	result := &previewedRun{Seed: snapshot.Manifest.Seed}
	for _, c := range snapshot.Status.Chains {
		result.Calls += c.SlowCalls
	}
	if preview, refusal := snapshot.Previewed(); refusal != nil {
		result.Refused = refusal.Error()
	} else {
		result.Bound, result.Omitted = preview.Preview.Bound, preview.Preview.Omitted
		s.score(result, stats.Analyse(preview, stats.Options{}))
	}
	return result
}

func (s *subject) score(r *previewedRun, report *stats.Report) {
	for j, p := range report.Params[:min(len(report.Params), len(s.truth.Mean))] {
		if !slices.Contains(r.Omitted, p.Name) {
			r.MeanError = max(r.MeanError, math.Abs(p.Mean-s.truth.Mean[j])/s.truth.Width[j])
			r.WidthError = max(r.WidthError, math.Abs(p.SD/s.truth.Width[j]-1))
		}
	}
	if s.truth.Modes == nil {
		return
	}
	var a attempt
	a.measure(*s.shape, report)
	for k, weight := range s.truth.Modes {
		r.MeanError = max(r.MeanError, math.Abs(a.moments.Modes[k]-weight)/math.Sqrt(weight*(1-weight)))
	}
}

func (o PreviewOptions) print(subjects []*subject) error {
	var text strings.Builder
	text.WriteString("Median (worst) of the previews that were not refused. Errors of means are in true sd.\n\n")
	text.WriteString("target\truns\trefused\twithin\tslow calls\tbound\tmean error\terror/bound\twidth error\n")
	runs, honest := 0, 0
	for _, s := range subjects {
		var figures [5][]float64
		within := 0
		for _, r := range s.Runs {
			if r.Refused != "" {
				continue
			}
			for k, v := range []float64{float64(r.Calls), r.Bound, r.MeanError, r.MeanError / r.Bound, r.WidthError} {
				figures[k] = append(figures[k], v)
			}
			if r.MeanError <= r.Bound {
				within++
			}
		}
		refused := len(s.Runs) - len(figures[0])
		fmt.Fprintf(&text, "%s\t%d\t%d\t%d", s.Name, len(s.Runs), refused, within)
		for _, values := range figures {
			if slices.Sort(values); values == nil {
				values = []float64{math.NaN()}
			}
			fmt.Fprintf(&text, "\t%s (%s)", number(values[len(values)/2], 2), number(values[len(values)-1], 2))
		}
		text.WriteString("\n")
		runs, honest = runs+len(s.Runs), honest+refused+within
	}
	fmt.Fprintf(&text, "\n%d of %d previews were within their bound, or refused.\n", honest, runs)
	table := tabwriter.NewWriter(o.Out, 0, 0, 2, ' ', 0)
	if _, err := table.Write([]byte(text.String())); err != nil {
		return err
	}
	return table.Flush()
}
