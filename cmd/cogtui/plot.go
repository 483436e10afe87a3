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
	var preview bool
	var names []string
	cmd := &cobra.Command{
		Use:   "plot PATH... --to FILE",
		Short: "Draw a triangle plot as PNG, SVG or PDF",
		Long:  "Draw each parameter's marginal, and the 68% and 95% regions of each pair.\nSeveral runs are overlaid, with their parameters matched across their usual names." + pathHelp,
		Example: `  cogtui plot runs/paper2 --to triangle.pdf
  cogtui plot runs/paper1 --to curvature.png --params H0,Omega_k,Omega_m
  cogtui plot runs/planck chains/planck_bao --to both.pdf`,
		Args: arguments(1, mostRuns),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := figure.CheckPath(path); err != nil {
				return usagef("--to %w", err)
			}
			snapshots, reports, err := analyseRuns(cmd.Context(), args, burnIn, preview)
			if err != nil {
				return err
			}
			remarks, err := figure.Overlay(snapshots, reports, names, path)
			if errors.As(err, new(*figure.ParamError)) {
				return usagef("%w", err)
			} else if err != nil {
				return err
			}
			for _, remark := range remarks {
				cmd.Println(remark)
			}
			return summary.WroteOfSeveral(cmd.OutOrStdout(), snapshots, reports, path)
		},
	}
	addBurnInFlag(cmd, &burnIn)
	addPreviewFlag(cmd, &preview)
	cmd.Flags().StringVar(&path, "to", "", "write to `FILE`, which ends in .png, .svg or .pdf")
	cmd.Flags().StringSliceVar(&names, "params", nil, "draw these `NAMES`, separated by commas (default the sampled ones)")
	_ = cmd.MarkFlagRequired("to") // fails only for a flag that does not exist
	return cmd
}
