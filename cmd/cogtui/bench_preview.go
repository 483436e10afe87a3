package main

import (
	"github.com/spf13/cobra"

	"cogtui/cmd/cogtui/bench"
)

func newBenchPreviewCommand() *cobra.Command {
	var o bench.PreviewOptions
	cmd := &cobra.Command{
		Use:   "preview",
		Short: "Hold the bounds of previews against their true errors",
		Long: `Make many short runs that end by stop.preview, and compare each one's preview with
the truth. The targets are those of 'cogtui bench shapes', and paper1 and paper2
on the emulator, whose truth is a run to an ESS of 10,000. paper1 needs its data.`,
		Example: `  cogtui bench preview
  cogtui bench preview --target paper2,modes6 --seeds 50 --json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if o.Seeds < 1 || o.Calls < 100 || !(o.Bound >= 0.02 && o.Bound <= 0.5) {
				return usagef("--seeds must be at least 1, --calls at least 100, and --bound from 0.02 to 0.5")
			}
			o.Out, o.Progress = cmd.OutOrStdout(), cmd.ErrOrStderr()
			return bench.Preview(cmd.Context(), o)
		},
	}
	f := cmd.Flags()
	targets := []string{"paper1", "paper2", "warped8", "rotated8", "halo6", "funnel6", "modes6", "student6", "wall6", "rough6"}
	f.StringSliceVar(&o.Presets, "target", targets, "use only the target `NAME`")
	f.IntVar(&o.Seeds, "seeds", 10, "make `N` runs on each")
	f.Uint64Var(&o.Seed, "seed", 1, "start from the seed `S`")
	f.Float64Var(&o.Bound, "bound", 0.1, "set stop.preview to `SIGMA`")
	f.Int64Var(&o.Calls, "calls", 12000, "end a run at `N` slow calls, with whatever bound it has")
	f.BoolVar(&o.JSON, "json", false, "print every run as JSON")
	addDataFlag(cmd, &o.DataDir)
	addSetFlag(cmd, &o.Sets)
	return cmd
}
