package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"cogtui/configs"
	"cogtui/sampler/cosmo"
)

// SpeedOptions sizes the comparison with Cobaya.
type SpeedOptions struct {
	Options
	File      string  // a Cobaya file, in place of the presets
	Seeds     int     // runs of cog
	ESS       float64 // the goal
	Calls     int64   // slow calls for each of Cobaya's best cases; its cold start gets 3 times, paper 20 times as many
	CAMBCalls int64   // if positive, real CAMB is timed at so many samples of each posterior
}

// entry is one sampler's line of the results.
type entry struct {
	name                   string
	slowCalls, burnIn, ess float64
	rHat, meanH0, widthH0  float64
	seconds                float64 // from its first call to its last
	spent                  spent
	own                    float64 // seconds of the sampler itself
}

func (e entry) rate() float64 { return e.ess / (e.slowCalls - e.burnIn) }

// callsTo returns the slow calls in which it reaches a least ESS, at the rate seen.
func (e entry) callsTo(ess float64) float64 { return e.burnIn + ess/e.rate() }

func (r *result) entry(name string) entry {
	h0 := r.param("H0")
	var all spent
	for _, c := range r.traces {
		all = all.plus(c.like.spent)
	}
	return entry{
		spent: all, own: r.seconds - all.seconds(),
		name: name, slowCalls: r.slowCalls(), burnIn: r.total(func(c *trace) int64 { return c.burnIn.SlowCalls }),
		ess: r.report.LeastESS, rHat: r.report.WorstRHat, meanH0: h0.Mean, widthH0: h0.SD, seconds: r.seconds,
	}
}

// Speed compares cog, paper and Cobaya's MCMC on the same posteriors.
func Speed(ctx context.Context, o SpeedOptions) error {
	if o.File != "" {
		return o.speedOnFile(ctx)
	}
	for _, preset := range o.Presets {
		p, err := o.open(ctx, preset, configs.KindEmulator)
		if err != nil {
			return err
		}
		if r := cosmo.RolesOf(p.model); !r.H0.Sampled() || !r.ZRe.Sampled() || !r.Amplitude.Sampled() {
			return &configs.Error{Err: errors.New("the comparison with Cobaya needs H0, z_re and A_s to be sampled")}
		}
		seeds, err := o.runSeeds(ctx, p)
		if err != nil {
			return err
		}
		if err := o.printSeeds(preset, seeds); err != nil {
			return err
		}
		entries, err := o.runRivals(ctx, p, seeds)
		if err != nil {
			return err
		}
		cambSeconds, err := o.timeCAMB(ctx, preset, seeds[0])
		if err != nil {
			return err
		}
		if err := o.printEntries(preset, entries, cambSeconds); err != nil {
			return err
		}
	}
	return nil
}

func (o SpeedOptions) runSeeds(ctx context.Context, p *problem) ([]*result, error) {
	results := make([]*result, o.Seeds)
	crew, ctx := newCrew(ctx, o.Progress)
	for i := range results {
		seed := o.Seed + uint64(i)
		crew.start(fmt.Sprint(p.name, " cog, seed ", seed), func() (err error) {
			results[i], err = p.reference(ctx, seed, o.ESS)
			return err
		})
	}
	return results, crew.group.Wait()
}

// runRivals returns the median run of cog, then paper, then Cobaya's runs.
func (o SpeedOptions) runRivals(ctx context.Context, p *problem, seeds []*result) ([]entry, error) {
	byCalls := slices.SortedFunc(slices.Values(seeds), func(a, b *result) int { return int(a.slowCalls() - b.slowCalls()) })
	median := byCalls[len(byCalls)/2]
	settled := median.settled()
	rivals := cobayaRuns(p, seeds, o.Calls, o.Seed)
	entries := make([]entry, 2+len(rivals))
	entries[0] = median.entry(cog)

	crew, ctx := newCrew(ctx, o.Progress)
	crew.start(p.name+" paper", func() error {
		settings, err := p.settings(paper)
		if err != nil {
			return err
		}
		r, err := trial{problem: p, settings: settings, chains: 4, seed: o.Seed, settled: &settled, ess: o.ESS, slowCalls: 20 * o.Calls}.run(ctx)
		if err == nil {
			entries[1] = r.entry(paper)
		}
		return err
	})
	for i, rival := range rivals {
		crew.start(p.name+" "+rival.name, func() (err error) {
			entries[2+i], err = rival.run(ctx, p, settled, o.Progress)
			return err
		})
	}
	return entries, crew.group.Wait()
}

// timeCAMB returns the mean seconds of a real slow call, over samples spread along r's first chain.
// CAMB's time varies threefold along the degeneracy, so a short run of each sampler would only time
// the place where it happened to stand.
func (o SpeedOptions) timeCAMB(ctx context.Context, preset string, r *result) (float64, error) {
	if o.CAMBCalls == 0 {
		return 0, nil
	}
	p, err := o.open(ctx, preset, configs.KindCAMB)
	if err != nil {
		return 0, err
	}
	like, err := p.backend.Start(ctx, 1)
	if err != nil {
		return 0, err
	}
	defer like.Close()
	rows, began, slowCalls := r.traces[0].rows, time.Now(), 0.0
	for n := range int(o.CAMBCalls) {
		x := make([]float64, len(p.model.Params))
		for i := range x {
			x[i] = rows.Columns[i][n*len(rows.Weights)/int(o.CAMBCalls)]
		}
		call, err := like.Evaluate(ctx, x, nil)
		if err != nil {
			return 0, err
		}
		if call.Slow {
			slowCalls++
		}
	}
	return time.Since(began).Seconds() / slowCalls, nil
}

func (o SpeedOptions) printSeeds(preset string, seeds []*result) error {
	t := newTable(o.Out, fmt.Sprintf("%s, emulated: cog with 4 chains to a least ESS of %g", preset, o.ESS),
		"seed", "slow calls", "in burn-in", "least ESS", "R-hat", "ESS per later call", "ln Z")
	for i, r := range seeds {
		e, z := r.entry(cog), "-"
		if r.evidence != nil {
			z = fmt.Sprintf("%.3f ± %.3f", r.evidence.Value, r.evidence.Error)
		}
		t.row(fmt.Sprint(o.Seed+uint64(i)), number(e.slowCalls, 1), number(e.burnIn, 1), number(e.ess, 1), number(e.rHat, 4), number(e.rate(), 2), z)
	}
	return t.Flush()
}

func (o SpeedOptions) printEntries(preset string, entries []entry, cambSeconds float64) error {
	header := []string{"", "slow calls", "in burn-in", "least ESS", "per later call", fmt.Sprintf("calls to %g", o.ESS), "H0"}
	title := preset + ", emulated. The calls to the goal are projected from the rate." +
		"\nThe cold start has the preset's start and a hundredth of its widths."
	if o.CAMBCalls > 0 {
		header = append(header, "own ms per call", "hours on a core")
		title += fmt.Sprintf("\nHours are projected from the sampler's own time and real CAMB's, %.2f s a call over %d samples.", cambSeconds, o.CAMBCalls)
	}
	t := newTable(o.Out, title, header...)
	for _, e := range entries {
		row := []string{
			e.name, number(e.slowCalls, 1), number(e.burnIn, 1), number(e.ess, 1), number(e.rate(), 2),
			number(math.Round(e.callsTo(o.ESS)), 1), number(e.meanH0, 3) + " ± " + number(e.widthH0, 3),
		}
		if o.CAMBCalls > 0 {
			own := e.seconds / e.slowCalls
			row = append(row, number(1000*own, 2), number((own+cambSeconds)*e.callsTo(o.ESS)/3600, 2))
		}
		t.row(row...)
	}
	return t.Flush()
}
