package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"cogtui/backend/python"
)

func newSetupCommand() *cobra.Command {
	var base string
	var cobaya, force bool
	cmd := &cobra.Command{
		Use:   "setup",
		Short: "Install CAMB ahead of the first run",
		Long: `Setup installs CAMB ` + python.CAMBVersion + ` in a Python environment of cogtui's own, in your cache folder.
The first run does the same by itself, but compute nodes often have no network,
so on a cluster run this on a login node. It needs Python 3.10 or later.`,
		Example: `  cogtui setup
  cogtui setup --cobaya                  also for Cobaya input files
  cogtui setup --python /opt/bin/python3 build on this Python`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			envs := []python.Env{python.CAMB()}
			if cobaya {
				envs = append(envs, python.Cobaya())
			}
			for _, env := range envs {
				var path string
				var err error
				if force || base != "" {
					path, err = env.Rebuild(cmd.Context(), base, cmd.ErrOrStderr())
				} else {
					path, err = env.Ensure(cmd.Context(), "", cmd.ErrOrStderr())
				}
				if err != nil {
					return err
				}
				if _, err := fmt.Fprintf(cmd.OutOrStdout(), "Ready: %v in %s\n", env, printable(path)); err != nil {
					return err
				}
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&cobaya, "cobaya", false, "also install the environment for Cobaya input files")
	cmd.Flags().BoolVar(&force, "force", false, "install afresh, even if it is ready")
	cmd.Flags().StringVar(&base, "python", "", "install afresh on this `PYTHON`, not the first on PATH")
	return cmd
}
