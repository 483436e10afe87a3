package ui

import (
	"fmt"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/panel"
)

// back closes a dialog.
func back(m *model, _ string) tea.Cmd {
	m.mode = nil
	return nil
}

// ask opens a question, with a line for each answer.
func (m *model) ask(question, detail string, answers ...action) {
	m.mode = &mode{actions: answers, draw: func(c draw.Canvas) {
		w := min(c.W, 58)
		lines := c.Wrap(detail, w-4)
		in := panel.Dialog(c, question, w, len(lines)+len(answers)+3)
		for y, line := range lines {
			in.Print(0, y, draw.Plain.Text(line))
		}
		for i, a := range answers {
			m.aim(in.Row(len(lines)+1+i), a.Keys()[0])
			in.Right(5, len(lines)+1+i, draw.Accent.Bold(a.Help().Key))
			in.Print(7, len(lines)+1+i, draw.Plain.Text(a.Help().Desc))
		}
	}}
}

// confirm sends a command if the user says yes.
func (m *model) confirm(question, detail string, cmd record.Command, sent string) {
	m.ask(question, detail, on("y", "yes", func(m *model, _ string) tea.Cmd {
		m.mode = nil
		return m.send(cmd, sent, nil)
	}, "y", "enter"), on("n", "no", back, "n", "esc", "q"))
}

func quitKey() action { return on("q", "quit", quit, "q") }

// quit asks what to do with a run that is still going.
func quit(m *model, _ string) tea.Cmd {
	if m.options.Demo || !live(m) || m.scene.Err != nil {
		return m.leave()
	}
	m.ask("Quit", "The sampler is its own process, and can go on without the monitor.",
		on("l", "leave it running", func(m *model, _ string) tea.Cmd { return m.leave() }, "l", "q", "enter", "ctrl+c"),
		on("s", "stop the run, with a checkpoint", func(m *model, _ string) tea.Cmd {
			m.mode, m.stopping = nil, true
			return m.send(record.Command{Verb: record.Stop}, "stopping", tea.Quit)
		}, "s"),
		on("esc", "stay", back, "esc", "n"))
	return nil
}

// farewell says how the run stands, and the command to come back to it.
func (m *model) farewell(path string) string {
	if !m.ready() || m.scene.Foreign() || m.options.Demo || m.scene.Err != nil {
		return ""
	}
	path = textfile.ShellWord(textfile.Clean(path))
	switch state := m.scene.State; {
	case m.stopping:
		return fmt.Sprintf("The run is stopping. To go on later: cogtui resume %s\n", path)
	case m.scene.Live():
		return fmt.Sprintf("The run is still %s. To watch it again: cogtui attach %s\n", state, path)
	case state == record.Finished:
		return fmt.Sprintf("The run has finished. For its results: cogtui summary %s\n", path)
	default:
		return fmt.Sprintf("The run's state is %s. To go on: cogtui resume %s\n", state, path)
	}
}
