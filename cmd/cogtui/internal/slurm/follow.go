package slurm

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/google/renameio/v2"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
)

// The messages of a stopped run that waits in the queue.
const (
	submitted = "submitted to Slurm, and waiting for the job to start"
	timeIsUp  = "the job's time is up, and it goes back into Slurm's queue"
	nodeLost  = "a node of the job was lost, and it goes back into Slurm's queue"
	putBack   = "Slurm has put the job back into its queue"
)

func waiting(status record.Status) bool {
	return status.State == record.Stopped && slices.Contains([]string{submitted, timeIsUp, nodeLost, putBack}, status.Message)
}

// ticket is kept in the run directory, and names the job that is to sample it.
type ticket struct {
	ID      string `json:"id"`
	Cluster string `json:"cluster"`
	Remote  bool   `json:"remote,omitempty"`  // it was sent to another cluster than the sender's
	Output  string `json:"output"`            // the file of the job's errors
	Command string `json:"command,omitempty"` // a digest of the command line that samples it
}

func (t ticket) write(dir string) {
	if text, err := json.Marshal(t); err == nil {
		_ = renameio.WriteFile(ticketPath(dir), append(text, '\n'), 0o644) // a run does without one
	}
}

func ticketPath(dir string) string { return filepath.Join(dir, "slurm.json") }

func (t ticket) ask(ctx context.Context, args ...string) (answer, error) {
	if t.Remote {
		args = append([]string{"--clusters=" + t.Cluster}, args...)
	}
	return scontrol(ctx, args...)
}

// noteJob writes a ticket with what Slurm knows of the job, if Slurm answers.
func noteJob(ctx context.Context, dir string, t ticket) {
	config, _ := t.ask(ctx, "show", "config")
	job, err := t.ask(ctx, "show", "job", t.ID)
	if t.Cluster = config.word("ClusterName"); err != nil || t.Cluster == "" {
		return
	}
	// Slurm 25.11 leaves StdErr blank where the errors go with the output.
	t.Output = cmp.Or(job.path("StdErr"), job.path("StdOut"))
	t.write(dir)
}

func readJSON[T any](path string) (value T) {
	if text, err := textfile.ReadBytes(path, 64<<20); err == nil {
		_ = json.Unmarshal(text, &value) // whoever opens the run reports damage
	}
	return value
}

// readStatus spares a look at the state the reading of any rows. It is zero if there is none.
func readStatus(dir string) record.Status {
	if dir == "" {
		return record.Status{}
	}
	status, _ := rundir.ReadStatus(dir) // whoever opens the run reports damage
	return status
}

// Follow looks now, and then until ctx ends, whether the run at path waits for a job that has ended
// without a word, as when its node cannot run the program. If so, it writes the cause into the status.
func Follow(ctx context.Context, path string) {
	const gap = 20 * time.Second // sites ask that the controller is not polled hard
	dir := path
	if rundir.Config(dir) == "" {
		dir = filepath.Dir(path) // of a root, or of one of the run's files
	}
	if rundir.Config(dir) == "" {
		return
	}
	inquire(ctx, dir)
	go func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(gap):
				inquire(ctx, dir)
			}
		}
	}()
}

func inquire(ctx context.Context, dir string) {
	t := readJSON[ticket](ticketPath(dir))
	if t.ID == "" || strings.Trim(t.ID, "0123456789_") != "" || !waiting(readStatus(dir)) {
		return
	}
	// Clusters that share a file system number their jobs apart.
	if config, _ := t.ask(ctx, "show", "config"); config.word("ClusterName") != t.Cluster || t.Cluster == "" {
		return
	}
	state, fate := record.Failed, "left the queue without sampling"
	switch job, err := t.ask(ctx, "show", "job", t.ID); {
	case errors.Is(err, errForgotten):
	case !job.ended():
		return
	case job.word("JobState") == "CANCELLED":
		state, fate = record.Stopped, "was cancelled"
	default:
		fate = fmt.Sprintf("ended without sampling (%s, exit code %s)", job.word("JobState"), job.word("ExitCode"))
	}
	message := fmt.Sprintf("Slurm job %s %s", t.ID, fate)
	if state == record.Failed && t.Output != "" {
		message += lastWords(t.Output)
	}
	// Someone who may only read the run leaves this to its owner.
	_ = settle(ctx, dir, state, message, func(now record.Status) bool {
		return waiting(now) && readJSON[ticket](ticketPath(dir)) == t
	})
}

// lastWords quotes the end of a job's output.
func lastWords(path string) string {
	const lines, size = 3, 1000
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return "; there is no " + textfile.Clean(path) + ", so it was cancelled, or could not write there"
	}
	f, err := os.Open(path)
	if err != nil {
		return "; see " + textfile.Clean(path)
	}
	defer f.Close()
	text, _ := io.ReadAll(io.NewSectionReader(f, max(info.Size()-size, 0), size))
	last := strings.FieldsFunc(strings.ToValidUTF8(string(text), "?"), func(r rune) bool { return r == '\n' })
	if len(last) == 0 {
		return ", and printed nothing"
	}
	return textfile.Clean(fmt.Sprintf(": %s (see %s)", strings.Join(last[max(len(last)-lines, 0):], " / "), path))
}

// settle gives a run that has no sampler a new state, if its status calls for that.
func settle(ctx context.Context, dir string, state record.State, message string, due func(record.Status) bool) error {
	w, err := rundir.Resume(ctx, dir)
	if err != nil {
		return err
	}
	defer w.Close()
	status, err := w.Status()
	if err != nil || !due(status) {
		return err
	}
	return setState(w, status, state, message)
}

func setState(w *rundir.Writer, status record.Status, state record.State, message string) error {
	status.State, status.Message = state, message
	return errors.Join(w.Log(record.Event{Kind: "state", Message: fmt.Sprintf("%s: %s", state, message)}), w.WriteStatus(status))
}
