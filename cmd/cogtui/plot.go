package main

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"cogtui/ui/figure"
	"cogtui/ui/summary"
)

func newPlotCommand() *cobra.Command {
	var read reading
	var path string
	options := figure.Options{Ranges: map[string][2]float64{}, Mark: map[string]float64{}}
	cmd := &cobra.Command{
		Use:   "plot PATH... --to FILE",
		Short: "Draw a triangle plot, or one panel, as PNG, SVG or PDF",
		Long:  "Draw each parameter's marginal, and the 68% and 95% regions of each pair.\nSeveral runs are overlaid, with their parameters matched across their usual names." + pathHelp,
		Example: `  cogtui plot runs/paper2 --to triangle.pdf
  cogtui plot runs/planck chains/planck_bao --to both.png --params H0,Omega_k,Omega_m
  cogtui plot runs/bao runs/bao-sn --to w0wa.pdf --params w,wa --panel \
    --legend DESI --legend 'DESI + Union3' --range w=-1.2,0.2 --mark w=-1,wa=0 --mark-label '$\Lambda$CDM'`,
		Args: arguments(1, mostRuns),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := figure.CheckPath(path); err != nil {
				return usagef("--to %w", err)
			}
			if options.MarkLabel != "" && len(options.Mark) == 0 {
				return usagef("--mark-label names a reference model; say where that lies with --mark")
			}
			snapshots, reports, err := read.analyse(cmd, runsIn(args))
			if err != nil {
				return err
			}
			remarks, err := options.Draw(snapshots, reports, path)
			if errors.As(err, new(*figure.ParamError)) {
				return usagef("%w", err)
			} else if err != nil {
				return err
			}
			for _, remark := range remarks {
				cmd.Println(remark)
			}
			return summary.WroteOfSeveral(cmd.OutOrStdout(), snapshots, reports, path)
		},
	}
	read.addFlags(cmd)
	flags := cmd.Flags()
	flags.StringVar(&path, "to", "", "write to `FILE`, which ends in .png, .svg or .pdf")
	flags.StringSliceVar(&options.Params, "params", nil, "draw these `NAMES`, separated by commas (default the sampled ones)")
	flags.BoolVar(&options.Panel, "panel", false, "draw one panel, of two parameters or of one, as wide as a journal's column")
	flags.StringArrayVar(&options.Legend, "legend", nil, "call the next run `TEXT`, in which $...$ is a formula; give one for each run")
	flags.Func("range", "set an axis, as `NAME=LOW,HIGH`, where one end may be left out; may be repeated", func(text string) error { return readRange(options.Ranges, text) })
	flags.Func("mark", "mark a reference model at `NAME=VALUE,...`", func(text string) error { return readMark(options.Mark, text) })
	flags.StringVar(&options.MarkLabel, "mark-label", "", "call that model `TEXT` in the legend")
	_ = cmd.MarkFlagRequired("to") // fails only for a flag that does not exist
	return cmd
}

func readRange(ranges map[string][2]float64, text string) error {
	name, values, _ := strings.Cut(text, "=")
	low, high, ok := strings.Cut(values, ",")
	ends := [2]float64{math.NaN(), math.NaN()}
	for i, end := range []string{low, high} {
		if ok && strings.TrimSpace(end) != "" {
			ends[i], ok = finiteNumber(end)
		}
	}
	if !ok || ends[0] >= ends[1] {
		return errors.New("give a name and two numbers, the lower first, as in w=-1.2,-0.4")
	}
	ranges[name] = ends
	return nil
}

func readMark(mark map[string]float64, text string) error {
	for pair := range strings.SplitSeq(text, ",") {
		name, value, _ := strings.Cut(pair, "=")
		var ok bool
		if mark[name], ok = finiteNumber(value); !ok {
			return errors.New("give names with their values, as in w=-1,wa=0")
		}
	}
	return nil
}

func finiteNumber(text string) (float64, bool) {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return v, err == nil && v-v == 0
}
