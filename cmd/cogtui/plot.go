package main

import (
	"errors"

	"github.com/spf13/cobra"

	"cogtui/ui/figure"
	"cogtui/ui/summary"
)

func newPlotCommand() *cobra.Command {
	var burnIn burnInFlag
	var path string
	var names []string
	cmd := &cobra.Command{
		Use:   "plot PATH --to FILE",
		Short: "Draw a triangle plot as PNG, SVG or PDF",
		Long:  "Draw each parameter's marginal, and the 68% and 95% regions of each pair." + pathHelp,
		Example: `  cogtui plot runs/paper2 --to triangle.pdf
  cogtui plot runs/paper1 --to curvature.png --params H0,Omega_k,Omega_m`,
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := figure.CheckPath(path); err != nil {
				return usagef("--to %w", err)
			}
			snapshot, report, err := analyseRun(cmd.Context(), args[0], burnIn)
			if err != nil {
				return err
			}
			if err := figure.Triangle(snapshot, report, names, path); errors.As(err, new(*figure.ParamError)) {
				return usagef("%w", err)
			} else if err != nil {
				return err
			}
			if n := len(report.Varying()); len(names) == 0 && n > figure.DefaultParams {
				cmd.Printf("Drew the first %d of %d sampled parameters; --params chooses others.\n", figure.DefaultParams, n)
			}
			return summary.Wrote(cmd.OutOrStdout(), snapshot, report, path)
		},
	}
	addBurnInFlag(cmd, &burnIn)
	cmd.Flags().StringVar(&path, "to", "", "write to `FILE`, which ends in .png, .svg or .pdf")
	cmd.Flags().StringSliceVar(&names, "params", nil, "draw these `NAMES`, separated by commas (default the sampled ones)")
	_ = cmd.MarkFlagRequired("to") // fails only for a flag that does not exist
	return cmd
}
