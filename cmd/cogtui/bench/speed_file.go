package bench

import (
	"context"
	"fmt"
	"math"
	"slices"

	"cogtui/backend"
	"cogtui/configs"
	"cogtui/sampler/posterior"
)

// speedOnFile compares cog with Cobaya's MCMC on a Cobaya model. One call runs at a time, so that
// time is that of one core.
func (o SpeedOptions) speedOnFile(ctx context.Context) error {
	config, err := configs.Load(o.File, o.Sets)
	if err != nil {
		return err
	}
	if config.Backend.Kind != configs.KindCobaya {
		return &configs.Error{Err: fmt.Errorf("%s is not a Cobaya model; for paper1 or paper2 use --preset", o.File)}
	}
	b, err := backend.Open(ctx, config, backend.Options{DataDir: o.DataDir, Progress: o.Progress})
	if err != nil {
		return err
	}
	p := &problem{name: o.File, backend: b, model: b.Model(), sets: o.Sets}
	settings, err := p.settings(cog)
	if err != nil {
		return err
	}

	var entries []entry
	var runs []*result
	for i := range uint64(o.Seeds) {
		r, err := trial{problem: p, settings: settings, chains: 2, seed: o.Seed + i, ess: o.ESS, slowCalls: 100 * int64(o.ESS)}.run(ctx)
		if err != nil {
			return err
		}
		if !r.converged(o.ESS) {
			return fmt.Errorf("cog did not converge on %s in %.0f slow calls", o.File, r.slowCalls())
		}
		runs, entries = append(runs, r), append(entries, r.entry(fmt.Sprint("cog, seed ", o.Seed+i)))
		_, _ = fmt.Fprintf(o.Progress, "done: %s, in %.0f slow calls\n", entries[i].name, r.slowCalls())
	}
	for _, rival := range bestCases(p.model, runs, o.Calls, o.Seed) {
		e, err := rival.run(ctx, p, runs[0].settled(), o.Progress)
		if err != nil {
			return fmt.Errorf("%s: %w", rival.name, err)
		}
		entries = append(entries, e)
		_, _ = fmt.Fprintln(o.Progress, "done:", rival.name)
	}
	return o.printFile(p.model, entries)
}

// bestCases gives the fast parameters the steps that Cobaya would, by its oversample_power of 0.4.
func bestCases(m *posterior.Model, known []*result, calls int64, seed uint64) []cobayaRun {
	best := bestCase(m, asGiven{}, known, seed)
	if !slices.Contains(best.Fast, true) || !slices.Contains(best.Fast, false) {
		best.Fast = make([]bool, len(best.Fast))
		return []cobayaRun{{"Cobaya", calls, asGiven{}, best}}
	}
	best.FastSteps = max(int(math.Pow(max(m.FastCost, 1e-4), -0.4)), 2)
	dragged := best
	dragged.Drag = true
	return []cobayaRun{{"Cobaya, oversampling", calls, asGiven{}, best}, {"Cobaya, dragging", calls, asGiven{}, dragged}}
}

// printFile takes the first o.Seeds entries as cog's.
func (o SpeedOptions) printFile(m *posterior.Model, entries []entry) error {
	title := fmt.Sprintf("%s: cog with 2 chains from the file's start, and Cobaya with one from inside the posterior.\n"+
		"Calls and hours to a least ESS of %g are projected from each run's rate. The ratios are to cog's median.", o.File, o.ESS)
	declared := m.Replay != nil && m.Replay.Declared
	if declared {
		title += fmt.Sprintf("\nThe hours count calls alone, at the speeds that the file declares: %.2g s, or %.2g s without the theory.", m.Replay.Slow, m.Replay.Cheap)
	}
	calls, hours := make([]float64, len(entries)), make([]float64, len(entries))
	for i, e := range entries {
		seconds := e.spent.seconds() + e.own
		if declared {
			seconds = e.slowCalls*m.Replay.Slow + (e.spent[fastCall].calls+e.spent[replayedCall].calls)*m.Replay.Cheap
		}
		calls[i] = e.callsTo(o.ESS)
		hours[i] = seconds / 3600 * calls[i] / e.slowCalls
	}
	ours := func(values []float64) float64 { return slices.Sorted(slices.Values(values[:o.Seeds]))[o.Seeds/2] }

	t := newTable(o.Out, title, "", "slow calls", "in burn-in", "fast calls", "replayed", "least ESS", fmt.Sprintf("calls to %g", o.ESS), "ratio", "core hours", "ratio")
	for i, e := range entries {
		t.row(e.name, number(e.slowCalls, 1), number(e.burnIn, 1), number(e.spent[fastCall].calls, 1), number(e.spent[replayedCall].calls, 1), number(e.ess, 1),
			number(math.Round(calls[i]), 1), number(calls[i]/ours(calls), 2), number(hours[i], 2), number(hours[i]/ours(hours), 2))
	}
	return t.Flush()
}
