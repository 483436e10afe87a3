package run

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// Create makes the run's directory. The manifest needs only what the plan does not say: the
// names, the versions and the identity. config is kept in the directory for a resume.
func (r *Run) Create(ctx context.Context, dir string, manifest record.Manifest, config []byte) (*rundir.Writer, error) {
	manifest.Method, manifest.Target = r.plan.Settings.Method, r.plan.Settings.TargetAcceptance
	manifest.Chains, manifest.Seed = r.plan.Chains, r.plan.Seed
	manifest.Columns, manifest.Renames, manifest.Created = r.columns(), r.plan.Model.Renames, time.Now().UTC()
	manifest.Data, manifest.Fixed = r.plan.Model.Data, r.plan.Model.Fixed
	status := record.Status{State: record.Running, Message: "starting", Goal: r.plan.Goal, Pace: r.plan.Pace}
	for id := 1; id <= r.plan.Chains; id++ {
		status.Chains = append(status.Chains, record.Chain{ID: id, Annealing: true})
	}
	return rundir.Create(ctx, dir, manifest, config, status)
}

// normalised returns ln Z under a prior of unit mass, or nil if either is unknown.
func (r *Run) normalised(z *record.Evidence) *record.Evidence {
	m := r.plan.Model
	if z == nil || math.IsInf(m.LogPriorMassError, 0) {
		return nil
	}
	return &record.Evidence{Value: z.Value - m.LogPriorMass, Error: math.Hypot(z.Error, m.LogPriorMassError), Correction: -m.LogPriorMass}
}

func (r *Run) columns() []record.Column {
	finite := func(v float64) *float64 {
		if math.IsInf(v, 0) {
			return nil
		}
		return &v
	}
	var columns []record.Column
	for _, p := range r.plan.Model.Params {
		columns = append(columns, record.Column{Name: p.Name, Label: p.Label, Fast: p.Fast, Min: finite(p.Min), Max: finite(p.Max), Periodic: p.Periodic})
	}
	for _, d := range r.plan.Model.Derived {
		columns = append(columns, record.Column{Name: d.Name, Label: d.Label, Derived: true, Min: d.Min, Max: d.Max, Periodic: d.Periodic})
	}
	return columns
}

// Differences lists what keeps the plan, whose model and data have the given identity, from
// going on with the run of a manifest.
func (r *Run) Differences(was record.Manifest, identity map[string]string) []string {
	var found []string
	compare := func(what string, then, now any) {
		if then != now {
			found = append(found, fmt.Sprintf("%s was %v and is now %v", what, then, now))
		}
	}
	compare("chains", was.Chains, r.plan.Chains)
	compare("seed", was.Seed, r.plan.Seed)
	compare("sampler.method", was.Method, r.plan.Settings.Method)
	compare("the list of parameters", columnNames(was.Columns), columnNames(r.columns()))

	keys := slices.AppendSeq(slices.Collect(maps.Keys(was.Identity)), maps.Keys(identity))
	slices.Sort(keys)
	value := func(identity map[string]string, key string) string {
		if v, ok := identity[key]; ok {
			return v
		}
		return "not set"
	}
	for _, key := range slices.Compact(keys) {
		compare(key, value(was.Identity, key), value(identity, key))
	}
	return found
}

func columnNames(columns []record.Column) string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	return "[" + strings.Join(names, " ") + "]"
}
