package main

import (
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"cogtui/ui"
)

func newAttachCommand() *cobra.Command {
	var options ui.Options
	var burnIn burnInFlag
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
			return watch(cmd, args[0], options)
		},
	}
	addASCIIFlag(cmd, &options.ASCII)
	addBurnInFlag(cmd, &burnIn)
	return cmd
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
