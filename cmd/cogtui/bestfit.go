package main

import (
	"fmt"
	"math"
	"os"

	"github.com/spf13/cobra"

	"cogtui/cmd/cogtui/internal/bestfit"
	"cogtui/cmd/cogtui/internal/job"
	"cogtui/sampler/rundir"
	"cogtui/ui/draw"
	"cogtui/ui/figure"
)

type bestfitFlags struct {
	bestfit.Options
	name, plot, data string
	sets             []string
	asJSON           bool
	priorDraws       int
}

func newBestfitCommand() *cobra.Command {
	var f bestfitFlags
	cmd := &cobra.Command{
		Use:   "bestfit DIR",
		Short: "Find a run's best fit, or profile a parameter, in a few real calls",
		Long: `Find the maximum of a run's posterior. The search is made on the run's surrogate,
and real calls check and correct it, so every figure printed is a real one.
The run may be live or ended. The result is saved with it, for summary to compare.`,
		Example: `  cogtui bestfit runs/paper2
  cogtui bestfit runs/w0wa --likelihood --json | jq .parts
  cogtui bestfit runs/w0wa --profile w --to profile.pdf`,
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.check(cmd); err != nil {
				return err
			}
			report, err := f.find(cmd, args[0])
			if err != nil {
				return err
			}
			if f.asJSON {
				err = report.WriteJSON(cmd.OutOrStdout())
			} else {
				err = report.WriteText(cmd.OutOrStdout(), draw.Detect(os.Getenv).ASCII)
			}
			if err == nil && f.plot != "" {
				if err = report.Plot(f.plot); err == nil {
					cmd.PrintErrln("Wrote", printable(f.plot))
				}
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&f.Likelihood, "likelihood", false, "maximise the likelihood alone, within the limits of the priors")
	flags.StringVar(&f.name, "profile", "", "also profile the parameter `NAME`, sampled or derived")
	flags.IntVar(&f.Points, "points", 15, "profile at `N` values")
	flags.Float64SliceVar(&f.Range, "range", nil, "profile from `LOW,HIGH` (default about 3 standard deviations each way)")
	flags.Lookup("range").DefValue = ""
	flags.StringVar(&f.plot, "to", "", "draw the profile in `FILE`, which ends in .png, .svg or .pdf")
	flags.IntVar(&f.priorDraws, "prior-draws", 0, fmt.Sprintf(
		"call the model at `N` draws from the prior, to learn how much of it is refused (default %d if the run has met a refusal)", bestfit.UsualPriorDraws))
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	addDataFlag(cmd, &f.data)
	addSetFlag(cmd, &f.sets)
	return cmd
}

// check finds what is wrong with the flags before any call is spent.
func (f *bestfitFlags) check(cmd *cobra.Command) error {
	for _, flag := range []string{"points", "range", "to"} {
		if cmd.Flags().Changed(flag) && f.name == "" {
			return usagef("--%s is for a profile; name its parameter with --profile", flag)
		}
	}
	if f.Points < 3 || f.Points > 1000 {
		return usagef("--points is %d; use 3 to 1000", f.Points)
	}
	if f.priorDraws < 0 || f.priorDraws > 1e6 {
		return usagef("--prior-draws is %d; use 0 to 1000000", f.priorDraws)
	} else if !cmd.Flags().Changed("prior-draws") {
		f.priorDraws = -1
	}
	if r := f.Range; r != nil && (len(r) != 2 || !(r[0] < r[1]) || math.IsInf(r[1]-r[0], 0)) {
		return usagef("--range takes two numbers, the lower first, as in --range=-1.2,-0.4")
	}
	if err := figure.CheckPath(f.plot); f.plot != "" && err != nil {
		return usagef("--to %w", err)
	}
	return nil
}

func (f *bestfitFlags) find(cmd *cobra.Command, path string) (*bestfit.Report, error) {
	ctx, run := cmd.Context(), bestfit.Run{Progress: cmd.ErrOrStderr(), PriorDraws: f.priorDraws}
	reader, err := rundir.Open(path)
	if err != nil {
		return nil, err
	}
	if run.Snapshot, err = reader.ReadAll(ctx); err != nil {
		return nil, err
	}
	manifest := run.Snapshot.Manifest
	if manifest.Format == 0 {
		return nil, usagef("%s holds chains but no model to call, as only cogtui's run directories do; 'cogtui summary' shows its best sample", path)
	}
	if f.Profile = -1; cmd.Flags().Changed("profile") {
		if f.Profile, err = bestfit.Column(manifest, f.name, f.Range); err != nil {
			return nil, err
		}
	}
	opening := job.Job{Out: run.Snapshot.Path, Data: f.data, Progress: run.Progress}
	if run.Backend, run.Ensemble, err = opening.Revisit(ctx, manifest, f.sets); err != nil {
		return nil, err
	}
	report, err := run.Find(ctx, f.Options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	// The run may be someone else's.
	if file, err := report.Save(run.Snapshot.Path); err != nil {
		cmd.PrintErrln("warning: the best fit is not saved:", printable(err.Error()))
	} else {
		cmd.PrintErrln("Saved", printable(file))
	}
	return report, nil
}
