package main

import (
	"github.com/spf13/cobra"

	"cogtui/cmd/cogtui/bench"
)

func newBenchReuseCommand() *cobra.Command {
	var o bench.ReuseOptions
	cmd := &cobra.Command{
		Use:   "reuse",
		Short: "Hold runs that start from earlier calls against the truth",
		Long: `Make up pairs of analyses of one dear theory, and start the second from the first as
--from does. It has another prior or other data, a shift of 5 σ, a new mode, or a
theory that was edited. Its preview and its exact result are compared with
importance sampling. A case takes 10 to 30 seconds of one core.`,
		Example: `  cogtui bench reuse
  cogtui bench reuse --kind 'new mode' --seeds 30 --alone`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if o.Seeds < 1 {
				return usagef("--seeds must be at least 1")
			}
			o.Out, o.Progress = cmd.OutOrStdout(), cmd.ErrOrStderr()
			return bench.Reuse(cmd.Context(), o)
		},
	}
	f := cmd.Flags()
	f.StringSliceVar(&o.Kinds, "kind", nil, "make only cases of the kind `NAME`")
	f.IntVar(&o.Seeds, "seeds", 10, "make `N` cases of each kind")
	f.Uint64Var(&o.Seed, "seed", 1, "start from the seed `S`")
	f.BoolVar(&o.Alone, "alone", false, "start the second run from nothing, for comparison")
	f.BoolVar(&o.JSON, "json", false, "print every case as JSON")
	return cmd
}
