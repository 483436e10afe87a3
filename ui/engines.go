package ui

import (
	"maps"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/sampler/record"
	"cogtui/ui/draw"
	"cogtui/ui/panel"
)

// digits are the keys with which a number is typed.
func digits() []string { return strings.Fields("0 1 2 3 4 5 6 7 8 9 backspace") }

// typed is text after one of those keys.
func typed(text, pressed string) string {
	if pressed == "backspace" {
		_, last := utf8.DecodeLastRuneInString(text)
		return text[:len(text)-last]
	}
	return text + pressed
}

// shareEditor is the state of the dialog that sets engines' probabilities.
type shareEditor struct {
	set   map[string]float64
	typed string // the percentage being typed for the row
}

func editEngines(m *model, _ string) tea.Cmd {
	if len(m.scene.Engines()) == 0 {
		return nil
	}
	e := &shareEditor{set: map[string]float64{}}
	if !m.telling() { // a caption has chosen the row
		m.scene.Engine = 0
	}
	usable := func(m *model) bool { return e.engine(m).Off == "" }
	m.mode = &mode{
		draw: func(c draw.Canvas) { panel.Shares(c, &m.scene, m.scene.Engine, e.set) },
		point: func(*model, tea.MouseMsg) bool {
			e.typed = ""
			return false
		},
		actions: []action{
			on("↑↓", "engine", edit(func(m *model, k string) {
				m.scene.Engine, e.typed = step(m.scene.Engine, k, len(m.scene.Engines())), ""
			}), vertical()...),
			on("←→", "±5%", edit(e.nudge), "left", "right", "-", "_", "+", "=").only(usable),
			on("0-9", "type %", edit(e.enter), append(digits(), ".")...).only(usable),
			on("u", "release", e.release, "u").only(func(m *model) bool {
				_, set := e.set[e.engine(m).Name]
				return set || e.engine(m).Pinned
			}),
			on("c", "cancel pending", cancelEngines, "c").only(func(m *model) bool { return m.scene.Pending() }),
			on("A", "take advice", takeAdvice, "A").only(advised),
			on("enter", "apply", e.apply, "enter"),
			on("esc", "back", back, "esc", "q", "e"),
		},
	}
	return nil
}

func (e *shareEditor) engine(m *model) record.Engine {
	if engines := m.scene.Engines(); m.scene.Engine < len(engines) {
		return engines[m.scene.Engine]
	}
	return record.Engine{Off: "the run has no such engine"}
}

// nudge moves the share to the next multiple of 5%.
func (e *shareEditor) nudge(m *model, pressed string) {
	const notches = 20
	shares, _ := panel.Preview(m.scene.Engines(), e.set)
	notch := math.Floor(shares[m.scene.Engine]*notches+1e-6) + 1
	if direction(pressed) < 0 {
		notch = math.Ceil(shares[m.scene.Engine]*notches-1e-6) - 1
	}
	e.set[e.engine(m).Name], e.typed = min(max(notch/notches, 0), 1), ""
}

func (e *shareEditor) enter(m *model, pressed string) {
	text := typed(e.typed, pressed)
	percent, err := strconv.ParseFloat("0"+text, 64)
	switch {
	case text == "":
		e.typed = ""
		delete(e.set, e.engine(m).Name)
	case err == nil && percent <= 100:
		e.typed, e.set[e.engine(m).Name] = text, percent/100
	}
}

func (e *shareEditor) release(m *model, _ string) tea.Cmd {
	engine := e.engine(m)
	delete(e.set, engine.Name)
	if e.typed = ""; !engine.Pinned {
		return nil
	}
	return m.send(record.Command{Verb: record.Release, Chain: m.scene.Chain, Names: []string{engine.Name}},
		engine.Name+" is released at the next overhaul", nil)
}

func (e *shareEditor) apply(m *model, _ string) tea.Cmd {
	if _, err := panel.Preview(m.scene.Engines(), e.set); err != nil {
		return nil // the dialog says why
	}
	if m.mode = nil; len(e.set) == 0 {
		return nil
	}
	return m.send(record.Command{Verb: record.SetEngines, Chain: m.scene.Chain, Engines: maps.Clone(e.set)},
		"sent to "+m.scene.Scope()+", for the next overhaul; c cancels it", nil)
}

func cancelEngines(m *model, _ string) tea.Cmd {
	return m.send(record.Command{Verb: record.Cancel, Chain: m.scene.Chain}, "the pending change is cancelled", nil)
}

func advised(m *model) bool { return m.scene.Advice().Command != nil }

func takeAdvice(m *model, _ string) tea.Cmd {
	advice := m.scene.Advice()
	switch {
	case advice.Command != nil:
		m.mode = nil
		return m.send(*advice.Command, panel.Change(*advice.Command)+" on all chains, from the next overhaul; u undoes it", nil)
	case advice.Text != nil:
		return m.note(advice.Text[0].Text)
	}
	return m.note("there is no advice yet: it waits for enough steps, for a pending change, and for any ailing chain")
}
