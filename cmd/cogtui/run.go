package main

import (
	"context"
	"strconv"

	"github.com/spf13/cobra"

	"cogtui/cmd/cogtui/internal/job"
	"cogtui/configs"
	"cogtui/sampler/record"
)

// runFlags are the flags that say what a new run is.
type runFlags struct {
	out, data string
	chains    int
	seed      uint64
	sets      []string
}

func addRunFlags(cmd *cobra.Command, f *runFlags) {
	cmd.Flags().StringVar(&f.out, "out", "", "write the run to `DIR` (default runs/NAME, numbered if taken)")
	cmd.Flags().IntVar(&f.chains, "chains", 0, "run `N` chains (default from the config)")
	cmd.Flags().Uint64Var(&f.seed, "seed", 0, "seed the random streams with `S` (default from the config)")
	addDataFlag(cmd, &f.data)
	addSetFlag(cmd, &f.sets)
	cmd.ValidArgsFunction = completePreset
}

// allSets returns --set, followed by the flags that are short for a key.
func (f *runFlags) allSets(cmd *cobra.Command) []string {
	sets := f.sets
	if cmd.Flags().Changed("chains") {
		sets = append(sets, "chains="+strconv.Itoa(f.chains))
	}
	if cmd.Flags().Changed("seed") {
		sets = append(sets, "seed="+strconv.FormatUint(f.seed, 10))
	}
	return sets
}

func newRunCommand() *cobra.Command {
	var flags runFlags
	var mode modeFlags
	cmd := &cobra.Command{
		Use:   "run CONFIG",
		Short: "Start a run and open the monitor",
		Long: `Start a run and open the monitor. CONFIG is a preset (paper1, paper2, planck2018), a TOML
file or a Cobaya YAML file. The sampler is a process of its own, and goes on when the monitor or
the connection closes. With no terminal, run is as with --headless.`,
		Example: `  cogtui run paper2
  cogtui run paper1 --data ~/cmb --chains 4 --out runs/wmap
  cogtui run my.toml --set stop.ess=400 --headless
  cogtui run paper2 --set backend.kind=emulator --detach`,
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return mode.launch(cmd, args[0], func(ctx context.Context, j job.Job) (_ record.Status, err error) {
				if j.Config, err = configs.Load(args[0], flags.allSets(cmd)); err != nil {
					return record.Status{}, err
				}
				j.Out, j.Data = flags.out, flags.data
				return j.Start(ctx)
			})
		},
	}
	addRunFlags(cmd, &flags)
	addModeFlags(cmd, &mode)
	return cmd
}
