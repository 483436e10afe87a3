package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"cogtui/configs"
	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

func newSubmitCommand() *cobra.Command {
	var flags runFlags
	var dryRun bool
	cmd := &cobra.Command{
		Use:   "submit CONFIG|DIR [-- SBATCH-OPTION...]",
		Short: "Send a run to Slurm",
		Long: `Check a run, make its directory, and send it to sbatch. Whatever follows -- goes to sbatch, and
overrides the script's own options. Shortly before its time limit the job checkpoints and requeues
itself. Given a run directory, submit sends a job that resumes it.`,
		Example: `  cogtui submit planck2018 --chains 16 -- --time=4:00:00 --account=cosmo
  cogtui submit my.toml --dry-run
  cogtui submit runs/planck2018 --set stop.ess=4000 -- --time=2:00:00`,
		Args: func(cmd *cobra.Command, args []string) error {
			if dash := cmd.ArgsLenAtDash(); dash >= 0 {
				args = args[:dash]
			}
			return arguments(1, 1)(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			b, err := planBatch(args[0], flags.out, flags.data, flags.allSets(cmd))
			if err != nil {
				return err
			}
			b.options = args[1:]
			if dryRun {
				_, err := io.WriteString(cmd.OutOrStdout(), b.script())
				return err
			}
			return b.submit(cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	addRunFlags(cmd, &flags)
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "print the batch script, and do nothing else")
	cmd.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return misuse(cmd, fmt.Errorf("%w (options for sbatch go after --)", err))
	})
	return cmd
}

// batch is a run on its way to Slurm. Its paths are absolute.
type batch struct {
	program string
	folder  string // where submit was run, on which relative paths in the sets depend
	source  string // the config as named; empty for a run that exists
	config  *configs.Config
	dir     string
	data    string
	sets    []string
	options []string // the user's, for sbatch
}

func planBatch(source, out, data string, sets []string) (_ *batch, err error) {
	b := &batch{data: data, sets: sets}
	if config := rundir.Config(source); config == "" {
		b.source = source
		if b.config, err = configs.Load(source, sets); err == nil {
			b.dir = cmp.Or(out, defaultOut(b.config.Name))
			err = job{out: b.dir}.checkOut()
		}
	} else if out != "" {
		err = usagef("%s is a run already, so --out does not apply", source)
	} else {
		b.dir = source
		b.config, err = reloadConfig(config, sets)
	}
	if err != nil {
		return nil, err
	}
	if b.program, err = os.Executable(); err != nil {
		return nil, err
	}
	if b.folder, err = os.Getwd(); err != nil {
		return nil, err
	}
	b.dir, err = filepath.Abs(b.dir)
	return b, err
}

func (b *batch) submit(ctx context.Context, stdout, stderr io.Writer) error {
	sbatch, err := exec.LookPath("sbatch")
	if err != nil {
		return errors.New("there is no sbatch on the PATH; submit from a Slurm login node, or see the script with --dry-run")
	}
	_, err = os.Stat(b.dir)
	existed := err == nil
	if err := b.check(ctx, stderr); err != nil {
		return err
	}
	if strings.Contains(b.program, "/go-build") {
		if err := b.keepProgram(); err != nil {
			return err
		}
	}
	cmd := exec.CommandContext(ctx, sbatch, b.options...)
	cmd.Stdin = strings.NewReader(b.script())
	said, err := cmd.CombinedOutput()
	answer := strings.TrimSpace(string(said))
	if err != nil {
		// Only a folder made a moment ago, in which no job has taken a step, is cleared away.
		if b.source != "" && ctx.Err() == nil && rundir.Discard(ctx, b.dir) && existed {
			_ = os.Mkdir(b.dir, 0o755)
		}
		return fmt.Errorf("sbatch failed (%w): %s", err, answer)
	}
	fmt.Fprintln(stdout, printable(fmt.Sprintf("%s\n  watch it:  cogtui attach %s", answer, textfile.ShellWord(b.dir))))
	return nil
}

// check finds here what would otherwise fail after hours in the queue, and installs CAMB while
// there is a network. It leaves a directory to which a monitor can attach.
func (b *batch) check(ctx context.Context, progress io.Writer) error {
	// The launcher is for use inside the job: srun would queue from here.
	launcher := b.config.Backend.Launcher
	b.config.Backend.Launcher = nil
	p, err := job{config: b.config, data: b.data, out: b.dir, progress: progress}.prepare(ctx, "")
	if err != nil {
		return err
	}
	b.config.Backend.Launcher = launcher

	var w *rundir.Writer
	if b.source != "" {
		w, err = p.create(ctx)
	} else {
		w, err = rundir.Resume(ctx, b.dir)
	}
	if err != nil {
		return err
	}
	defer w.Close()
	if err := p.checkSameRun(w); err != nil {
		return err
	}
	status, err := w.Status()
	if err != nil || b.source == "" {
		return err
	}
	status.State, status.Message = record.Stopped, "submitted to Slurm, and waiting for the job to start"
	return w.WriteStatus(status)
}

// keepProgram copies the program into the run directory, since "go run" deletes it on its way out.
func (b *batch) keepProgram() error {
	program, err := os.ReadFile(b.program)
	if err != nil {
		return err
	}
	b.program = filepath.Join(b.dir, "cogtui")
	return os.WriteFile(b.program, program, 0o755)
}
