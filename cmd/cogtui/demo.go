package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"cogtui/cmd/cogtui/internal/job"
	"cogtui/configs"
	"cogtui/configs/textfile"
	"cogtui/sampler/rundir"
	"cogtui/ui"
)

const (
	demoPace       = 1.5 // steps a second: annealing takes about twenty seconds
	demoStuckChain = 5
)

// demo is what plain cogtui does: paper2 on the emulator, in this process, paced for watching.
type demo struct {
	stuck, ascii bool
	keep         string
}

func addDemo(root *cobra.Command) {
	var d demo
	root.Flags().BoolVar(&d.stuck, "stuck", false, "jam one chain of the demo, to show how it is found and mended")
	root.Flags().StringVar(&d.keep, "keep", "", "keep the demo's run in `DIR`")
	_ = root.MarkFlagDirname("keep") // fails only for a flag that does not exist
	addASCIIFlag(root, &d.ascii)
	root.RunE = func(cmd *cobra.Command, _ []string) error { return d.play(cmd) }
}

func (d *demo) play(cmd *cobra.Command) error {
	// No signal that can be caught may end the process before it has cleared up.
	job.OutliveSignals()
	ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP, syscall.SIGQUIT, os.Interrupt)
	defer stop()

	show, sets := d.summarise, []string{"backend.kind=emulator", "chains=8"}
	if onTerminal() {
		// Some minutes in which to try the keys, and an overhaul every few seconds.
		show, sets = d.show, append(sets, "stop.ess=2500", "sampler.overhaul_steps=5")
	}
	if d.stuck {
		sets = append(sets, "stop.slow_calls=6000") // unmended, it would never converge
	}
	config, err := configs.Load("paper2", sets)
	if err != nil {
		return err
	}
	j := job.Job{Config: config, Out: d.keep}
	if d.stuck {
		j.Jam = demoStuckChain
	}
	if d.keep != "" && errors.Is(rundir.Vacant(d.keep), fs.ErrExist) {
		return usagef("%s is taken, and is never overwritten; give --keep a new folder", d.keep)
	}
	if d.keep == "" {
		if j.Out, err = os.MkdirTemp("", "cogtui-demo-"); err != nil {
			return fmt.Errorf("the demo needs a folder; name one with --keep or TMPDIR: %w", err)
		}
		defer os.RemoveAll(j.Out)
	}
	if err := show(ctx, cmd, j); err != nil {
		return err
	}
	next := "That was the emulator. For real CAMB: cogtui run paper2"
	if d.keep != "" {
		next = "The run is kept. To look at it again: cogtui attach " + printable(textfile.ShellWord(d.keep))
	}
	fmt.Fprintln(cmd.OutOrStdout(), next)
	return nil
}

// show samples for as long as the monitor is open.
func (d *demo) show(ctx context.Context, _ *cobra.Command, j job.Job) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	ready, ended := make(chan struct{}), make(chan error, 1)
	j.Pace, j.Ready = demoPace, func(string) error {
		close(ready)
		return nil
	}
	go func() {
		ended <- guard(func() error {
			_, err := j.Start(ctx)
			return err
		})
	}()
	select {
	case err := <-ended:
		return err
	case <-ready:
	}
	err := ui.Run(ctx, j.Out, ui.Options{ASCII: d.ascii, Demo: true})
	stop()
	return cmp.Or(err, <-ended)
}

// summarise stands in for the monitor where there is no terminal.
func (d *demo) summarise(ctx context.Context, cmd *cobra.Command, j job.Job) error {
	fmt.Fprintln(cmd.ErrOrStderr(), "There is no terminal for the monitor, so the demo runs at full speed and prints its summary.")
	if _, err := j.Start(ctx); err != nil {
		return err
	}
	summary := newSummaryCommand()
	summary.SetContext(ctx)
	summary.SetOut(cmd.OutOrStdout())
	return cmp.Or(ctx.Err(), summary.RunE(summary, []string{j.Out}))
}
