package rundir

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"syscall"

	"cogtui/sampler/record"
)

const (
	rejectedDir     = "rejected" // within commandsDir
	maxCommandBytes = 64 << 10
)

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
	entries, err := os.ReadDir(w.path(commandsDir))
	if errors.Is(err, fs.ErrNotExist) {
		return os.Mkdir(w.path(commandsDir), 0o700)
	} else if err != nil {
		return err
	}
	for _, entry := range entries {
		name := entry.Name()
		if strings.HasPrefix(name, ".") || !strings.HasSuffix(name, ".json") {
			continue // perhaps about to be renamed
		}
		path := w.path(commandsDir, name)
		command, err := loadCommand(path)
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

func loadCommand(path string) (record.Command, error) {
	var command record.Command
	// Neither a link nor a pipe may lead the sampler astray or hold it up.
	f, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	if err != nil {
		return command, errors.Unwrap(err)
	}
	defer func() { _ = f.Close() }()
	if info, err := f.Stat(); err != nil || !info.Mode().IsRegular() {
		return command, errors.New("it is not a plain file")
	}
	data, err := io.ReadAll(io.LimitReader(f, maxCommandBytes+1))
	if err != nil {
		return command, err
	}
	return parseCommand(data)
}

func parseCommand(data []byte) (record.Command, error) {
	var command record.Command
	if len(data) > maxCommandBytes {
		return command, fmt.Errorf("it is over %d bytes long", maxCommandBytes)
	}
	decoder := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(data, []byte("\ufeff"))))
	// A misspelt "chain" must not turn into an order to all chains.
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&command); err != nil {
		return command, fmt.Errorf("it is not a command in JSON: %w", err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return command, errors.New("it has more than one command")
	}
	return command, checkVerb(command.Verb)
}

func (w *Writer) setAside(name string, cause error) error {
	err := os.MkdirAll(w.path(commandsDir, rejectedDir), dirMode)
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
