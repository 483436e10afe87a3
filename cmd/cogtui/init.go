package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"cogtui/configs"
)

func newInitCommand() *cobra.Command {
	var to string
	cmd := &cobra.Command{
		Use:   "init [PRESET]",
		Short: "Write a commented config to edit",
		Long: `Init writes a preset, with its comments, to PRESET.toml. It never overwrites a file.
The presets are paper1, paper2 (the default, which needs no data) and planck2018.`,
		Example: `  cogtui init
  cogtui init planck2018 --to mine.toml
  cogtui init paper1 --to - | less`,
		Args:      arguments(0, 1),
		ValidArgs: configs.Presets(),
		RunE: func(cmd *cobra.Command, args []string) error {
			preset := append(args, "paper2")[0]
			text, err := configs.Preset(preset)
			if err != nil {
				return err
			}
			if to == "-" {
				_, err := cmd.OutOrStdout().Write(text)
				return err
			}
			path := cmp.Or(to, preset+".toml")
			f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
			if errors.Is(err, fs.ErrExist) {
				return fmt.Errorf("%s exists already; name another file with --to", path)
			}
			if err != nil {
				return err
			}
			_, err = f.Write(text)
			if err := errors.Join(err, f.Close()); err != nil {
				return errors.Join(err, os.Remove(path))
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Edit it, then: cogtui run %[1]s\n", printable(path))
			return err
		},
	}
	cmd.Flags().StringVar(&to, "to", "", "write to `FILE`, or with - to standard output")
	return cmd
}
