package main

import (
	"github.com/spf13/cobra"

	"cogtui/cmd/cogtui/bench"
)

func newBenchCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "bench", Short: "Measure the samplers against the paper, Cobaya and nautilus"}
	cmd.AddCommand(newBenchPaperCommand(), newBenchSpeedCommand(), newBenchShapesCommand(), newBenchPreviewCommand(), newBenchReuseCommand())
	return cmd
}

func newBenchPaperCommand() *cobra.Command {
	var o bench.PaperOptions
	cmd := &cobra.Command{
		Use:   "paper",
		Short: "Repeat section 4 of Slosar & Hobson 2003 on the emulator",
		Long: `Run COG and the CosmoMC sampler of 2002 on the paper's two data sets, on the
emulator. Print the results beside the paper's, and draw its figures. It needs
the data of paper1, and takes about half a core-hour.`,
		Example: `  cogtui bench paper
  cogtui bench paper --preset paper2 --accepted 1000 --ablate=false`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if o.Chains < 1 || o.Accepted < 1 || o.Calls < 1 {
				return usagef("--chains, --accepted and --calls must be at least 1")
			}
			if err := completeBench(cmd, &o.Options); err != nil {
				return err
			}
			return bench.Paper(cmd.Context(), o)
		},
	}
	addBenchFlags(cmd, &o.Options)
	f := cmd.Flags()
	f.IntVar(&o.Chains, "chains", 8, "run `N` chains")
	f.Int64Var(&o.Accepted, "accepted", 6000, "stop a chain at `N` accepted samples after burn-in")
	f.Int64Var(&o.Calls, "calls", 70000, "or at `N` calls of the sampler")
	f.BoolVar(&o.Ablate, "ablate", true, "also run COG with each engine taken out")
	f.StringVar(&o.Figures, "out", "bench-paper", "put the figures in `DIR`")
	return cmd
}

func newBenchSpeedCommand() *cobra.Command {
	var o bench.SpeedOptions
	cmd := &cobra.Command{
		Use:   "speed [FILE]",
		Short: "Compare cog, paper and Cobaya's MCMC on the same posteriors",
		Long: `Count the slow calls that cog, paper and Cobaya's MCMC need, on the emulator and
with one estimator of the ESS. With --camb, also time real CAMB, and project
the hours that each would take. It installs Cobaya on first use.

With a Cobaya FILE, run cog on that model, and then Cobaya's MCMC at its best:
from inside the posterior, with cog's covariance, with oversampling and with
dragging. Compare their calls and their time on one core. Every call is a real
one, so this takes as long as 2N slow calls of --calls, and more.`,
		Example: `  cogtui bench speed
  cogtui bench speed --preset paper2 --camb 30
  cogtui bench speed model.yaml --ess 400 --calls 3000`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if flags := cmd.Flags(); len(args) > 0 {
				if flags.Changed("preset") || flags.Changed("camb") {
					return usagef("--preset and --camb do not go with a FILE")
				}
				if o.File = args[0]; !flags.Changed("seeds") {
					o.Seeds = 1
				}
			}
			if o.Seeds < 1 || o.Calls < 100 || !(o.ESS >= 10 && o.ESS <= 1e6) || o.CAMBCalls < 0 {
				return usagef("--seeds must be at least 1, --calls at least 100, --ess from 10 to 1000000, and --camb 0 or more")
			}
			if err := completeBench(cmd, &o.Options); err != nil {
				return err
			}
			return bench.Speed(cmd.Context(), o)
		},
	}
	addBenchFlags(cmd, &o.Options)
	f := cmd.Flags()
	f.IntVar(&o.Seeds, "seeds", 5, "run cog `N` times; with a FILE the default is 1")
	f.Float64Var(&o.ESS, "ess", 1000, "aim for a least ESS of `N`")
	f.Int64Var(&o.Calls, "calls", 6000, "give Cobaya `N` slow calls, its cold start 3N, and paper 20N")
	f.Int64Var(&o.CAMBCalls, "camb", 0, "time real CAMB at `N` samples of the posterior")
	return cmd
}

func addBenchFlags(cmd *cobra.Command, o *bench.Options) {
	addDataFlag(cmd, &o.DataDir)
	addSetFlag(cmd, &o.Sets)
	cmd.Flags().StringSliceVar(&o.Presets, "preset", []string{"paper1", "paper2"}, "use only the preset `NAME`")
	cmd.Flags().Uint64Var(&o.Seed, "seed", 1, "start from the seed `S`")
}

func completeBench(cmd *cobra.Command, o *bench.Options) error {
	o.Out, o.Progress = cmd.OutOrStdout(), cmd.ErrOrStderr()
	for _, preset := range o.Presets {
		if preset != "paper1" && preset != "paper2" {
			return usagef("--preset is %q; use paper1 or paper2", preset)
		}
	}
	return nil
}
