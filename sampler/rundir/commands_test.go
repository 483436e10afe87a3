package rundir

import (
	"errors"
	"math"
	"os"
	"reflect"
	"syscall"
	"testing"
	"time"

	"cogtui/sampler/record"
)

func TestSendToEndedRun(t *testing.T) {
	w := createRun(t)
	insist(t, w.WriteStatus(record.Status{State: record.Finished}))
	w.Close()
	insist(t, Send(w.Dir(), record.Command{Verb: record.MarkBurnIn, Step: 40}))
	insist(t, Send(w.Dir(), record.Command{Verb: record.Exclude, Chain: 2}))
	wantError(t, Send(w.Dir(), record.Command{Verb: record.Exclude, Chain: 1}), "the last that counts")
	wantError(t, Send(w.Dir(), record.Command{Verb: record.Pause}), "is finished; resume it first")
	wantError(t, Send(w.Dir(), record.Command{Verb: record.Stop}), "no sampler to stop")

	marks, err := w.Marks()
	insist(t, err)
	if want := (record.Marks{BurnIn: map[int]int64{1: 40, 2: 40}, Excluded: map[int]bool{2: true}}); !reflect.DeepEqual(marks, want) {
		t.Errorf("the marks are %+v", marks)
	}
	if events := eventsOf(t, w.Dir()); len(events) != 2 || events[1].Kind != "applied" || events[1].Command.Verb != record.Exclude {
		t.Errorf("the log holds %+v", events)
	}
}

func TestSendRefusesNonsense(t *testing.T) {
	w := createRun(t)
	defer w.Close()
	engines := func(set map[string]float64) record.Command {
		return record.Command{Verb: record.SetEngines, Engines: set}
	}
	for want, command := range map[string]record.Command{
		"is not a command":       {Verb: "dance"},
		"there is no chain 3":    {Verb: record.Pause, Chain: 3},
		"needs one chain":        {Verb: record.Restart},
		"ends the whole run":     {Verb: record.Stop, Chain: 1},
		"out of range":           {Verb: record.SetPace, Pace: -1},
		`no engine "slow"`:       {Verb: record.Release, Names: []string{"slow"}},
		"this run has fast, all": engines(map[string]float64{"fats": 1}),
		"is not a probability":   engines(map[string]float64{"fast": math.NaN()}),
		"probability at zero":    engines(map[string]float64{"fast": 0, "all": 0}),
		"at least one":           engines(nil),
	} {
		err := Send(w.Dir(), command)
		if wantError(t, err, want); !errors.As(err, new(*CommandError)) {
			t.Errorf("%v is not a CommandError", err)
		}
	}
}

func TestSendReturnsTheSamplersAnswer(t *testing.T) {
	w := createRun(t)
	defer w.Close()
	for verb, refused := range map[record.Verb]bool{record.Pause: false, record.Reheat: true} {
		answer := make(chan error)
		go func() { answer <- Send(w.Dir(), record.Command{Verb: verb}) }()
		var got record.Command
		for got.Verb == "" {
			time.Sleep(time.Millisecond)
			insist(t, w.TakeCommands(func(_ string, c record.Command) error {
				got = c
				kind := map[bool]string{false: "applied", true: "refused"}[refused]
				return w.Log(record.Event{Kind: kind, Message: "not now", Command: &c})
			}))
		}
		if err := <-answer; got.Verb != verb || (err != nil) != refused {
			t.Errorf("%s arrived as %+v and gave %v", verb, got, err)
		}
	}
}

func TestMalformedCommandsAreSetAside(t *testing.T) {
	w := createRun(t)
	defer w.Close()
	bad := []string{"", "stop", `{"verb":"dance"}`, `{"verb":"pause","chian":2}`, `{"verb":"stop"}{}`, string(make([]byte, 1<<17))}
	for i, text := range bad {
		insist(t, os.WriteFile(w.path(commandsDir, string(rune('a'+i))+".json"), []byte(text), 0o600))
	}
	insist(t, syscall.Mkfifo(w.path(commandsDir, "pipe.json"), 0o600))
	insist(t, os.Symlink(w.ConfigPath(), w.path(commandsDir, "link.json")))
	insist(t, os.WriteFile(w.path(commandsDir, "z.json"), []byte("\ufeff{\"verb\": \"pause\"}\r\n"), 0o600))

	var taken []record.Verb
	for range 2 {
		insist(t, w.TakeCommands(func(_ string, c record.Command) error {
			taken = append(taken, c.Verb)
			return nil
		}))
	}
	aside, err := os.ReadDir(w.path(commandsDir, rejectedDir))
	insist(t, err)
	if events := eventsOf(t, w.Dir()); len(aside) != len(bad)+2 || len(events) != len(aside) || len(taken) != 1 {
		t.Errorf("%d files set aside, %d events, and took %v", len(aside), len(events), taken)
	}
}
