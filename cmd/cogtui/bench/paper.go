package bench

import (
	"context"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"cogtui/configs"
	"cogtui/sampler"
	"cogtui/sampler/posterior"
)

// PaperOptions sizes the paper's experiment.
type PaperOptions struct {
	Options
	Chains          int
	Accepted, Calls int64  // each chain stops at either; a call is a step, as in the paper
	Ablate          bool   // also run COG without each engine in turn
	Figures         string // the folder for the figures
}

// published holds the figures of Slosar & Hobson 2003 §4, for COG and for the baseline. Those by
// engine are read from its text.
func published(preset string) map[string][2]string {
	if preset == "paper1" {
		return map[string][2]string{
			"acceptance": {"0.4", "0.1"}, "fast": {"0.4"}, "all": {"0.4"}, "principal": {"0.4"}, "degeneracy": {"0.6"},
			"calls to finish": {"17000", "65000"}, "accepted": {"6000", "6000"}, "speed-up in calls": {"4"},
		}
	}
	return map[string][2]string{
		"acceptance": {"0.22", "0.01"}, "fast": {"0.4"}, "all": {"0.4"}, "principal": {"0.05"}, "degeneracy": {"0.25"},
		"calls to finish": {"28000", "70000"}, "accepted": {"6000", "600"}, "burn-in": {"3100", "10000"}, "speed-up in calls": {"50"},
	}
}

// experiment is §4 on one data set.
type experiment struct {
	preset                   string
	model                    *posterior.Model
	reference, cog, baseline *result
	without                  []*result // each engine
}

// Paper repeats section 4 of Slosar & Hobson 2003 on the emulator.
func Paper(ctx context.Context, o PaperOptions) error {
	// The baseline gets what CosmoMC came with: the covariance of the flat model on data set 1.
	flat, err := o.open(ctx, "paper1", configs.KindEmulator, "params.Omega_k.fixed=0")
	if err != nil {
		return err
	}
	supplied, err := flat.reference(ctx, o.Seed, 1000)
	if err != nil {
		return err
	}
	for _, preset := range o.Presets {
		e, err := o.experiment(ctx, preset, supplied)
		if err != nil {
			return err
		}
		if err := e.print(o); err != nil {
			return err
		}
		if err := e.draw(o); err != nil {
			return err
		}
	}
	return nil
}

func (o PaperOptions) experiment(ctx context.Context, preset string, flat *result) (*experiment, error) {
	p, err := o.open(ctx, preset, configs.KindEmulator)
	if err != nil {
		return nil, err
	}
	e := &experiment{preset: preset, model: p.model}
	if e.reference, err = p.reference(ctx, o.Seed, 2000); err != nil {
		return nil, err
	}
	settled := e.reference.settled()
	crew, ctx := newCrew(ctx, o.Progress)
	start := func(into **result, method string, sets ...string) {
		crew.start(strings.Join(append([]string{preset, method}, sets...), " "), func() (err error) {
			t := trial{problem: p, chains: o.Chains, seed: o.Seed, settled: &settled, accepted: o.Accepted, steps: o.Calls}
			if t.settings, err = p.settings(method, sets...); err != nil {
				return err
			}
			if method == baseline {
				t.covariance = flat.covariance()
			}
			*into, err = t.run(ctx)
			return err
		})
	}
	start(&e.cog, paper)
	start(&e.baseline, baseline)
	if o.Ablate {
		engines := sampler.EngineNames(paper)
		e.without = make([]*result, len(engines))
		for k, name := range engines {
			start(&e.without[k], paper, "sampler.engines."+name+"=0")
		}
	}
	return e, crew.group.Wait()
}

// acceptance is that of engine k after burn-in, or of all engines for a negative k.
func (r *result) acceptance(k int) float64 {
	var proposed, accepted int64
	for _, c := range r.traces {
		for j, engine := range c.status.Engines {
			if k >= 0 && j != k {
				continue
			}
			proposed, accepted = proposed+engine.Proposed, accepted+engine.Accepted
			if c.burnIn.Engines != nil {
				proposed, accepted = proposed-c.burnIn.Engines[j].Proposed, accepted-c.burnIn.Engines[j].Accepted
			}
		}
	}
	return float64(accepted) / float64(proposed)
}

func (r *result) perChain(count func(*trace) int64) float64 {
	return r.total(count) / float64(len(r.traces))
}

func (r *result) steps() float64 { return r.perChain(func(c *trace) int64 { return c.steps }) }

func (r *result) moves() float64 { return r.perChain(func(c *trace) int64 { return c.moves }) }

func (r *result) burnIn() float64 { return r.perChain(func(c *trace) int64 { return c.burnIn.Steps }) }

// callsFor returns the calls in which a chain gets so many accepted samples, at the rate seen.
func (r *result) callsFor(accepted int64) float64 {
	return r.burnIn() + float64(accepted)/r.acceptance(-1)
}

// table writes rows of aligned cells under a title.
type table struct{ *tabwriter.Writer }

func newTable(w io.Writer, title string, header ...string) table {
	t := table{tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)}
	_, _ = fmt.Fprintf(t, "\n%s\n\n", title) // Flush reports a failure
	t.row(header...)
	return t
}

func (t table) row(cells ...string) { _, _ = fmt.Fprintln(t, strings.Join(cells, "\t")) }

func (e *experiment) print(o PaperOptions) error {
	t := newTable(o.Out, fmt.Sprintf("%s, emulated: %d chains to %d accepted samples or %d calls each", e.preset, o.Chains, o.Accepted, o.Calls),
		"", "COG", "(paper)", "baseline", "(paper)")
	row := func(name string, digits int, ours, theirs float64) {
		given := published(e.preset)[strings.TrimSpace(name)]
		t.row(name, number(ours, digits), given[0], number(theirs, digits), given[1])
	}
	both := func(name string, digits int, f func(*result) float64) { row(name, digits, f(e.cog), f(e.baseline)) }
	both("acceptance", 2, func(r *result) float64 { return r.acceptance(-1) })
	for k, name := range sampler.EngineNames(paper) {
		row("  "+name, 2, e.cog.acceptance(k), math.NaN())
	}
	both("calls to finish", 1, (*result).steps)
	both("accepted", 1, (*result).moves)
	both("burn-in", 1, (*result).burnIn)
	row("speed-up in calls", 2, e.baseline.callsFor(o.Accepted)/e.cog.callsFor(o.Accepted), math.NaN())
	both("slow calls, all chains", 1, (*result).slowCalls)
	both("least ESS", 2, func(r *result) float64 { return r.report.LeastESS })
	both("largest R-hat", 3, func(r *result) float64 { return r.report.WorstRHat })
	both("least ESS per slow call", 2, (*result).essPerCall)
	row("  gain over the baseline", 2, e.cog.essPerCall()/e.baseline.essPerCall(), math.NaN())
	for _, name := range []string{"H0", "Omega_k"} {
		both(fmt.Sprintf("width of %s (true %s)", name, number(e.reference.param(name).SD, 3)), 3, func(r *result) float64 { return r.param(name).SD })
	}
	if err := t.Flush(); err != nil || e.without == nil {
		return err
	}

	t = newTable(o.Out, e.preset+", emulated: COG with one engine taken out", "without", "acceptance", "slow calls", "least ESS", "R-hat", "ESS per slow call")
	for k, r := range append([]*result{e.cog}, e.without...) {
		name := append([]string{"none"}, sampler.EngineNames(paper)...)[k]
		t.row(name, number(r.acceptance(-1), 2), number(r.slowCalls(), 1), number(r.report.LeastESS, 2), number(r.report.WorstRHat, 3), number(r.essPerCall(), 2))
	}
	return t.Flush()
}
