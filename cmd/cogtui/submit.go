package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"cogtui/cmd/cogtui/internal/grid"
	"cogtui/cmd/cogtui/internal/job"
	"cogtui/cmd/cogtui/internal/slurm"
)

func newSubmitCommand() *cobra.Command {
	var flags runFlags
	var dryRun bool
	cmd := &cobra.Command{
		Use:   "submit CONFIG|DIR [CONFIG]... [-- SBATCH-OPTION...]",
		Short: "Send a run to Slurm",
		Long: `Check a run, make its directory, and send it to sbatch. Whatever follows -- goes to sbatch, and
overrides the script's own options. Shortly before its time limit the job checkpoints and requeues
itself. Given a run directory, submit sends a job that resumes it.

Several configs, or a folder of runs, get one job for each run. Every job waits for the one before.`,
		Example: `  cogtui submit planck2018 --chains 16 -- --time=4:00:00 --account=cosmo
  cogtui submit inputs/*.yaml --out paper --chains 16 -- --time=2:00:00
  cogtui submit my.toml --dry-run
  cogtui submit runs/planck2018 --set stop.ess=4000 -- --time=2:00:00`,
		Args: func(cmd *cobra.Command, args []string) error {
			paths, _ := atDash(cmd, args)
			return flags.configs(cmd, paths)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			paths, options := atDash(cmd, args)
			if len(paths) > 1 || grid.Is(paths[0]) {
				return submitGrid(cmd, &flags, paths, options, dryRun)
			}
			b, err := slurm.Plan(paths[0], flags.out, flags.data, flags.allSets(cmd), options)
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

// atDash parts a command's own arguments from those for sbatch.
func atDash(cmd *cobra.Command, args []string) (own, options []string) {
	if dash := cmd.ArgsLenAtDash(); dash >= 0 {
		return args[:dash], args[dash:]
	}
	return args, nil
}

func submitGrid(cmd *cobra.Command, flags *runFlags, paths, options []string, dryRun bool) (err error) {
	g, sets := &grid.Grid{Dir: flags.out, Job: job.Job{Data: flags.data, Progress: cmd.ErrOrStderr()}}, flags.allSets(cmd)
	switch {
	case len(paths) > 1:
		err = g.Load(paths, sets, grid.Refuse)
	case flags.out != "":
		err = usagef("%s holds runs already, so --out does not apply", paths[0])
	default:
		g.Dir = paths[0]
		err = g.Open(sets)
	}
	if err != nil {
		return err
	}
	if dryRun {
		return slurm.GridScripts(g, sets, options, cmd.OutOrStdout())
	}
	return slurm.SubmitGrid(cmd.Context(), g, sets, options, cmd.OutOrStdout())
}

// followJob lets a command that shows a run learn what has become of the job that the run waits for.
func followJob(cmd *cobra.Command) *cobra.Command {
	cmd.PreRun = func(cmd *cobra.Command, args []string) {
		for _, path := range runsIn(args) {
			slurm.Follow(cmd.Context(), path)
		}
	}
	return cmd
}
