package main

import (
	"strings"

	"github.com/spf13/cobra"

	"cogtui/cmd/cogtui/bench"
	"cogtui/cmd/cogtui/internal/shape"
)

func newBenchShapesCommand() *cobra.Command {
	var o bench.ShapesOptions
	var names, dear []string
	for _, target := range shape.Targets() {
		if target.Dear() {
			dear = append(dear, target.Name)
		} else {
			names = append(names, target.Name)
		}
	}
	cmd := &cobra.Command{
		Use:   "shapes",
		Short: "Compare cog, Cobaya's MCMC and nautilus on posteriors that are far from Gaussian",
		Long: `Run the samplers on posteriors with bends, tails, walls and several modes, count
their calls, and compare what they find with the truth. It installs Cobaya and
nautilus on first use. nautilus takes minutes for each run. The targets are:

  ` + strings.Join(names, " ") + `

These are spectra, with nuisance parameters and a dear theory that cog can fit and
replay. --set backend.replay=false makes it do without.

  ` + strings.Join(dear, " "),
		Example: `  cogtui bench shapes --sampler cog,cobaya
  cogtui bench shapes --target modes6 --sampler cog --seeds 20 --calls 15000
  cogtui bench shapes --target warped8,halo6 --seeds 1 --json
  cogtui bench shapes --theory --sampler cog --set chains=2 --set stop.ess=400`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if o.Seeds < 1 || o.Calls != 0 && o.Calls < 100 {
				return usagef("--seeds must be at least 1, and --calls at least 100")
			}
			o.Out, o.Progress = cmd.OutOrStdout(), cmd.ErrOrStderr()
			return bench.Shapes(cmd.Context(), o)
		},
	}
	f := cmd.Flags()
	f.StringSliceVar(&o.Targets, "target", nil, "use only the target `NAME` (default all that have no fast parameters)")
	f.BoolVar(&o.Theory, "theory", false, "put each target behind a dear theory, which cog can fit and replay")
	f.StringSliceVar(&o.Samplers, "sampler", []string{"cog", "cobaya", "nautilus"}, "run only the sampler `NAME`")
	f.IntVar(&o.Seeds, "seeds", 5, "run each sampler `N` times")
	f.Uint64Var(&o.Seed, "seed", 1, "start from the seed `S`")
	f.Int64Var(&o.Calls, "calls", 0, "stop a run at `N` slow calls (default 60000, and 500000 for nautilus)")
	f.StringVar(&o.Keep, "keep", "", "keep cog's runs under `DIR`")
	f.BoolVar(&o.JSON, "json", false, "print every run, and the truth, as JSON")
	addSetFlag(cmd, &o.Sets)
	return cmd
}
