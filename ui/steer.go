package ui

import (
	"fmt"
	"math"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/panel"
)

func live(m *model) bool { return m.ready() && m.scene.Live() }

func paced(m *model) bool {
	return live(m) && m.story == nil && m.scene.Status != nil && (m.options.Demo || m.scene.Status.Pace > 0)
}

func resumable(m *model) bool {
	state := m.scene.State
	return m.options.Resume != nil && m.scene.Err == nil && (state == record.Dead || state == record.Stopped || state == record.Failed)
}

// paused says whether the pause key would continue. A command not yet taken counts.
func (m *model) paused() bool {
	paused := m.scene.State == record.Paused
	if c := m.scene.ChainStatus(m.scene.Chain); c != nil && c.Paused {
		paused = true
	}
	for _, cmd := range m.scene.Waiting {
		if cmd.Chain == 0 && (cmd.Verb == record.Pause || cmd.Verb == record.Continue) {
			paused = cmd.Verb == record.Pause
		}
	}
	return paused
}

func pauseOrContinue(m *model, _ string) tea.Cmd {
	if m.paused() {
		return m.send(record.Command{Verb: record.Continue}, "continuing", nil)
	}
	return m.send(record.Command{Verb: record.Pause}, "pausing all chains after their present steps", nil)
}

// The range of paces, in steps a second. Past the fastest there is no limit.
const slowestPace, fastestPace = 0.25, 64

func changePace(m *model, pressed string) tea.Cmd {
	// The sampler's word may lag behind a quick run of keys.
	if m.pace == 0 {
		m.pace = m.scene.Status.Pace
	}
	if m.pace == 0 {
		m.pace = 2 * fastestPace
	}
	m.pace = min(max(math.Ldexp(m.pace, direction(pressed)), slowestPace), 2*fastestPace)
	if m.pace > fastestPace {
		return m.send(record.Command{Verb: record.SetPace}, "pace: full speed", nil)
	}
	return m.send(record.Command{Verb: record.SetPace, Pace: m.pace}, fmt.Sprintf("pace: %.3g %s a second", m.pace, m.scene.PaceUnit()), nil)
}

func resume(m *model, _ string) tea.Cmd {
	start := m.options.Resume
	return tea.Batch(m.say(draw.Muted.Bold("○ "), draw.Plain.Text("resuming…")),
		m.outbox.add(func() doneMsg { return doneMsg{text: "resumed from the checkpoint", err: start()} }))
}

// offered is the remedy that the chosen finding offers on a key, if the user is not looking at
// some other chain.
func (m *model) offered(pressed string) (record.Command, bool) {
	f, _ := m.scene.ChosenFinding()
	if key, _ := panel.Remedy(f); key != pressed || m.scene.Chain != 0 && f.Chain != 0 && f.Chain != m.scene.Chain {
		return record.Command{}, false
	}
	return *f.Remedy, true
}

// target is the chain that a remedy's key acts on: the chosen one, or else that of the alarm on show.
func (m *model) target() int {
	if f, _ := m.scene.ChosenFinding(); m.scene.Chain == 0 && f.Alarm {
		return f.Chain
	}
	return m.scene.Chain
}

func (m *model) askForChain() tea.Cmd {
	return m.note("choose a chain first, with ←→")
}

func exclude(m *model, _ string) tea.Cmd {
	id := m.target()
	switch {
	case id == 0:
		return m.askForChain()
	case m.scene.Marks.Excluded[id]:
		return m.send(record.Command{Verb: record.Include, Chain: id}, fmt.Sprintf("chain %d counts again", id), nil)
	}
	return m.send(record.Command{Verb: record.Exclude, Chain: id},
		fmt.Sprintf("chain %d is left out of the statistics; choose it and press x to include it again", id), nil)
}

func restart(m *model, pressed string) tea.Cmd {
	return m.burnAgain(pressed, record.Restart, "Restart chain %d from a healthy one?", "restarting chain %d")
}

func reheat(m *model, pressed string) tea.Cmd {
	return m.burnAgain(pressed, record.Reheat, "Reheat chain %d?", "reheating chain %d")
}

// burnAgain sends a remedy that costs a new burn-in. It asks first, unless a finding offers it.
func (m *model) burnAgain(pressed string, verb record.Verb, question, doing string) tea.Cmd {
	if cmd, ok := m.offered(pressed); ok {
		return m.send(cmd, fmt.Sprintf(doing, cmd.Chain), nil)
	}
	id := m.target()
	if id == 0 {
		return m.askForChain()
	}
	m.confirm(fmt.Sprintf(question, id), "It begins a new burn-in. Its samples stay in its file.", record.Command{Verb: verb, Chain: id}, fmt.Sprintf(doing, id))
	return nil
}

func overhaul(m *model, pressed string) tea.Cmd {
	cmd, ok := m.offered(pressed)
	if !ok {
		cmd = record.Command{Verb: record.OverhaulNow, Chain: m.scene.Chain}
	}
	return m.send(cmd, "overhauling "+panel.Focus{Chain: cmd.Chain}.Scope()+" at the next step", nil)
}

// accept applies a suggestion: a burn-in mark, or a change of engines.
func accept(m *model, pressed string) tea.Cmd {
	cmd, ok := m.offered(pressed)
	switch {
	case !ok:
		return m.note("no suggestion is on show for " + m.scene.Scope())
	case cmd.Verb == record.MarkBurnIn:
		return m.mark(cmd.Chain, cmd.Step)
	}
	return m.send(cmd, "sent to "+panel.Focus{Chain: cmd.Chain}.Scope(), nil)
}
