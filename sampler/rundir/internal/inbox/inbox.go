// Package inbox carries commands to a sampler as files in a folder, and checks them.
package inbox

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"time"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/disk"
	"cogtui/sampler/rundir/internal/lock"
)

const maxCommandBytes = 64 << 10

// Waiting returns the names of the command files in a folder, in the order in which to take them.
func Waiting(folder string) ([]string, error) {
	entries, err := os.ReadDir(folder)
	var names []string
	for _, entry := range entries {
		// Any other file is perhaps about to be renamed.
		if name := entry.Name(); strings.HasSuffix(name, ".json") && !strings.HasPrefix(name, ".") {
			names = append(names, name)
		}
	}
	return names, err
}

// Load reads a command file.
func Load(path string) (record.Command, error) {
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

// Post leaves a command in folder for the sampler of dir, waits, and looks for a refusal in the log
// of events. It withdraws the command if the sampler proves gone.
func Post(dir, folder, log string, command record.Command) (taken bool, err error) {
	data, err := json.Marshal(command)
	if err != nil {
		return false, err
	}
	var logged int64
	if info, err := os.Stat(log); err == nil {
		logged = info.Size()
	}
	path := filepath.Join(folder, fmt.Sprintf("%019d-%s.json", time.Now().UnixNano(), rand.Text()[:8]))
	if err = os.WriteFile(path+".new", data, disk.FileMode); err == nil {
		_ = os.Chmod(path+".new", disk.FileMode) // the sampler may be another user's
		err = os.Rename(path+".new", path)
	}
	if err != nil {
		_ = os.Remove(path + ".new")
		return false, disk.WriteError(path, err)
	}
	look := lock.Watch(dir)
	for start := time.Now(); disk.Exists(path); _ = disk.Sleep(context.Background()) {
		left, lives, _ := look()
		late := time.Since(start) > lock.Timeout
		if late && lives {
			return true, nil
		}
		if left || late {
			if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
				return false, err
			}
		}
	}
	return true, refusal(log, logged, command)
}

// refusal returns the sampler's reason, if the event log past offset says that it refused command.
func refusal(log string, offset int64, command record.Command) error {
	f, err := os.Open(log)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	for events := json.NewDecoder(io.NewSectionReader(f, offset, 1<<24)); ; {
		var event record.Event
		if events.Decode(&event) != nil {
			return nil
		}
		if event.Kind == "refused" && reflect.DeepEqual(event.Command, &command) {
			return errors.New(event.Message)
		}
	}
}
