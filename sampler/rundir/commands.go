package rundir

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/disk"
	"cogtui/sampler/rundir/internal/inbox"
	"cogtui/sampler/rundir/internal/lock"
)

// Send gives a command to the run in dir, and returns once its sampler has taken or refused it,
// which is within a moment, or after LeaseTimeout with the command left waiting for a busy one.
// With no sampler alive, Send carries out a command about marks itself and refuses any other.
func Send(dir string, command record.Command) error {
	manifest, err := loadManifest(dir)
	if err != nil {
		return err
	}
	status, err := loadStatus(dir)
	if err != nil {
		return err
	}
	if err := CheckCommand(command, manifest.Chains, status.Chains); err != nil {
		return err
	}
	post := func() (bool, error) {
		return inbox.Post(dir, filepath.Join(dir, commandsDir), filepath.Join(dir, eventsFile), command)
	}
	taken := false
	if lock.Alive(dir) {
		taken, err = post()
	}
	if err == nil && !taken {
		err = applyAlone(dir, command, manifest.Chains)
		if errors.As(err, new(*lock.BusyError)) { // a resume came between
			if taken, posting := post(); taken || posting != nil {
				err = posting
			}
		}
	}
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("only the owner of %s can send it commands: %w", dir, fs.ErrPermission)
	}
	return err
}

// applyAlone stands in for a sampler that has ended or died.
func applyAlone(dir string, command record.Command, chains int) error {
	if !new(record.Marks).Apply(command, nil) {
		status, err := loadStatus(dir)
		if err != nil {
			return err
		}
		state := status.State
		if state == "" || state == record.Running || state == record.Paused {
			state = record.Dead
		}
		if command.Verb == record.Stop {
			return fmt.Errorf("there is no sampler to stop: the state of %s is %s", dir, state)
		}
		return fmt.Errorf("%s needs a running sampler, and the state of %s is %s; resume it first", command.Verb, dir, state)
	}
	l, err := lock.Acquire(context.Background(), dir, true, LeaseTimeout)
	if err != nil {
		return err
	}
	defer l.Release()
	var marks record.Marks
	path := filepath.Join(dir, marksFile)
	if err := disk.LoadOptional(path, &marks); err != nil {
		return err
	}
	if marks, err = ChangeMarks(marks, command, chains); err != nil {
		return err
	}
	if err := l.ReplaceJSON(path, marks, true); err != nil {
		return err
	}
	return appendEvent(dir, record.Event{Kind: "applied", Chain: command.Chain, Message: Describe(command), Command: &command})
}

// CommandError is a command that could never apply to a run, such as one for a chain that it lacks.
type CommandError struct{ error }

// CheckCommand returns a *CommandError if c makes no sense for a run of the given number of chains.
// Engines are checked against such states of chains as are known.
func CheckCommand(c record.Command, count int, chains []record.Chain) error {
	if err := inbox.Check(c, count, chains); err != nil {
		return &CommandError{err}
	}
	return nil
}

// Describe says what a command asks for, in the words of the event log.
func Describe(c record.Command) string {
	words := []string{string(c.Verb)}
	switch c.Verb {
	case record.SetEngines:
		for _, name := range slices.Sorted(maps.Keys(c.Engines)) {
			words = append(words, fmt.Sprintf("%s=%.4g", name, c.Engines[name]))
		}
	case record.SetGoal:
		for _, key := range slices.Sorted(maps.Keys(c.Goal)) {
			words = append(words, fmt.Sprintf("%s=%.15g", key, c.Goal[key]))
		}
	case record.SeekModes:
		return "look harder for modes"
	case record.Release:
		words = append(words, c.Names...)
	case record.MarkBurnIn:
		if c.Step < 0 {
			return "burn-in mark cleared"
		}
		return fmt.Sprintf("burn-in marked at step %d", c.Step)
	case record.SetPace:
		words = append(words, fmt.Sprintf("%.4g", c.Pace))
	}
	return strings.Join(words, " ")
}

// ChangeMarks returns the marks of a run of count chains after c, which is a command about marks.
// It refuses to exclude the last chain that counts.
func ChangeMarks(marks record.Marks, c record.Command, count int) (record.Marks, error) {
	ids := make([]int, count)
	for i := range ids {
		ids[i] = i + 1
	}
	changed := record.Marks{BurnIn: maps.Clone(marks.BurnIn), Excluded: maps.Clone(marks.Excluded)}
	changed.Apply(c, ids)
	if c.Verb == record.Exclude && !slices.ContainsFunc(ids, func(id int) bool { return !changed.Excluded[id] }) {
		return marks, fmt.Errorf("chain %d is the last that counts, so it cannot be excluded", c.Chain)
	}
	return changed, nil
}

const rejectedDir = "rejected" // within commandsDir

// ShareCommands says whether the directory's group may send commands, as well as its owner.
func (w *Writer) ShareCommands(group bool) error {
	if !group {
		_ = os.Chmod(w.path(commandsDir), 0o700) // some mounts have no modes to change
		return nil
	}
	return os.Chmod(w.path(commandsDir), fs.ModeSticky|0o770)
}

// TakeCommands hands each waiting command to take, in order, and then removes its file.
// A file that is not a command is set aside and logged.
func (w *Writer) TakeCommands(take func(file string, command record.Command) error) error {
	names, err := inbox.Waiting(w.path(commandsDir))
	if errors.Is(err, fs.ErrNotExist) {
		return os.Mkdir(w.path(commandsDir), 0o700)
	} else if err != nil {
		return err
	}
	for _, name := range names {
		path := w.path(commandsDir, name)
		command, err := inbox.Load(path)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			continue
		case err != nil:
			err = w.setAside(name, err)
		default:
			if err = take(name, command); err == nil {
				err = os.Remove(path)
			}
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

func (w *Writer) setAside(name string, cause error) error {
	err := os.MkdirAll(w.path(commandsDir, rejectedDir), disk.DirMode)
	if err == nil {
		to := w.path(commandsDir, rejectedDir, name)
		_ = os.RemoveAll(to)
		err = os.Rename(w.path(commandsDir, name), to)
	}
	if err != nil {
		return err
	}
	return w.Log(record.Event{
		Kind:    "refused",
		Message: fmt.Sprintf("malformed command file %q set aside in %s/%s: %v", name, commandsDir, rejectedDir, cause),
	})
}
