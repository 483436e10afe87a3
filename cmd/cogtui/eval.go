package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"cogtui/backend"
	"cogtui/configs"
	"cogtui/configs/textfile"
)

func newEvalCommand() *cobra.Command {
	var dataDir, spectrum string
	var sets []string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "eval CONFIG [name=value]...",
		Short: "Evaluate a model at one point",
		Long: `Eval prints chi-squared and the derived parameters at a config's starting point, with any
parameters that you name changed. Chi-squared is the data's alone, without priors.`,
		Example: `  cogtui eval paper2 H0=55 Omega_k=-0.04
  cogtui eval paper1 --spectrum mine.txt --json`,
		Args:              arguments(1, math.MaxInt),
		ValidArgsFunction: completePreset,
		RunE: func(cmd *cobra.Command, args []string) error {
			values, err := parseValues(args[1:])
			if err != nil {
				return err
			}
			cfg, err := configs.Load(args[0], sets)
			if err != nil {
				return err
			}
			point, err := backend.Evaluate(cmd.Context(), cfg, backend.Options{DataDir: dataDir, Progress: cmd.ErrOrStderr()}, values, spectrum)
			if err != nil {
				return err
			}
			for _, note := range point.Notes {
				cmd.PrintErrln(note)
			}
			if asJSON {
				return writePointJSON(cmd.OutOrStdout(), point)
			}
			return writePoint(cmd.OutOrStdout(), point)
		},
	}
	addDataFlag(cmd, &dataDir)
	addSetFlag(cmd, &sets)
	cmd.Flags().StringVar(&spectrum, "spectrum", "", "score the spectrum in `FILE` (columns l, TT, and optionally TE, EE) in place of the theory's")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, with the spectrum")
	return cmd
}

// completePreset offers the presets, and files, for a command's first argument.
func completePreset(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	var names []string
	for _, name := range configs.Presets() {
		if strings.HasPrefix(name, typed) {
			names = append(names, name)
		}
	}
	return names, cobra.ShellCompDirectiveDefault
}

func parseValues(args []string) (map[string]float64, error) {
	values := map[string]float64{}
	for _, arg := range args {
		name, text, _ := strings.Cut(arg, "=")
		v, ok := textfile.Float(text)
		if !ok || math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, usagef("%q is not a parameter and a number, as in H0=68; config keys go with --set", arg)
		}
		values[name] = v
	}
	return values, nil
}

func writePoint(out io.Writer, p *backend.Point) error {
	var text strings.Builder
	fmt.Fprintf(&text, "chi2 = %.5f, from %s\n", p.Chi2, p.Theory)
	for _, section := range []struct {
		title, format string
		values        []backend.Value
	}{
		{"chi2 by data set", "%.5f", p.Parts}, {"Subtotals by type", "%.5f", p.Subtotals},
		{"Parameters", "%.8g", p.Params}, {"Derived", "%.8g", p.Derived},
	} {
		if len(section.values) > 0 {
			fmt.Fprintf(&text, "\n%s\n", section.title)
		}
		for _, v := range section.values {
			fmt.Fprintf(&text, "  %s\t"+section.format+"\n", v.Name, v.Value)
		}
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	if _, err := io.WriteString(table, printable(text.String())); err != nil {
		return err
	}
	return table.Flush()
}

func writePointJSON(out io.Writer, p *backend.Point) error {
	// JSON has no infinity, so a χ² where L = 0 is null.
	number := func(v float64) *float64 {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil
		}
		return &v
	}
	byName := func(values []backend.Value) map[string]*float64 {
		m := map[string]*float64{}
		for _, v := range values {
			m[v.Name] = number(v.Value)
		}
		return m
	}
	fromTwo := func(d []float64) []float64 { return d[min(2, len(d)):] }
	return json.NewEncoder(out).Encode(struct {
		Chi2      *float64            `json:"chi2"`
		Parts     map[string]*float64 `json:"parts"`
		Subtotals map[string]*float64 `json:"subtotals,omitempty"`
		Params    map[string]*float64 `json:"params"`
		Derived   map[string]*float64 `json:"derived"`
		Theory    string              `json:"theory"`
		Emulated  bool                `json:"emulated"`
		TT        []float64           `json:"tt"`
		TE        []float64           `json:"te,omitempty"`
		EE        []float64           `json:"ee,omitempty"`
		BB        []float64           `json:"bb,omitempty"`
	}{
		number(p.Chi2), byName(p.Parts), byName(p.Subtotals), byName(p.Params), byName(p.Derived), p.Theory, p.Emulated,
		fromTwo(p.Spectrum.TT), fromTwo(p.Spectrum.TE), fromTwo(p.Spectrum.EE), fromTwo(p.Spectrum.BB),
	})
}
