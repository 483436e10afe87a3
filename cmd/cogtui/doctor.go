package main

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"cogtui/backend"
	"cogtui/backend/doctor"
	"cogtui/ui/draw"
)

func newDoctorCommand() *cobra.Command {
	var dataDir, named string
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check Python, CAMB, the data, the terminal and Slurm",
		Long: `Doctor checks what cogtui needs and says how to mend what is amiss. It changes nothing.
A "note" is something that only some uses need. It exits with 1 if anything is marked FAIL.`,
		Example: `  cogtui doctor
  cogtui doctor --data ~/cmb --python ~/env/bin/python`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			dir, err := backend.DataDir(dataDir)
			if err != nil {
				return err
			}
			flags := ""
			if dataDir != "" {
				flags = " --data " + dataDir
			}
			screen := doctor.Screen{Term: os.Getenv("TERM"), Unicode: !draw.Detect(os.Getenv).ASCII}
			if onTerminal() {
				screen.Width, screen.Height, _ = term.GetSize(int(os.Stdout.Fd())) // no size counts as no terminal
			}
			findings := append(doctor.Python(cmd.Context(), named),
				doctor.Data("paper1", dir, flags), doctor.Data("planck2018", dir, flags), doctor.Terminal(screen), doctor.Slurm(cmd.Context()))
			if err := cmd.Context().Err(); err != nil {
				return err
			}
			report := ""
			for _, f := range findings {
				if report += fmt.Sprintf("%-5s %-11s %s\n", f.Verdict, f.Subject, f.Detail); f.Remedy != "" {
					report += fmt.Sprintf("%17s -> %s\n", "", f.Remedy)
				}
			}
			if _, err := fmt.Fprint(cmd.OutOrStdout(), printable(report)); err != nil {
				return err
			}
			if slices.ContainsFunc(findings, func(f doctor.Finding) bool { return f.Verdict == doctor.Broken }) {
				return errors.New("something needs mending; see FAIL above")
			}
			return nil
		},
	}
	addDataFlag(cmd, &dataDir)
	cmd.Flags().StringVar(&named, "python", "", "check this `PYTHON`, as backend.python would name it")
	return cmd
}
