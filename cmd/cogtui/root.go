package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"cogtui/cmd/cogtui/internal/cli"
)

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "cogtui",
		Short: "Sample cosmological posteriors and watch the chains live",
		Long: `cogtui runs Markov chains over CAMB, and shows and steers them in the terminal.
With no command it plays a demo on the built-in emulator.`,
		Example: `  cogtui                          the demo; needs no Python and no data
  cogtui run paper2               a run on real CAMB, in the monitor
  cogtui attach runs/paper2       watch a run, ours or another sampler's
  cogtui summary runs/paper2      estimates, convergence and findings
  cogtui submit my.toml -- -t 60  send a run to Slurm`,
		Version:                    cli.Version(),
		Args:                       noUnknownCommand,
		SilenceErrors:              true,
		SilenceUsage:               true,
		SuggestionsMinimumDistance: 2,
	}
	root.SetVersionTemplate("cogtui {{.Version}}\n")
	root.SetFlagErrorFunc(misuse)
	addDemo(root)

	addGroup(root, "Sample:", newRunCommand(), newResumeCommand(), newSubmitCommand(), newCtlCommand())

	addGroup(root, "Look at chains:", followJob(newAttachCommand()), followJob(newSummaryCommand()), newExportCommand(), newPlotCommand(), newBestfitCommand())

	addGroup(root, "Prepare:", newInitCommand(), newSetupCommand(), newFetchCommand(), newDoctorCommand(), newEvalCommand())

	addGroup(root, "Measure:", newBenchCommand())

	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		markMisuse(cmd)
	}
	return root
}

// addGroup lists commands under a title in the help.
func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = title
		root.AddCommand(cmd)
	}
}

func noUnknownCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
		return usagef("unknown command %q; did you mean %q?", args[0], near[0])
	}
	return usagef("unknown command %q; see '%s --help'", args[0], cmd.CommandPath())
}

// arguments checks how many arguments a command has, and names a missing one as its usage line does.
func arguments(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return fmt.Errorf("%s is missing", strings.Fields(cmd.Use)[1+len(args)])
		case len(args) > most:
			return fmt.Errorf("%q is one argument too many", args[most])
		}
		return nil
	}
}

// markMisuse makes cobra's own checks of a command line give usage errors, in cmd and below it.
func markMisuse(cmd *cobra.Command) {
	if !cmd.Runnable() {
		// cobra would answer a misspelt subcommand with the help and success.
		cmd.Args = noUnknownCommand
		cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
	} else {
		own := cmd.Args
		if own == nil {
			own = cobra.ArbitraryArgs
		}
		cmd.Args = func(cmd *cobra.Command, args []string) error {
			for _, err := range []error{own(cmd, args), cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups()} {
				if err != nil {
					return misuse(cmd, err)
				}
			}
			return nil
		}
	}
	for _, sub := range cmd.Commands() {
		markMisuse(sub)
	}
}

func misuse(cmd *cobra.Command, err error) error {
	return usagef("%w\nusage: %s; see '%s --help'", err, cmd.UseLine(), cmd.CommandPath())
}
