package main

import (
	"context"
	"runtime/debug"

	"github.com/spf13/cobra"

	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
	"cogtui/ui/summary"
)

// pathHelp ends the long help of each command that reads chains.
const pathHelp = `

PATH is a run directory, or the root, the folder or any one file of a Cobaya,
CosmoMC or MontePython run. The run may be live or ended.`

func newSummaryCommand() *cobra.Command {
	var burnIn burnInFlag
	var asJSON, asLaTeX bool
	cmd := &cobra.Command{
		Use:   "summary PATH",
		Short: "Print a run's state, estimates, convergence and findings",
		Long:  "Print a run's state, estimates, convergence and findings." + pathHelp,
		Example: `  cogtui summary runs/paper2
  cogtui summary chains/planck --burnin 0.3
  cogtui summary runs/paper2 --json | jq .params.H0
  cogtui summary runs/paper2 --latex > table.tex`,
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			snapshot, report, err := analyseRun(cmd.Context(), args[0], burnIn)
			switch {
			case err != nil:
				return err
			case asJSON:
				return summary.JSON(cmd.OutOrStdout(), snapshot, report)
			case asLaTeX:
				return summary.LaTeX(cmd.OutOrStdout(), snapshot, report)
			}
			return summary.Text(cmd.OutOrStdout(), snapshot, report)
		},
	}
	addBurnInFlag(cmd, &burnIn)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().BoolVar(&asLaTeX, "latex", false, "print a LaTeX table of the estimates")
	cmd.MarkFlagsMutuallyExclusive("json", "latex")
	return cmd
}

// analyseRun reads all of the run at path.
func analyseRun(ctx context.Context, path string, burnIn burnInFlag) (*rundir.Snapshot, *stats.Report, error) {
	// Chains hold no pointers, so collecting often costs little, and the default would double their memory.
	debug.SetGCPercent(20)
	reader, err := rundir.Open(path)
	if err != nil {
		return nil, nil, err
	}
	snapshot, err := reader.ReadAll(ctx)
	if err != nil {
		return nil, nil, err
	}
	return snapshot, stats.Analyse(snapshot, stats.Options{BurnIn: burnIn.value}), ctx.Err()
}
