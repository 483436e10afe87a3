package main

import (
	"fmt"
	"io"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"cogtui/backend"
	"cogtui/backend/fetch"
	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/configs"
)

func newFetchCommand() *cobra.Command {
	var dataDir, mirror string
	cmd := &cobra.Command{
		Use:   "fetch PRESET",
		Short: "Download a preset's data",
		Long: `Fetch downloads the public data of paper1 or planck2018 from fixed commits on GitHub, and checks
each file's SHA-256. "all" gets both, and WMAP's seven-year spectra. Files that are already there
are left alone. No other command downloads data.`,
		Example: `  cogtui fetch paper1
  cogtui fetch all --data ~/cmb
  cogtui fetch planck2018 --from https://mirror.example/cmb`,
		Args:      arguments(1, 1),
		ValidArgs: append(configs.Presets(), fetch.All),
		RunE: func(cmd *cobra.Command, args []string) error {
			group := args[0]
			if _, err := configs.Preset(group); err != nil && group != fetch.All {
				return err
			}
			if u, err := url.Parse(mirror); cmd.Flags().Changed("from") && (err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https") {
				return usagef("--from is %q; it must be an address that starts with http:// or https://", mirror)
			}
			all := fetch.Files(group)
			if len(all) == 0 {
				_, err := fmt.Fprintln(cmd.OutOrStdout(), group, "needs no data.")
				return err
			}
			dir, err := backend.DataDir(dataDir)
			if err != nil {
				return err
			}
			wanted := slices.DeleteFunc(slices.Clone(all), func(f fetch.File) bool {
				intact, err := f.Present(dir)
				if !intact && err == nil {
					cmd.PrintErrf("%s is not the published file; it will be kept with .old added to its name\n", f.Path)
				}
				return intact
			})
			progress, finish := fetchProgress(cmd.ErrOrStderr(), wanted)
			err = fetch.Download(cmd.Context(), wanted, dir, mirror, progress)
			if finish(); err != nil {
				return fmt.Errorf("%w\nFiles that arrived are kept. Try again, or name a mirror with --from", err)
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Ready: %d files in %s (%d fetched), all with the right SHA-256.\n", len(all), printable(dir), len(wanted))
			return err
		},
	}
	addDataFlag(cmd, &dataDir)
	cmd.Flags().StringVar(&mirror, "from", "", "download from the mirror at `URL`, laid out like the data folder")
	return cmd
}

// fetchProgress redraws one line on a terminal, and elsewhere prints a line for each quarter.
func fetchProgress(out io.Writer, files []fetch.File) (progress func(done int64), finish func()) {
	var total int64
	for _, f := range files {
		total += f.Size
	}
	steps, start, end := int64(4), "", "\n"
	if f, ok := out.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		steps, start, end = 100, "\r", ""
	}
	shown := int64(-1)
	progress = func(done int64) {
		done = min(done, total)
		if step := done * steps / total; step != shown {
			shown = step
			bar := strings.Repeat("#", int(done*30/total))
			_, _ = fmt.Fprintf(out, "%sFetching %s [%-30s] %.1f of %.1f MB%s", start, cli.Counted(len(files), "file"), bar, float64(done)/1e6, float64(total)/1e6, end)
		}
	}
	return progress, func() {
		if end == "" && shown >= 0 {
			_, _ = fmt.Fprintln(out)
		}
	}
}
