package rundir

import (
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
	"syscall"
	"time"

	"cogtui/sampler/record"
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
	taken := false
	if alive(dir) {
		taken, err = post(dir, command)
	}
	if err == nil && !taken {
		err = applyAlone(dir, command, manifest.Chains)
		if errors.As(err, new(*busyError)) { // a resume came between
			if taken, posting := post(dir, command); taken || posting != nil {
				err = posting
			}
		}
	}
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("only the owner of %s can send it commands: %w", dir, fs.ErrPermission)
	}
	return err
}

// post leaves a command for the sampler and waits. It withdraws it if the sampler proves gone.
func post(dir string, command record.Command) (taken bool, err error) {
	data, err := json.Marshal(command)
	if err != nil {
		return false, err
	}
	var logged int64
	if info, err := os.Stat(filepath.Join(dir, eventsFile)); err == nil {
		logged = info.Size()
	}
	path := filepath.Join(dir, commandsDir, fmt.Sprintf("%019d-%s.json", time.Now().UnixNano(), rand.Text()[:8]))
	if err = os.WriteFile(path+".new", data, fileMode); err == nil {
		_ = os.Chmod(path+".new", fileMode) // the sampler may be another user's
		err = os.Rename(path+".new", path)
	}
	if err != nil {
		_ = os.Remove(path + ".new")
		return false, writeError(path, err)
	}
	first, _ := currentHolder(dir)
	for start := time.Now(); exists(path); _ = sleep(context.Background()) {
		h, _ := currentHolder(dir)
		late := time.Since(start) > LeaseTimeout
		if late && !h.gone && (h.local || h.Beat != first.Beat) {
			return true, nil
		}
		if h.gone || h.Brief || late {
			if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
				return false, err
			}
		}
	}
	return true, refusal(dir, logged, command)
}

// exists opens the file, which makes NFS ask the server where a stat would not.
func exists(path string) bool {
	f, err := os.Open(path)
	if err == nil {
		_ = f.Close()
	}
	return !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ESTALE)
}

// refusal returns the sampler's reason, if the event log past offset says that it refused command.
func refusal(dir string, offset int64, command record.Command) error {
	f, err := os.Open(filepath.Join(dir, eventsFile))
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
	l, err := acquire(context.Background(), dir, true, LeaseTimeout)
	if err != nil {
		return err
	}
	defer l.release()
	var marks record.Marks
	path := filepath.Join(dir, marksFile)
	if err := loadOptional(path, &marks); err != nil {
		return err
	}
	if marks, err = ChangeMarks(marks, command, chains); err != nil {
		return err
	}
	if err := l.replaceJSON(path, marks, true); err != nil {
		return err
	}
	return appendEvent(dir, record.Event{Kind: "applied", Chain: command.Chain, Message: Describe(command), Command: &command})
}
