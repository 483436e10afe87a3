package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"sync/atomic"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"cogtui/cmd/cogtui/internal/job"
	"cogtui/configs"
	"cogtui/configs/textfile"
	"cogtui/sampler/run"
	"cogtui/sampler/rundir"
	"cogtui/ui"
)

const (
	// With --stuck, annealing takes about twenty seconds at stuckPace steps a second, and then stuckChain jams.
	stuckPace, stuckChain = 1.5, 5
	// The race sets out at racePace slow calls a second, and its story jams raceChain.
	racePace, raceChain = 4, 3
)

// demo is what plain cogtui does: paper2 on the emulator, in this process, paced for watching.
type demo struct {
	stuck, ascii bool
	keep         string
	seed         uint64
	sets         []string // for all its runs
}

func addDemo(root *cobra.Command) {
	var d demo
	root.Flags().BoolVar(&d.stuck, "stuck", false, "in place of the demo's story, jam one of 8 chains, to show how it is found and mended")
	root.Flags().StringVar(&d.keep, "keep", "", "keep the demo's run in `DIR`")
	root.Flags().Uint64Var(&d.seed, "seed", 0, "seed the demo with `N` (default: a new one)")
	_ = root.MarkFlagDirname("keep") // fails only for a flag that does not exist
	addASCIIFlag(root, &d.ascii)
	root.RunE = func(cmd *cobra.Command, _ []string) error { return d.play(cmd) }
}

func (d *demo) play(cmd *cobra.Command) (err error) {
	// No signal that can be caught may end the process before it has cleared up.
	job.OutliveSignals()
	ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP, syscall.SIGQUIT, os.Interrupt)
	defer stop()

	if d.sets = []string{"backend.kind=emulator"}; cmd.Flags().Changed("seed") {
		d.sets = append(d.sets, fmt.Sprint("seed=", d.seed))
	}
	dir := d.keep
	if dir != "" && errors.Is(rundir.Vacant(dir), fs.ErrExist) {
		return usagef("%s is taken, and is never overwritten; give --keep a new folder", dir)
	}
	if dir == "" {
		if dir, err = os.MkdirTemp("", "cogtui-demo-"); err != nil {
			return fmt.Errorf("the demo needs a folder; name one with --keep or TMPDIR: %w", err)
		}
		defer os.RemoveAll(dir)
	}
	switch {
	case !onTerminal():
		err = d.summarise(ctx, cmd, dir)
	case d.stuck:
		// Some minutes in which to try the keys, and an overhaul every few seconds.
		err = d.show(ctx, nil, d.alone(dir, stuckPace, "stop.ess=2500", "sampler.overhaul_steps=5"))
	default:
		race, runs := raceIn(dir)
		err = d.show(ctx, race, runs...)
	}
	if err != nil {
		return err
	}
	next := "That was the emulator. For real CAMB: cogtui run paper2"
	if d.keep != "" {
		next = "The run is kept. To look at it again: cogtui attach " + printable(textfile.ShellWord(d.keep))
	}
	fmt.Fprintln(cmd.OutOrStdout(), next)
	return nil
}

// demoRun is one of the demo's runs.
type demoRun struct {
	dir   string
	sets  []string
	stage func(*run.Plan)
}

// alone is the run of a demo that has no race.
func (d *demo) alone(dir string, pace float64, sets ...string) demoRun {
	jam := 0
	if d.stuck {
		jam, sets = stuckChain, append(sets, "stop.slow_calls=6000") // unmended, it would never converge
	}
	return demoRun{dir, append(sets, "chains=8"), func(p *run.Plan) { p.Pace, p.Jam = pace, jam }}
}

// raceIn returns a run of cog in dir, and its two rivals in folders within that.
func raceIn(dir string) (*ui.Race, []demoRun) {
	// Three minutes leave no time to anneal, or for Table 1's widths to shrink. So both rivals get widths
	// near those that paper settles on, and one start, which is off in ω_b so that they have a burn-in.
	rival := []string{
		"chains=4", "stop.ess=0", "stop.slow_calls=60000", "sampler.anneal_steps=0", "sampler.overhaul_steps=50",
		"params.omega_b.start=0.0245", "params.z_re.start=16", "params.A_s.start=25",
		"params.omega_b.width=8e-5", "params.omega_dm.width=3e-4", "params.H0.width=0.08", "params.z_re.width=0.04",
		"params.Omega_k.width=2.5e-4", "params.n_s.width=2e-3", "params.A_s.width=0.04",
	}
	var jammed atomic.Bool
	race := &ui.Race{Baseline: filepath.Join(dir, "cosmomc2002"), Paper: filepath.Join(dir, "paper"), Jam: func() int {
		jammed.Store(true)
		return raceChain
	}}
	paced := func(p *run.Plan) { p.Pace, p.PaceCalls = racePace, true }
	return race, []demoRun{
		{dir, []string{"chains=4", "sampler.overhaul_steps=5"}, paced},
		{race.Baseline, slices.Concat(rival, []string{"sampler.method=cosmomc2002"}), paced},
		{race.Paper, slices.Concat(rival, []string{"sampler.method=paper", "sampler.engines.degeneracy=0"}), func(p *run.Plan) {
			paced(p)
			p.Jam, p.JamDue = raceChain, jammed.Load
		}},
	}
}

func (d *demo) start(ctx context.Context, r demoRun, ready func(string) error) error {
	config, err := configs.Load("paper2", slices.Concat(d.sets, r.sets))
	if err == nil {
		_, err = job.Job{Config: config, Out: r.dir, Stage: r.stage, Ready: ready}.Start(ctx)
	}
	return err
}

// show samples for as long as the monitor is open, on the first of the runs.
func (d *demo) show(ctx context.Context, race *ui.Race, runs ...demoRun) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var sampling errgroup.Group
	for _, r := range runs {
		ready, ended := make(chan struct{}), make(chan struct{})
		sampling.Go(func() error {
			defer close(ended)
			return guard(func() error {
				return d.start(ctx, r, func(string) error {
					close(ready)
					return nil
				})
			})
		})
		select {
		case <-ended:
			stop()
			return sampling.Wait()
		case <-ready:
		}
	}
	err := ui.Run(ctx, runs[0].dir, ui.Options{ASCII: d.ascii, Demo: true, Race: race})
	stop()
	return cmp.Or(err, sampling.Wait())
}

// summarise stands in for the monitor where there is no terminal.
func (d *demo) summarise(ctx context.Context, cmd *cobra.Command, dir string) error {
	fmt.Fprintln(cmd.ErrOrStderr(), "There is no terminal for the monitor, so the demo runs at full speed and prints its summary.")
	if err := d.start(ctx, d.alone(dir, 0), nil); err != nil {
		return err
	}
	summary := newSummaryCommand()
	summary.SetContext(ctx)
	summary.SetOut(cmd.OutOrStdout())
	return cmp.Or(ctx.Err(), summary.RunE(summary, []string{dir}))
}
