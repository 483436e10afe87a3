package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"cogtui/backend"
	"cogtui/cmd/cogtui/internal/job"
	"cogtui/configs"
	"cogtui/sampler/getdist"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
	"cogtui/ui/summary"
)

var exportFormats = []string{"getdist", "cobaya", "csv"}

func newExportCommand() *cobra.Command {
	var read reading
	var root, format string
	var sets []string
	cmd := &cobra.Command{
		Use:   "export PATH --to ROOT",
		Short: "Write the samples for GetDist, for Cobaya or as CSV, without burn-in",
		Long: `Write a run's samples as GetDist files, without burn-in and excluded chains,
and their covariance as ROOT.covmat. Only an earlier export is ever replaced.
With --format cobaya, a run of a Cobaya model is written as Cobaya's own files, for
its post and minimize. That builds the model, and so runs its code.` + pathHelp,
		Example: `  cogtui export runs/paper2 --to results/paper2
  cogtui export runs/model --format cobaya --to chains/model
  cogtui export chains/planck --to results/planck --burnin 0.3`,
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if !slices.Contains(exportFormats, format) {
				return usagef("--format is %q; use one of %s", format, strings.Join(exportFormats, ", "))
			}
			if format == "cobaya" && len(read.formulae) > 0 {
				return usagef("--format cobaya excludes --derive, since Cobaya takes only its model's columns; its post adds derived parameters")
			}
			snapshots, reports, err := read.analyse(cmd, args)
			if err != nil {
				return err
			}
			snapshot, report := snapshots[0], reports[0]
			var paths []string
			switch format {
			case "cobaya":
				paths, err = exportCobaya(cmd, snapshot, report, root, sets)
			case "csv":
				paths, err = getdist.ExportTable(snapshot, report, root)
			default:
				paths, err = getdist.Export(snapshot, report, root)
			}
			if err != nil {
				return err
			}
			if omitted := getdist.Omitted(report); omitted != nil && format == "getdist" {
				cmd.PrintErrf("Left out, as GetDist cannot take a column that some samples lack: %s\n", strings.Join(omitted, ", "))
			}
			return summary.Wrote(cmd.OutOrStdout(), snapshot, report, paths...)
		},
	}
	read.addFlags(cmd)
	cmd.Flags().StringVar(&root, "to", "", "start the files' names with `ROOT`")
	cmd.Flags().StringVar(&format, "format", "getdist", "write the files of `NAME`: "+strings.Join(exportFormats, ", "))
	addSetFlag(cmd, &sets)
	_ = cmd.MarkFlagRequired("to") // fails only for a flag that does not exist
	return cmd
}

// exportCobaya has Cobaya itself name the columns and evaluate the priors.
func exportCobaya(cmd *cobra.Command, s *rundir.Snapshot, r *stats.Report, root string, sets []string) ([]string, error) {
	switch {
	case s.Manifest.Identity["backend.kind"] != configs.KindCobaya:
		return nil, usagef("--format cobaya needs a run of ours on a Cobaya model, and %s is not one", s.Path)
	case s.Preview != nil:
		return nil, usagef("--format cobaya excludes --preview, since Cobaya would take the surrogate's chi2 for real ones")
	}
	config, err := job.ReloadConfig(rundir.ConfigPath(s.Path), sets)
	if err != nil {
		return nil, err
	}
	config.Backend.Launcher = nil // srun would queue from here
	return getdist.ExportConverted(s, r, root, func(table, root string) error {
		options := backend.Options{Run: s.Path, Progress: cmd.ErrOrStderr()}
		if err := backend.ExportCobaya(cmd.Context(), config, options, table, root); err != nil {
			return fmt.Errorf("cannot write %s for Cobaya: %w", s.Path, err)
		}
		return nil
	})
}
