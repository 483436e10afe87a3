package bench

import (
	"cmp"
	"context"
	"fmt"

	"cogtui/sampler/record"
	"cogtui/sampler/run"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
)

// sampleInto samples a plan in dir, or goes on with the run that is there, and reads it as a summary would.
func sampleInto(ctx context.Context, plan run.Plan, dir string, manifest record.Manifest) (*rundir.Snapshot, error) {
	r, err := run.New(plan)
	if err != nil {
		return nil, err
	}
	var w *rundir.Writer
	if rundir.Config(dir) != "" {
		w, err = rundir.Resume(ctx, dir)
	} else {
		w, err = r.Create(ctx, dir, manifest, []byte("# A run of 'cogtui bench' cannot be resumed.\n"))
	}
	if err != nil {
		return nil, err
	}
	_, err = r.Sample(ctx, w)
	if w.Close(); cmp.Or(err, ctx.Err()) != nil {
		return nil, cmp.Or(err, ctx.Err())
	}
	reader, err := rundir.Open(dir)
	if err != nil {
		return nil, err
	}
	return reader.ReadAll(ctx)
}

func alarmsOf(report *stats.Report) (alarms []string) {
	for _, f := range report.Findings {
		if f.Alarm {
			alarms = append(alarms, fmt.Sprintf("%s: %s", f.Kind, f.Message))
		}
	}
	return alarms
}
