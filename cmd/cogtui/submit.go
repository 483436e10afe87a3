package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"cogtui/cmd/cogtui/internal/slurm"
)

func newSubmitCommand() *cobra.Command {
	var flags runFlags
	var dryRun bool
	cmd := &cobra.Command{
		Use:   "submit CONFIG|DIR [-- SBATCH-OPTION...]",
		Short: "Send a run to Slurm",
		Long: `Check a run, make its directory, and send it to sbatch. Whatever follows -- goes to sbatch, and
overrides the script's own options. Shortly before its time limit the job checkpoints and requeues
itself. Given a run directory, submit sends a job that resumes it.`,
		Example: `  cogtui submit planck2018 --chains 16 -- --time=4:00:00 --account=cosmo
  cogtui submit my.toml --dry-run
  cogtui submit runs/planck2018 --set stop.ess=4000 -- --time=2:00:00`,
		Args: func(cmd *cobra.Command, args []string) error {
			if dash := cmd.ArgsLenAtDash(); dash >= 0 {
				args = args[:dash]
			}
			return arguments(1, 1)(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			b, err := slurm.Plan(args[0], flags.out, flags.data, flags.allSets(cmd), args[1:])
			if err != nil {
				return err
			}
			if dryRun {
				_, err := io.WriteString(cmd.OutOrStdout(), b.Script())
				return err
			}
			return b.Submit(cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	addRunFlags(cmd, &flags)
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "print the batch script, and do nothing else")
	cmd.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return misuse(cmd, fmt.Errorf("%w (options for sbatch go after --)", err))
	})
	return cmd
}

// followJob lets a command that shows a run learn what has become of the job that the run waits for.
func followJob(cmd *cobra.Command) *cobra.Command {
	cmd.PreRun = func(cmd *cobra.Command, args []string) {
		for _, path := range args {
			slurm.Follow(cmd.Context(), path)
		}
	}
	return cmd
}
