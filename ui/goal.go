package ui

import (
	"math"
	"strconv"

	tea "github.com/charmbracelet/bubbletea"

	"cogtui/sampler/record"
	"cogtui/sampler/rundir"
	"cogtui/ui/draw"
	"cogtui/ui/panel"
)

// editGoal opens the dialog that moves the stopping rule.
func editGoal(m *model, _ string) tea.Cmd {
	rules, set, row, text := m.scene.Rules(), map[string]float64{}, 0, ""
	m.mode = &mode{
		draw: func(c draw.Canvas) { panel.Goal(c, &m.scene, row, set, text) },
		actions: []action{
			on("↑↓", "rule", edit(func(_ *model, k string) { row, text = step(row, k, len(rules)), "" }), vertical()...),
			on("←→", "halve, double", edit(func(_ *model, k string) {
				rule := rules[row]
				goal, moved := set[rule.Key]
				if !moved {
					goal = rule.Goal
				}
				if goal = math.Ldexp(goal, direction(k)); rule.Whole {
					goal = math.Ceil(goal)
				}
				set[rule.Key], text = goal, ""
			}), "left", "right", "-", "_", "+", "="),
			on("0-9", "type; 0 is off", edit(func(_ *model, k string) {
				next := typed(text, k)
				if goal, err := strconv.ParseFloat("0"+next, 64); next == "" {
					delete(set, rules[row].Key)
					text = ""
				} else if err == nil {
					set[rules[row].Key], text = goal, next
				}
			}), append(digits(), ".")...),
			on("enter", "apply", func(m *model, _ string) tea.Cmd {
				if len(set) == 0 {
					return back(m, "")
				}
				if _, err := (record.Goal{}).With(set); err != nil {
					return nil // the dialog says why
				}
				m.mode = nil
				cmd := record.Command{Verb: record.SetGoal, Goal: set}
				return m.send(cmd, rundir.Describe(cmd), nil)
			}, "enter"),
			on("esc", "back", back, "esc", "q", "g"),
		},
	}
	return nil
}

func seekModes(m *model, _ string) tea.Cmd {
	m.confirm("Look harder for modes?", "Scouts go out beside the sampling, for some hundreds of slow calls. If they find a mode, the samples so far become burn-in.",
		record.Command{Verb: record.SeekModes}, "asked for a further search for modes")
	return nil
}
