package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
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
	flags.BoolVar(&m.requeue, "requeue", false, "in a Slurm job, stop at SIGUSR1 and requeue the job")
	flags.BoolVar(&m.background, backgroundFlag, false, "")
	flags.Lookup(backgroundFlag).Hidden = true
	addASCIIFlag(cmd, &m.ascii)
	cmd.MarkFlagsMutuallyExclusive("headless", "detach")
	cmd.MarkFlagsMutuallyExclusive("requeue", "detach")
}

// sampleFunc completes a job and samples it in this process.
type sampleFunc func(context.Context, job) (record.Status, error)

// launch samples here, or has the same command line do so in a process of its own.
func (m *modeFlags) launch(cmd *cobra.Command, arg string, sample sampleFunc) error {
	switch {
	case m.background:
		return sampleInBackground(cmd.Context(), sample)
	case m.requeue:
		return sampleInSlurmJob(cmd, sample)
	case m.headless, !m.detach && !onTerminal():
		_, err := sampleHeadless(cmd.Context(), cmd, sample)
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

// outliveSignals keeps a sampler going through a hang-up or a closed pipe, and lets it finish its
// checkpoint when a scheduler repeats SIGTERM. Ignoring them would be passed on to the workers.
func outliveSignals() {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP, syscall.SIGPIPE, syscall.SIGTERM)
}
