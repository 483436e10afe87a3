package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"cogtui/cmd/cogtui/internal/grid"
	"cogtui/cmd/cogtui/internal/job"
	"cogtui/cmd/cogtui/internal/progress"
	"cogtui/cmd/cogtui/internal/ranks"
	"cogtui/cmd/cogtui/internal/slurm"
	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/ui"
)

// modeFlags say where the sampler of run or resume lives, and who watches it.
type modeFlags struct {
	headless, detach, requeue, ascii bool
	background                       bool // this process is the sampler that another has spawned
	tether                           bool // its parent is the Python package, which stops it by closing its input
	allowChanges                     bool
	several                          bool // the command is for a grid, which prints its own progress
}

func addModeFlags(cmd *cobra.Command, m *modeFlags) {
	flags := cmd.Flags()
	flags.BoolVar(&m.headless, "headless", false, "sample in the foreground and print progress lines")
	flags.BoolVar(&m.detach, "detach", false, "sample in the background and return")
	flags.BoolVar(&m.requeue, "requeue", false, "in a Slurm job, stop before the time limit and requeue the job")
	flags.BoolVar(&m.background, backgroundFlag, false, "")
	flags.BoolVar(&m.allowChanges, "allow-changes", false, "resume although the model's code has been edited")
	flags.BoolVar(&m.tether, "tether", false, "")
	flags.Lookup(backgroundFlag).Hidden, flags.Lookup("tether").Hidden = true, true
	addASCIIFlag(cmd, &m.ascii)
	cmd.MarkFlagsMutuallyExclusive("headless", "detach")
	cmd.MarkFlagsMutuallyExclusive("requeue", "detach")
}

// launch samples here, or has the same command line do so in a process of its own. dir is the run's
// directory, if that is known.
func (m *modeFlags) launch(cmd *cobra.Command, paths []string, dir string, complete job.Func) (err error) {
	ctx, team := cmd.Context(), new(ranks.Team)
	if m.tether {
		ctx = tethered(ctx, cmd.InOrStdin())
	}
	place := ranks.Find(os.Getenv, os.Args[1:])
	switch {
	case place.Size == 1:
	case m.detach:
		return usagef("--detach cannot be used under mpirun or srun, which end the run when the command returns")
	case place.Rank == 0:
		if team, err = place.Lead(ctx, cmd.ErrOrStderr()); err != nil {
			return err
		}
		defer team.Close()
	default:
		job.OutliveSignals()
		if followed, err := place.Follow(ctx, cmd.ErrOrStderr()); followed {
			return err
		}
	}
	sample := func(ctx context.Context, j job.Job) (record.Status, error) {
		j.Warn, j.Team, j.AllowChanges = slurm.LoginWarning, team, m.allowChanges
		return complete(ctx, j)
	}
	switch headless := m.headless || place.Size > 1 || !m.detach && !onTerminal(); {
	case m.background:
		return sampleInBackground(ctx, sample)
	case m.requeue:
		return slurm.Sample(ctx, dir, cmd.OutOrStdout(), cmd.ErrOrStderr(), sample)
	case headless && m.several:
		job.OutliveSignals()
		_, err := sample(ctx, job.Job{Progress: cmd.ErrOrStderr()})
		return err
	case headless:
		end, err := progress.Sample(ctx, cmd.OutOrStdout(), cmd.ErrOrStderr(), sample)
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
	if dir, err = spawnSampler(ctx, slices.Concat(args, []string{"--"}, paths), cmd.ErrOrStderr()); err != nil {
		return err
	}
	if !m.detach {
		// The monitor of one run says how that stands as it closes. The list of a grid does not.
		if err := watch(cmd, dir, ui.Options{ASCII: m.ascii}); err != nil || !m.several || grid.Live(ctx, dir) == "" {
			return err
		}
	}
	word := printable(textfile.ShellWord(dir))
	fmt.Fprintf(cmd.OutOrStdout(), "Sampling in the background.\n  watch it:  cogtui attach %s\n  stop it:   cogtui ctl %s stop\n", word, word)
	return nil
}

// launchGrid is launch for the runs in a folder, which load reads.
func (m *modeFlags) launchGrid(cmd *cobra.Command, paths []string, dir, data string, sets []string, load func(*grid.Grid) error) error {
	if m.requeue {
		return usagef("--requeue is for one run; 'cogtui submit' gives each of several a job of its own")
	}
	m.several = true
	return m.launch(cmd, paths, dir, func(ctx context.Context, j job.Job) (record.Status, error) {
		j.Data = data
		g, out := &grid.Grid{Dir: dir, Job: j}, cmd.OutOrStdout()
		if err := load(g); err != nil {
			return record.Status{}, err
		}
		if m.background {
			out = j.Progress // the parent reads nothing but the directory
		}
		return g.Sample(ctx, sets, out)
	})
}

// tethered returns a context that ends when the input does, as it will however the parent dies.
func tethered(ctx context.Context, input io.Reader) context.Context {
	// A signal to the parent's group would otherwise end both at once, with no checkpoint if it is KILL.
	_ = syscall.Setpgid(0, 0) // fails only if it has a session of its own
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		_, _ = io.Copy(io.Discard, input)
		cancel()
	}()
	return ctx
}
