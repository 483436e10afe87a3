package job

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"cogtui/backend"
	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/configs"
	"cogtui/sampler"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// Revisit opens the model of the run in j.Out, with changes to its config, and what its chains have
// learned. It takes no lock and writes nothing, so the run may be live, or someone else's.
func (j Job) Revisit(ctx context.Context, manifest record.Manifest, sets []string) (*backend.Backend, *sampler.Ensemble, error) {
	var err error
	if j.Config, err = configs.Load(rundir.ConfigPath(j.Out), sets); err != nil {
		return nil, nil, err
	}
	if saved, err := configs.Load(rundir.ConfigPath(j.Out), nil); err == nil && !slices.Equal(saved.Backend.Changes, j.Config.Backend.Changes) {
		return nil, nil, errModelFixed
	}
	j.exists = true
	// The launcher is for where the run was sampled: srun would queue from here.
	if !slices.ContainsFunc(sets, func(set string) bool { return strings.HasPrefix(set, "backend.launcher") }) {
		j.Config.Backend.Launcher = nil
	}
	p, err := j.prepare(ctx, false)
	if err != nil {
		return nil, nil, err
	}
	if found := p.run.Differences(manifest, p.backend.Identity()); len(found) > 0 {
		return nil, nil, cli.Usagef("the model is no longer that of %s:\n  %s", j.Out, strings.Join(found, "\n  "))
	}
	fresh := func() (*sampler.Ensemble, error) {
		return sampler.New(p.backend.Model(), j.Config.Sampler, j.Config.Chains, j.Config.Seed)
	}
	ensemble, err := fresh()
	if err != nil {
		return nil, nil, err
	}
	saved, err := rundir.ReadEnsemble(j.Out)
	if err == nil && len(saved) > 0 {
		err = ensemble.UnmarshalBinary(saved)
	}
	if err != nil {
		p.note(fmt.Sprintf("warning: the run's surrogate cannot be used, which may cost more calls: %v", err))
		ensemble, err = fresh()
	}
	return p.backend, ensemble, err
}
