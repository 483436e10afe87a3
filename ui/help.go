package ui

import (
	tea "github.com/charmbracelet/bubbletea"

	"cogtui/ui/draw"
	"cogtui/ui/panel"
)

// manual is the help screen: keys and what they do, under headings that have no key.
var manual = [][2]string{
	{"", "Look"},
	{"tab 1-9", "change view"},
	{"shift-tab", "the view before"},
	{"←→ 0", "one chain, or all"},
	{"↑↓ k j", "parameter, page or scroll"},
	{"pgup pgdn", "a page, or ten lines"},
	{"home end", "the first, the last"},
	{"z Z [ ]", "zoom and pan a trace"},
	{"z", "widths' course, or swings"},
	{"[ ] t", "density's x; swap x and y"},
	{"v", "preview, or exact samples"},
	{"w", "events or workers' logs"},
	{"/", "find a parameter by name"},
	{"S", "sort a table another way"},
	{"f", "read a message in full"},
	{"s", "save the triangle plot"},
	{"M", "mouse off, to select text"},
	{"", "The demo"},
	{"C", "hide or show the captions"},
	{">", "skip one, or do what it asks"},
	{"d", "the race; ←→ picks a method"},
	{"- + _ =", "halve or double the pace"},
	{"", "Steer"},
	{"e", "set engine probabilities"},
	{"A", "take the advice on engines"},
	{"u", "undo your last change"},
	{"g", "move the stopping goal"},
	{"m", "look harder for modes"},
	{"c", "cancel a pending change"},
	{"b", "mark burn-in on the trace"},
	{"p space", "pause or continue"},
	{"R", "resume an ended run"},
	{"", "Mend the chosen chain"},
	{"n N", "next or previous finding"},
	{"enter", "go to its evidence"},
	{"a", "accept its suggestion"},
	{"x", "exclude, or include again"},
	{"r", "restart from a healthy one"},
	{"h", "reheat and anneal again"},
	{"o", "overhaul now"},
	{"", "Leave"},
	{"q ctrl-c", "quit; asks about the run"},
	{"l s", "then leave it, or stop it"},
	{"esc", "back to the list of runs"},
	{"ctrl-z", "suspend"},
	{"ctrl-l", "redraw"},
	{"", "In a dialog"},
	{"enter y", "apply, or yes"},
	{"esc n", "back, or no"},
	{"0-9 .", "type a share or a step"},
	{"backspace", "rub out a digit"},
	{"←→ - +", "share by 5%"},
	{"u", "release a pinned share"},
	{"←→ < >", "burn-in cursor; by ten"},
	{"shift-←→", "by ten too"},
	{"a m c", "suggested; mark; clear"},
	{"?", "this help"},
	{"", "Read"},
	{"ESS", "least effective samples"},
	{"R-hat", "worst; 1.01 is converged"},
	{"~.41", "rehearsed on the surrogate"},
	{"σ/σ₀", "width over its start"},
	{"*", "a share that you pinned"},
	{"40→55%", "a change that is pending"},
	{"1.23(4)", "1.23 ± 0.04"},
	{"! i", "an alarm; a note"},
}

// glossary opens the help, since the keys mean little without its words.
var glossary = [][2]string{
	{"engine", "a way to propose a step; each step draws one, by their shares"},
	{"overhaul", "a stop every so many steps, to retune widths and apply shares"},
	{"width", "the size of a parameter's steps; tuned so that about 40% pass"},
	{"λ", "the power on the likelihood: burn-in raises it from 0 to 1"},
}

func help(m *model, _ string) tea.Cmd {
	const keyWidth, columnWidth = 10, 38
	first, hidden := 0, 0
	m.mode = &mode{
		draw: func(c draw.Canvas) {
			cols := min(max((c.W-4)/columnWidth, 1), 2)
			rows, w := (len(manual)+cols-1)/cols, min(cols*columnWidth, c.W-4)
			var words [][2]string
			for _, entry := range glossary {
				for _, line := range c.Wrap(entry[1], w-keyWidth-1) {
					words, entry[0] = append(words, [2]string{entry[0], line}), ""
				}
			}
			in := panel.Dialog(c, "Help", w+4, len(words)+1+rows+2)
			hidden = len(words) + 1 + rows - in.H
			write := func(x, y int, entry [2]string) {
				y -= min(first, hidden)
				in.Print(max(in.Print(x+1, y, draw.Accent.Bold(entry[0])), x+keyWidth)+1, y, draw.Plain.Text(entry[1]))
			}
			for y, entry := range words {
				write(0, y, entry)
			}
			for i, entry := range manual {
				if x, y := i/rows*columnWidth, len(words)+1+i%rows; entry[0] == "" {
					in.Print(x, y-min(first, hidden), draw.Plain.Bold(entry[1]))
				} else {
					write(x, y, entry)
				}
			}
		},
		actions: []action{
			on("↑↓", "more", edit(func(_ *model, k string) { first = min(max(first+direction(k), 0), hidden) }), vertical()...).
				only(func(*model) bool { return hidden > 0 }),
			on("esc", "back", back, "esc", "q", "?", "enter"),
		},
	}
	return nil
}
