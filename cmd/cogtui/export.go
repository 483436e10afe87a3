package main

import (
	"strings"

	"github.com/spf13/cobra"

	"cogtui/sampler/getdist"
	"cogtui/ui/summary"
)

func newExportCommand() *cobra.Command {
	var burnIn burnInFlag
	var root string
	var preview bool
	cmd := &cobra.Command{
		Use:   "export PATH --to ROOT",
		Short: "Write GetDist files and a .covmat, without burn-in",
		Long: `Write a run's samples as GetDist files, without burn-in and excluded chains,
and their covariance as ROOT.covmat. Only an earlier export is ever replaced.` + pathHelp,
		Example: `  cogtui export runs/paper2 --to results/paper2
  cogtui export chains/planck --to results/planck --burnin 0.3`,
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			snapshots, reports, err := analyseRuns(cmd.Context(), args, burnIn, preview)
			if err != nil {
				return err
			}
			snapshot, report := snapshots[0], reports[0]
			paths, err := getdist.Export(snapshot, report, root)
			if err != nil {
				return err
			}
			if omitted := getdist.Omitted(report); omitted != nil {
				cmd.PrintErrf("Left out, as GetDist cannot take a column that some samples lack: %s\n", strings.Join(omitted, ", "))
			}
			return summary.Wrote(cmd.OutOrStdout(), snapshot, report, paths...)
		},
	}
	addBurnInFlag(cmd, &burnIn)
	addPreviewFlag(cmd, &preview)
	cmd.Flags().StringVar(&root, "to", "", "start the files' names with `ROOT`")
	_ = cmd.MarkFlagRequired("to") // fails only for a flag that does not exist
	return cmd
}
