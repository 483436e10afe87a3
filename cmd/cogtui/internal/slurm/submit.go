// Package slurm sends a run to Slurm, and keeps it going from one job to the next.
package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/cmd/cogtui/internal/job"
	"cogtui/configs"
	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// Batch is a run on its way to Slurm. Its paths are absolute.
type Batch struct {
	program string
	folder  string // where submit was run, on which relative paths in the sets depend
	source  string // the config as named; empty for a run that exists
	config  *configs.Config
	dir     string
	data    string
	sets    []string
	options []string // the user's, for sbatch
	checked bool     // the run has just been made
}

// Plan reads the config or the run that source names. It writes nothing.
func Plan(source, out, data string, sets, options []string) (_ *Batch, err error) {
	b := &Batch{data: data, sets: sets, options: options}
	if config := rundir.Config(source); config == "" {
		b.source = source
		if b.config, err = configs.Load(source, sets); err == nil {
			b.dir = cmp.Or(out, job.DefaultOut(b.config.Name))
			err = job.Job{Config: b.config, Out: b.dir}.CheckNew()
		}
	} else if out != "" {
		err = cli.Usagef("%s is a run already, so --out does not apply", source)
	} else {
		b.dir = source
		b.config, err = job.ReloadConfig(config, sets)
	}
	if err != nil {
		return nil, err
	}
	return b, b.place()
}

// place finds the paths that the job will need.
func (b *Batch) place() (err error) {
	if b.program, err = os.Executable(); err != nil {
		return err
	}
	if b.folder, err = os.Getwd(); err != nil {
		return err
	}
	b.dir, err = filepath.Abs(b.dir)
	return err
}

var errSbatch = errors.New("sbatch failed")

func findSbatch() (string, error) {
	sbatch, err := exec.LookPath("sbatch")
	if err != nil {
		return "", errors.New("there is no sbatch on the PATH; submit from a Slurm login node, or see the script with --dry-run")
	}
	return sbatch, nil
}

// Submit checks the run, makes its directory and sends the script to sbatch.
func (b *Batch) Submit(ctx context.Context, stdout, stderr io.Writer) error {
	answer, _, err := b.send(ctx, stderr)
	if err == nil {
		fmt.Fprintln(stdout, cli.Printable(fmt.Sprintf("%s\n  watch it:  cogtui attach %s", answer, textfile.ShellWord(b.dir))))
	}
	return err
}

// send is Submit, but returns what sbatch has said, and the job's number if that is in it.
func (b *Batch) send(ctx context.Context, stderr io.Writer) (answer, id string, _ error) {
	sbatch, err := findSbatch()
	if err != nil {
		return "", "", err
	}
	_, err = os.Stat(b.dir)
	existed := err == nil
	was, err := b.check(ctx, stderr)
	if err != nil {
		return "", "", err
	}
	if strings.Contains(b.program, "/go-build") {
		if err := b.keepProgram(); err != nil {
			return "", "", err
		}
	}
	cmd := exec.CommandContext(ctx, sbatch, b.options...)
	cmd.Stdin, cmd.Env = strings.NewReader(b.Script()), append(os.Environ(), sbatchEnvironment()...)
	said, err := cmd.CombinedOutput()
	answer = strings.TrimSpace(string(said))
	if err != nil {
		// Only a folder made a moment ago, in which no job has taken a step, is cleared away.
		if b.source != "" && ctx.Err() == nil && rundir.Discard(ctx, b.dir) && existed {
			_ = os.Mkdir(b.dir, 0o755)
		} else if b.source == "" && !waiting(was) {
			_ = settle(ctx, b.dir, was.State, was.Message, waiting) // sbatch's error is the one to report
		}
		return "", "", fmt.Errorf("%w (%w): %s", errSbatch, err, answer)
	}
	if match := jobNumber.FindStringSubmatch(answer); match != nil {
		id = match[1]
		noteJob(ctx, b.dir, ticket{ID: id, Cluster: match[2], Remote: match[2] != ""})
	}
	return answer, id, nil
}

// jobNumber finds the job and its cluster in what sbatch says, with or without --parsable.
var jobNumber = regexp.MustCompile(`(?m)^(?:Submitted batch job )?(\d+)(?:(?: on cluster |;)(\S+))?$`)

// check finds here what would otherwise fail after hours in the queue, and installs CAMB while
// there is a network. It leaves a directory to which a monitor can attach, and returns
// the status that it had.
func (b *Batch) check(ctx context.Context, progress io.Writer) (was record.Status, err error) {
	var w *rundir.Writer
	if j := (job.Job{Config: b.config, Data: b.data, Out: b.dir, Progress: progress, Elsewhere: true}); b.checked {
		w, err = rundir.Resume(ctx, b.dir)
	} else {
		w, err = j.Reserve(ctx, b.source == "")
	}
	if err != nil {
		return was, err
	}
	defer w.Close()
	// A finished run that is asked for nothing new stays so, and its job adds no row.
	if was, err = w.Status(); err != nil || was.State == record.Finished && len(b.sets) == 0 {
		return was, err
	}
	if err := os.Remove(ticketPath(b.dir)); err != nil && !errors.Is(err, os.ErrNotExist) {
		return was, err
	}
	return was, setState(w, was, record.Stopped, submitted)
}

// keepProgram copies the program into the run directory, since "go run" deletes it on its way out.
func (b *Batch) keepProgram() error {
	program, err := os.ReadFile(b.program)
	if err != nil {
		return err
	}
	b.program = filepath.Join(b.dir, "cogtui")
	return os.WriteFile(b.program, program, 0o755)
}
