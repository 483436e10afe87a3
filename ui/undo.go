package ui

import (
	"reflect"
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/ui/panel"
)

// reversal is how to take back the user's last change. It has no commands if that cannot be done.
type reversal struct {
	what     string
	commands []record.Command
}

// remember notes how to take back a command that is about to be sent.
func (m *model) remember(cmd record.Command) {
	r := reversal{what: rundir.Describe(cmd)}
	switch cmd.Verb {
	case record.SetEngines, record.Release:
		r.commands = m.eachChain(cmd.Chain, func(chain *panel.Scene) []record.Command { return formerShares(chain, cmd) })
	case record.MarkBurnIn:
		r.commands = m.eachChain(cmd.Chain, func(chain *panel.Scene) []record.Command {
			step, marked := chain.Marks.BurnIn[chain.Chain]
			if !marked {
				step = -1
			}
			return []record.Command{{Verb: record.MarkBurnIn, Step: step}}
		})
	case record.Exclude:
		r.commands = []record.Command{{Verb: record.Include, Chain: cmd.Chain}}
	case record.Include:
		r.commands = []record.Command{{Verb: record.Exclude, Chain: cmd.Chain}}
	case record.SetGoal:
		former := map[string]float64{}
		for _, rule := range m.scene.Rules() {
			if _, moved := cmd.Goal[rule.Key]; moved {
				former[rule.Key] = rule.Goal
			}
		}
		r.commands = []record.Command{{Verb: record.SetGoal, Goal: former}}
	case record.Cancel:
		r = reversal{}
	case record.Restart, record.Reheat, record.SeekModes:
	default:
		return // a pause or a pace has its own way back
	}
	m.last = r
}

// eachChain gathers commands for one chain, or for each of all. If all get the same, they get it together.
func (m *model) eachChain(id int, of func(chain *panel.Scene) []record.Command) (commands []record.Command) {
	var first []record.Command
	alike, chain := true, m.scene
	for _, c := range m.scene.Chains {
		if id != 0 && id != c.ID {
			continue
		}
		chain.Chain = c.ID
		own := of(&chain)
		if first == nil {
			first = own
		}
		alike = alike && reflect.DeepEqual(own, first)
		for _, cmd := range own {
			cmd.Chain = c.ID
			commands = append(commands, cmd)
		}
	}
	if alike && id == 0 {
		return first
	}
	return commands
}

// formerShares puts back a chain's engines as they were before a command: all their shares or, under cog, the
// pins that it touches.
func formerShares(chain *panel.Scene, cmd record.Command) (commands []record.Command) {
	set, release := record.Command{Verb: record.SetEngines, Engines: map[string]float64{}}, record.Command{Verb: record.Release}
	engines := chain.Engines()
	shares, _ := panel.Preview(engines, nil)
	for i, e := range engines {
		_, named := cmd.Engines[e.Name]
		switch {
		case !chain.SelfTuning() || e.Pinned || e.Pending != nil:
			set.Engines[e.Name] = shares[i]
		case named || slices.Contains(cmd.Names, e.Name):
			release.Names = append(release.Names, e.Name)
		}
	}
	if release.Names != nil {
		commands = append(commands, release)
	}
	if len(set.Engines) > 0 {
		commands = append(commands, set)
	}
	return commands
}

func undo(m *model, _ string) tea.Cmd {
	last, deliver := m.last, m.deliver
	switch {
	case last.what == "":
		return m.note("there is no change of yours to undo")
	case last.commands == nil:
		return m.note("“" + last.what + "” cannot be undone")
	}
	m.last = reversal{}
	return m.outbox.add(func() doneMsg {
		for _, cmd := range last.commands {
			if err := deliver(cmd); err != nil {
				return doneMsg{err: err}
			}
		}
		return doneMsg{text: "undone: " + last.what}
	})
}
