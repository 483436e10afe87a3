package ui

import (
	"fmt"
	"slices"
	"strings"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/panel"
)

// outbox does the user's jobs in the background, one after another in the order of their keys.
// A shared file system can be slow, so no key waits for one.
type outbox struct{ last chan struct{} }

// doneMsg is the outcome of a job.
type doneMsg struct {
	text string
	err  error
	idle bool    // it has succeeded, and changed nothing
	then tea.Cmd // on success
}

func (o *outbox) add(job func() doneMsg) tea.Cmd {
	before, done := o.last, make(chan struct{})
	o.last = done
	return func() (msg tea.Msg) {
		defer func() {
			if cause := recover(); cause != nil {
				msg = doneMsg{err: fmt.Errorf("internal error: %v", cause)}
			}
			close(done)
		}()
		if before != nil {
			<-before
		}
		return job()
	}
}

// send delivers a command, and then says so.
func (m *model) send(cmd record.Command, text string, then tea.Cmd) tea.Cmd {
	return m.sendSaying(cmd, doneMsg{text: text, then: then})
}

func (m *model) sendSaying(cmd record.Command, done doneMsg) tea.Cmd {
	m.remember(cmd)
	deliver := m.deliver
	return m.outbox.add(func() doneMsg {
		done.err = deliver(cmd)
		return done
	})
}

// leave quits once the jobs in hand are done, or have had time enough.
func (m *model) leave() tea.Cmd {
	last := m.outbox.last
	return func() tea.Msg {
		if last != nil {
			select {
			case <-last:
			case <-time.After(5 * time.Second):
			}
		}
		return tea.Quit()
	}
}

func (m *model) done(msg doneMsg) tea.Cmd {
	m.feed.Refresh()
	if msg.err != nil {
		m.stopping = false
		return m.say(draw.Bad.Bold("✗ "), draw.Plain.Text(msg.err.Error()))
	}
	if msg.idle {
		return m.note(msg.text)
	} else if msg.text == "" {
		return msg.then
	}
	return tea.Batch(m.say(draw.Good.Bold("✓ "), draw.Plain.Text(msg.text)), msg.then)
}

// toast is a message that stands above the footer for a few seconds.
type toast struct {
	spans []draw.Span
	id    int
}

type fadeMsg struct{ id int }

func (m *model) say(spans ...draw.Span) tea.Cmd {
	m.toast = toast{spans, m.toast.id + 1}
	return m.after(5*time.Second, fadeMsg{m.toast.id})
}

func (m *model) note(text string) tea.Cmd { return m.say(draw.Muted.Bold("i "), draw.Plain.Text(text)) }

func (m *model) fade(msg fadeMsg) bool {
	if msg.id != m.toast.id {
		return false
	}
	m.toast.spans = nil
	return true
}

// hear passes on the sampler's refusals, and its word that a change of engines has been applied.
func (m *model) hear(first bool) tea.Cmd {
	events, heard := m.scene.Events, m.heard
	if len(events) == 0 {
		return nil
	}
	m.heard = events[len(events)-1]
	for i := len(events) - 1; i >= 0 && !first; i-- {
		e := events[i]
		if e.Time.Equal(heard.Time) && e.Message == heard.Message && e.Chain == heard.Chain {
			break
		}
		text := e.Message
		if e.Chain != 0 && !strings.Contains(text, "chain") {
			text = fmt.Sprintf("chain %d: %s", e.Chain, text)
		}
		switch {
		case e.Kind == "refused":
			return m.say(draw.Bad.Bold("✗ refused: "), draw.Plain.Text(text))
		case e.Kind == "applied" && e.Command != nil && (e.Command.Verb == record.SetEngines || e.Command.Verb == record.Release):
			return m.say(draw.Good.Bold("✓ applied: "), draw.Plain.Text(panel.Change(*e.Command)+" on "+m.scene.Those(fellows(events[:i+1]))))
		}
	}
	return nil
}

// fellows lists the chains that have applied the last event's change since it was queued.
func fellows(events []record.Event) []int {
	var chains []int
	change := panel.Change(*events[len(events)-1].Command)
	for _, e := range slices.Backward(events) {
		if e.Command == nil || e.Command.Verb != events[len(events)-1].Command.Verb {
			continue
		}
		if e.Kind == "queued" {
			break
		}
		if e.Kind == "applied" && panel.Change(*e.Command) == change && !slices.Contains(chains, e.Chain) {
			chains = append(chains, e.Chain)
		}
	}
	return chains
}
