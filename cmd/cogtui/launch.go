package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"cogtui/cmd/cogtui/internal/job"
	"cogtui/cmd/cogtui/internal/progress"
	"cogtui/cmd/cogtui/internal/slurm"
	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/ui"
)

// modeFlags say where the sampler of run or resume lives, and who watches it.
type modeFlags struct {
	headless, detach, requeue, ascii bool
	background                       bool // this process is the sampler that another has spawned
}

func addModeFlags(cmd *cobra.Command, m *modeFlags) {
	flags := cmd.Flags()
	flags.BoolVar(&m.headless, "headless", false, "sample in the foreground and print progress lines")
	flags.BoolVar(&m.detach, "detach", false, "sample in the background and return")
	flags.BoolVar(&m.requeue, "requeue", false, "in a Slurm job, stop before the time limit and requeue the job")
	flags.BoolVar(&m.background, backgroundFlag, false, "")
	flags.Lookup(backgroundFlag).Hidden = true
	addASCIIFlag(cmd, &m.ascii)
	cmd.MarkFlagsMutuallyExclusive("headless", "detach")
	cmd.MarkFlagsMutuallyExclusive("requeue", "detach")
}

// launch samples here, or has the same command line do so in a process of its own.
func (m *modeFlags) launch(cmd *cobra.Command, arg string, complete job.Func) error {
	sample := func(ctx context.Context, j job.Job) (record.Status, error) {
		j.Warn = slurm.LoginWarning
		return complete(ctx, j)
	}
	switch {
	case m.background:
		return sampleInBackground(cmd.Context(), sample)
	case m.requeue:
		return slurm.Sample(cmd.Context(), ownDir(cmd, arg), cmd.OutOrStdout(), cmd.ErrOrStderr(), sample)
	case m.headless, !m.detach && !onTerminal():
		end, err := progress.Sample(cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr(), sample)
		end.Advise(cmd.OutOrStdout())
		return err
	}
	args := []string{cmd.Name(), backgroundArg}
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		values := []string{flag.Value.String()}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			args = append(args, "--"+flag.Name+"="+value)
		}
	})
	dir, err := spawnSampler(cmd.Context(), append(args, "--", arg), cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	if m.detach {
		word := printable(textfile.ShellWord(dir))
		fmt.Fprintf(cmd.OutOrStdout(), "Sampling in the background.\n  watch it:  cogtui attach %s\n  stop it:   cogtui ctl %s stop\n", word, word)
		return nil
	}
	return watch(cmd, dir, ui.Options{ASCII: m.ascii})
}

// ownDir returns the directory of the command's run, or "" if that is not known yet.
func ownDir(cmd *cobra.Command, arg string) string {
	out := cmd.Flag("out")
	if out == nil {
		return arg // of resume
	}
	if rundir.Config(out.Value.String()) != "" {
		return "" // another run's, which will be refused
	}
	return out.Value.String()
}
