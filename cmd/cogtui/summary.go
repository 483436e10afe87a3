package main

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/spf13/cobra"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
	"cogtui/ui/summary"
)

// pathHelp ends the long help of each command that reads chains.
const pathHelp = `

PATH is a run directory, or the root, the folder or any one file of a Cobaya,
CosmoMC or MontePython run. The run may be live or ended.`

// mostRuns is how many runs one command reads.
const mostRuns = 64

func newSummaryCommand() *cobra.Command {
	var burnIn burnInFlag
	var names []string
	var asJSON, asLaTeX, preview bool
	cmd := &cobra.Command{
		Use:   "summary PATH...",
		Short: "Print a run's state, estimates, convergence and findings",
		Long:  "Print a run's state, estimates, convergence and findings. Of several runs, print\nthe estimates side by side, with their shifts from the first run's." + pathHelp,
		Example: `  cogtui summary runs/paper2
  cogtui summary chains/planck --burnin 0.3
  cogtui summary runs/paper2 --json | jq .params.H0
  cogtui summary runs/paper2 --latex > table.tex
  cogtui summary runs/lcdm runs/w0wa --params H0,omegam`,
		Args: arguments(1, mostRuns),
		RunE: func(cmd *cobra.Command, args []string) error {
			snapshots, reports, err := analyseRuns(cmd.Context(), args, burnIn, preview)
			format := summary.AsText
			switch {
			case err != nil:
				return err
			case asJSON:
				format = summary.AsJSON
			case asLaTeX:
				format = summary.AsLaTeX
			}
			if err = summary.Write(cmd.OutOrStdout(), format, snapshots, reports, names); errors.As(err, new(*summary.ParamError)) {
				return usagef("%w", err)
			}
			return err
		},
	}
	addBurnInFlag(cmd, &burnIn)
	addPreviewFlag(cmd, &preview)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().BoolVar(&asLaTeX, "latex", false, "print a LaTeX table of the estimates")
	cmd.Flags().StringSliceVar(&names, "params", nil, "keep to these `NAMES`, separated by commas")
	cmd.MarkFlagsMutuallyExclusive("json", "latex")
	return cmd
}

// addPreviewFlag adds --preview to a command that already has --burnin.
func addPreviewFlag(cmd *cobra.Command, preview *bool) {
	cmd.Flags().BoolVar(preview, "preview", false, "use the surrogate's many draws, with a bound on their error, in place of the exact samples")
	cmd.MarkFlagsMutuallyExclusive("preview", "burnin")
}

// analyseRuns reads each run, or its preview. Among several runs, another sampler's has none to
// give and is taken as it is.
func analyseRuns(ctx context.Context, paths []string, burnIn burnInFlag, preview bool) (snapshots []*rundir.Snapshot, reports []*stats.Report, err error) {
	for _, path := range paths {
		snapshot, err := readAll(ctx, path)
		if err != nil {
			return nil, nil, err
		}
		if preview && (len(paths) == 1 || snapshot.State != record.Foreign) {
			if snapshot, err = snapshot.Previewed(); err != nil {
				return nil, nil, fmt.Errorf("%s has no preview: %w", path, err)
			}
		}
		snapshots, reports = append(snapshots, snapshot), append(reports, stats.Analyse(snapshot, stats.Options{BurnIn: burnIn.value}))
	}
	return snapshots, reports, ctx.Err()
}

func readAll(ctx context.Context, path string) (*rundir.Snapshot, error) {
	// Chains hold no pointers, so collecting often costs little, and the default would double their memory.
	debug.SetGCPercent(20)
	reader, err := rundir.Open(path)
	if err != nil {
		return nil, err
	}
	return reader.ReadAll(ctx)
}
