package main

import (
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"cogtui/cmd/cogtui/internal/derive"
	"cogtui/sampler/rundir"
	"cogtui/ui"
	"cogtui/ui/feed"
)

func newAttachCommand() *cobra.Command {
	var options ui.Options
	var burnIn burnInFlag
	var formulae derive.Formulae
	cmd := &cobra.Command{
		Use:   "attach PATH",
		Short: "Open the monitor on a run, live or ended, ours or another sampler's",
		Long: `Open the monitor on a run directory, or on the chains of Cobaya, CosmoMC or MontePython: give
their root, their folder or any one of their files. Nothing is written beside another sampler's
chains. A folder of several runs opens as a live list.
Press ? in the monitor for its keys.`,
		Example: `  cogtui attach runs/paper2
  cogtui attach chains/planck.1.txt --burnin 0.3
  cogtui attach runs`,
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if !onTerminal() {
				return usagef("attach needs a terminal; 'cogtui summary' prints how a run stands")
			}
			options.BurnIn = burnIn.value
			if formulae != nil {
				if err := checkFormulae(cmd, formulae, args); err != nil {
					return err
				}
				options.Through = func(source feed.Source) feed.Source { return &derivedRun{source, derive.Deriver{Formulae: formulae}} }
			}
			return watch(cmd, args[0], options)
		},
	}
	addASCIIFlag(cmd, &options.ASCII)
	addBurnInFlag(cmd, &burnIn)
	addDeriveFlag(cmd, &formulae)
	return cmd
}

// checkFormulae finds a mistake before the screen opens, from a first look at each run.
func checkFormulae(cmd *cobra.Command, formulae derive.Formulae, paths []string) error {
	var runs []*rundir.Snapshot
	for _, path := range runsIn(paths) {
		// The monitor tells of a run that cannot be read, and waits for one that has no columns yet.
		if reader, err := rundir.Open(path); err == nil {
			if s, err := reader.Poll(); err == nil && len(s.Manifest.Columns) > 0 {
				runs = append(runs, s)
			}
		}
	}
	if runs == nil {
		return nil
	}
	remarks, err := formulae.Check(runs...)
	if err != nil {
		return usagef("%w", err)
	}
	for _, remark := range remarks {
		cmd.PrintErrln(printable(remark))
	}
	return nil
}

// derivedRun is a run with the user's derived parameters.
type derivedRun struct {
	source  feed.Source
	deriver derive.Deriver
}

func (r *derivedRun) Poll() (*rundir.Snapshot, error) {
	s, err := r.source.Poll()
	if err != nil {
		return nil, err
	}
	return r.deriver.Apply(s), nil
}

func addASCIIFlag(cmd *cobra.Command, ascii *bool) {
	cmd.Flags().BoolVar(ascii, "ascii", false, "draw the monitor in plain ASCII")
}

// onTerminal says whether the monitor can be shown.
func onTerminal() bool {
	return term.IsTerminal(int(os.Stdin.Fd())) && term.IsTerminal(int(os.Stdout.Fd())) && os.Getenv("TERM") != "dumb"
}

// watch opens the monitor on a run, which it can resume if the sampler has gone.
func watch(cmd *cobra.Command, path string, o ui.Options) error {
	o.Out = cmd.OutOrStdout()
	o.ResumeAt = resumeDetached
	return ui.Run(cmd.Context(), path, o)
}
