package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"cogtui/cmd/cogtui/internal/grid"
	"cogtui/cmd/cogtui/internal/job"
	"cogtui/cmd/cogtui/internal/slurm"
	"cogtui/configs"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// runFlags are the flags that say what a new run is.
type runFlags struct {
	out, data, packages string
	chains              int
	seed                uint64
	sets, from          []string
}

func addRunFlags(cmd *cobra.Command, f *runFlags) {
	cmd.Flags().StringVarP(&f.out, "out", "o", "", "write the run to `DIR` (default runs/NAME, numbered if taken), or several to DIR/NAME")
	cmd.Flags().StringArrayVar(&f.from, "from", nil, "start from the real calls of an earlier `RUN`, or from its posterior; may be repeated")
	cmd.Flags().StringVarP(&f.packages, "packages-path", "p", "", "look for Cobaya's codes and data in `DIR`")
	cmd.Flags().SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		if name == "output" { // Cobaya's word
			return "out"
		}
		return pflag.NormalizedName(name)
	})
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
	if f.packages != "" {
		quoted, _ := json.Marshal(f.packages) // TOML reads JSON's strings, and none fails
		sets = append(sets, "backend.packages_path="+string(quoted))
	}
	if f.from != nil {
		quoted, _ := json.Marshal(runsIn(f.from))
		sets = append(sets, "from="+string(quoted))
	}
	return sets
}

// configs checks the arguments of a command that takes one config, or several with --out.
func (f *runFlags) configs(cmd *cobra.Command, args []string) error {
	if len(args) > 1 && f.out == "" {
		return fmt.Errorf("%q is one argument too many; for several runs, name their folder with --out", args[1])
	}
	return arguments(1, len(args))(cmd, args)
}

func newRunCommand() *cobra.Command {
	var flags runFlags
	var mode modeFlags
	var resume, force bool
	cmd := &cobra.Command{
		Use:   "run CONFIG [CONFIG]...",
		Short: "Start a run, or several, and open the monitor",
		Long: `Start a run and open the monitor. CONFIG is a preset (paper1, paper2, planck2018), a TOML
file, or a Cobaya file in YAML or JSON. The sampler is a process of its own, and goes on when the
monitor or the connection closes. With no terminal, run is as with --headless. Under mpirun or srun,
the ranks make one run.

Several configs become one run each in the folder of --out. They are sampled in turn, and those
that share a theory share its calls.`,
		Example: `  cogtui run paper2
  cogtui run paper1 --data ~/cmb --chains 4 --out runs/wmap
  cogtui run my.toml --set stop.ess=400 --headless
  cogtui run w0wa.yaml --set params.wa=0 -o runs/wcdm -r
  cogtui run lensing.yaml --from runs/planck --set stop.preview=0.1
  cogtui run inputs/*.yaml --out paper
  cogtui run paper2 --set backend.kind=emulator --detach`,
		Args: flags.configs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 1 {
				existing := grid.Refuse
				if resume {
					existing = grid.Continue
				} else if force {
					existing = grid.Replace
				}
				return mode.launchGrid(cmd, args, flags.out, flags.data, nil, func(g *grid.Grid) error { return g.Load(args, flags.allSets(cmd), existing) })
			}
			begun, own := "", flags.out
			if mode.requeue {
				begun = slurm.Begun(flags.out, force)
			}
			if begun != "" || rundir.Config(own) != "" {
				own = begun // any other may be refused, and is not ours to mark as failed
			}
			return mode.launch(cmd, args, own, func(ctx context.Context, j job.Job) (_ record.Status, err error) {
				if j.Out, j.Data = cmp.Or(begun, flags.out), flags.data; begun != "" {
					return j.Resume(ctx, flags.allSets(cmd))
				}
				j.Config, err = configs.Load(args[0], flags.allSets(cmd))
				switch {
				case err != nil:
					return record.Status{}, err
				case resume:
					return j.Continue(ctx)
				case force:
					return j.Replace(ctx)
				}
				return j.Start(ctx)
			})
		},
	}
	addRunFlags(cmd, &flags)
	addModeFlags(cmd, &mode)
	cmd.Flags().BoolVarP(&resume, "resume", "r", false, "go on with the run if it exists and has the same model")
	cmd.Flags().BoolVarP(&force, "force", "f", false, "delete the run if it exists, and start anew")
	cmd.MarkFlagsMutuallyExclusive("resume", "force")
	return cmd
}
