package main

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/spf13/cobra"

	"cogtui/cmd/cogtui/internal/derive"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/sampler/stats"
	"cogtui/ui/summary"
)

// pathHelp ends the long help of each command that reads chains.
const pathHelp = `

PATH is a run directory, or the root, the folder or any one file of a Cobaya,
CosmoMC or MontePython run. The run may be live or ended.`

// mostRuns is how many runs one command reads.
const mostRuns = 64

func newSummaryCommand() *cobra.Command {
	var read reading
	var options summary.Options
	var asJSON, asLaTeX bool
	cmd := &cobra.Command{
		Use:   "summary PATH...",
		Short: "Print a run's state, estimates, convergence and findings",
		Long: `Print a run's state, estimates, convergence and findings. Of several runs, or a
folder of them, print the estimates side by side. Models on the same data are
compared by chi2, DIC and ln Z, and independent data by their tension.` + pathHelp,
		Example: `  cogtui summary runs/paper2
  cogtui summary chains/planck --burnin 0.3
  cogtui summary runs/paper2 --json | jq .params.H0
  cogtui summary runs/desi --derive 'hrd=H0*rdrag/100'
  cogtui summary runs/lcdm runs/w0wa --params H0,omegam,w,wa --latex > table.tex`,
		Args: arguments(1, mostRuns),
		RunE: func(cmd *cobra.Command, args []string) error {
			snapshots, reports, err := read.analyse(cmd, runsIn(args))
			switch {
			case err != nil:
				return err
			case asJSON:
				options.Format = summary.AsJSON
			case asLaTeX:
				options.Format = summary.AsLaTeX
			}
			if err = options.Write(cmd.OutOrStdout(), snapshots, reports); errors.As(err, new(*summary.ParamError)) {
				return usagef("%w", err)
			}
			return err
		},
	}
	read.addFlags(cmd)
	flags := cmd.Flags()
	flags.BoolVar(&asJSON, "json", false, "print JSON")
	flags.BoolVar(&asLaTeX, "latex", false, "print a LaTeX table of the estimates")
	flags.StringSliceVar(&options.Params, "params", nil, "keep to these `NAMES`, separated by commas")
	flags.Func("limits", "keep the tables to the limits at one `LEVEL`: 68 or 95", oneOf(&options.Level, map[string]float64{"68": 0.68, "95": 0.95}))
	flags.Func("assume", "state `WHAT` the files cannot show: same-data or independent-data",
		oneOf(&options.Assume, map[string]summary.Data{"same-data": summary.SameData, "independent-data": summary.IndependentData}))
	cmd.MarkFlagsMutuallyExclusive("json", "latex")
	return cmd
}

// runsIn puts the runs of each folder of several in its place.
func runsIn(paths []string) (runs []string) {
	for _, path := range paths {
		_, err := rundir.Open(path)
		if several, ok := errors.AsType[*rundir.SeveralError](err); ok && len(runs)+len(several.Paths) <= mostRuns {
			runs = append(runs, several.Paths...)
		} else {
			runs = append(runs, path)
		}
	}
	return runs
}

// reading holds the flags that say how to read a run's samples.
type reading struct {
	burnIn   burnInFlag
	preview  bool
	formulae derive.Formulae
}

func (r *reading) addFlags(cmd *cobra.Command) {
	addBurnInFlag(cmd, &r.burnIn)
	addPreviewFlag(cmd, &r.preview)
	addDeriveFlag(cmd, &r.formulae)
}

// addPreviewFlag adds --preview to a command that already has --burnin.
func addPreviewFlag(cmd *cobra.Command, preview *bool) {
	cmd.Flags().BoolVar(preview, "preview", false, "use the surrogate's many draws, with a bound on their error, in place of the exact samples")
	cmd.MarkFlagsMutuallyExclusive("preview", "burnin")
}

// analyse reads each run, or its preview. Among several runs, another sampler's has none to
// give and is taken as it is.
func (r *reading) analyse(cmd *cobra.Command, paths []string) (snapshots []*rundir.Snapshot, reports []*stats.Report, err error) {
	for _, path := range paths {
		snapshot, err := readAll(cmd.Context(), path)
		if err != nil {
			return nil, nil, err
		}
		if r.preview && (len(paths) == 1 || snapshot.State != record.Foreign) {
			if snapshot, err = snapshot.Previewed(); err != nil {
				return nil, nil, fmt.Errorf("%s has no preview: %w", path, err)
			}
		}
		snapshots = append(snapshots, snapshot)
	}
	remarks, err := r.formulae.Check(snapshots...)
	if err != nil {
		return nil, nil, usagef("%w", err)
	}
	for _, remark := range remarks {
		cmd.PrintErrln(printable(remark))
	}
	for i, s := range snapshots {
		snapshots[i] = (&derive.Deriver{Formulae: r.formulae}).Apply(s)
		reports = append(reports, stats.Analyse(snapshots[i], stats.Options{BurnIn: r.burnIn.value}))
		for _, gap := range derive.Gaps(reports[i], len(s.Manifest.Columns)) {
			cmd.PrintErrln(printable("warning: in " + s.Path + ", " + gap))
		}
	}
	return snapshots, reports, cmd.Context().Err()
}

func readAll(ctx context.Context, path string) (*rundir.Snapshot, error) {
	// Chains hold no pointers, so collecting often costs little, and the default would double their memory.
	debug.SetGCPercent(20)
	reader, err := rundir.Open(path)
	if err != nil {
		return nil, err
	}
	return reader.ReadAll(ctx)
}
